// Glue for the value of a book.
#include <Rcpp/Lightest>
#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>
#include <vector>

#include "as_book.h"
#include "as_curves.h"
#include "as_question.h"
#include "as_workers.h"
#include "group_sizes.h"
#include "large_vector.h"
#include "mortail/book/cash_flows.h"
#include "mortail/book/moments.h"
#include "mortail/book/run_off.h"
#include "mortail/book/shifts.h"

namespace {

namespace book = mortail::book;
using book::Size;

// Sums over members or paths are taken in blocks of a fixed size, and then in
// order, so they do not depend on the threads.
constexpr Size kMembersPerBlock = 64;
constexpr Size kPathsPerBlock = 16;

Size block_count(Size items, Size block) { return (items + block - 1) / block; }

void add_to(const std::vector<double>& part, double* total) {
  std::transform(part.begin(), part.end(), total, total, std::plus<>());
}

// NULL, or a vector with a place for each shift.
const double* optional_shifts(SEXP shifts, const book::Proxies& proxies) {
  if (Rf_isNull(shifts)) return nullptr;
  require(TYPEOF(shifts) == REALSXP && Rf_xlength(shifts) == proxies.shifts,
          "the shifts do not match the book");
  return REAL(shifts);
}

const mortail::SurvivalCurve& curve_of(const Sources& sources,
                                       const book::Life& life, Size path,
                                       Curves::Space& space) {
  return sources.each[life.source].at(life.table, path, life.factor, space);
}

// Puts each proxy's survival on one path in its place among the shifts.
void proxy_survivals(const book::Proxies& proxies, const Sources& sources,
                     Size path, double* alive) {
  Curves::Space space;
  std::vector<double> times;
  double* reached = alive + proxies.reached.start;
  for (const book::Proxy& proxy : proxies.singles) {
    const auto count = static_cast<std::size_t>(proxy.own.length);
    while (times.size() < count) {
      times.push_back(static_cast<double>(times.size()) / proxies.per_year);
    }
    times.resize(count);
    const mortail::SurvivalCurve& curve = curve_of(sources, proxy, path, space);
    curve.survivals(proxy.age, times, alive + proxy.own.start);
    if (proxies.reached.length > 0) {
      *reached++ = curve.survival(curve.first_age(), proxy.age);
    }
  }
}

// A book's members, whose survival is times 1 + the `given` shifts, if any.
struct Members {
  Sources sources;
  book::Book book;
  mortail::Terms terms;
  const double* given;

  Members(const Rcpp::List& layout, const Rcpp::List& source_list, SEXP shifts)
      : sources(source_list),
        book(as_book(layout, sources)),
        terms(as_terms(layout["terms"])),
        given(optional_shifts(shifts, book.proxies)) {}

  Size size() const { return static_cast<Size>(book.members.size()); }
};

// A thread's place among the members.
class Cursor {
 public:
  explicit Cursor(const Members& members)
      : members_(members), own_(members.book, members.terms) {}

  const book::MemberPayments& own() const { return own_; }

  // Goes to a member, on the first path.
  void go_to(Size member, const book::Stress& stress = {}) {
    own_.go_to(members_.book.members[member]);
    follow(0, stress);
  }

  void follow(Size path, const book::Stress& stress) {
    const auto curve = [&](int person, Curves::Space& space) {
      return &curve_of(members_.sources, members_.book.people[person], path,
                       space);
    };
    const book::Member& member = own_.member();
    own_.follow(*curve(member.self, self_),
                member.spouse < 0 ? nullptr : curve(member.spouse, spouse_),
                stress);
    if (members_.given != nullptr) book::shift_survival(own_, members_.given);
  }

 private:
  const Members& members_;
  book::MemberPayments own_;
  Curves::Space self_;
  Curves::Space spouse_;
};

// A row for each year of each group.
Rcpp::NumericMatrix sum_cash_flows(const book::Book& all,
                                   const std::vector<book::CashFlows>& parts) {
  Rcpp::NumericMatrix total(all.groups * all.years, book::kFlowColumns);
  for (const book::CashFlows& part : parts) {
    for (const auto& [group, flows] : part) {
      const int first_row = group * all.years;
      for (int k = 0; k < book::kFlowColumns; ++k) {
        double* const column = &total(first_row, k);
        for (int t = 0; t < all.years; ++t) column[t] += flows[t][k];
      }
    }
  }
  return total;
}

}  // namespace

// For each life, the whole years after which its integrated hazard, less its
// `growth` a year, passes `limit`, if its probabilities of death are lower by
// `fall`. Inf if that takes more than `most`; NaN if its survival is not known.
// [[Rcpp::export(rng = false)]]
std::vector<double> cpp_lifespans(const Rcpp::List& source_list, SEXP life_list,
                                  double fall, double limit, int most) {
  const Sources sources(source_list);
  const auto lives = as_book_lives(life_list, sources);
  const auto growth = book_column(life_list, "growth", lives.size(), -10, 10);
  std::vector<double> years(lives.size());
  Curves::Space space;
  for (std::size_t i = 0; i < lives.size(); ++i) {
    const mortail::SurvivalCurve& curve = curve_of(sources, lives[i], 0, space);
    double lost = 0;
    double q = 0;
    for (; lost < limit && years[i] <= most; ++years[i]) {
      const double age = std::ceil(lives[i].age) + years[i];
      if (q < 1) q = 1 - curve.survival(age, age + 1);
      lost -= std::log1p((fall - 1) * q) + (1 - fall) * growth[i];
    }
    if (years[i] > most) years[i] = mortail::kInfinity;
    if (std::isnan(lost)) years[i] = lost;
  }
  return years;
}

// The proxies' central survival, in the places of their shifts.
// [[Rcpp::export(rng = false)]]
std::vector<double> cpp_book_survivals(const Rcpp::List& layout,
                                       const Rcpp::List& source_list) {
  const Sources sources(source_list);
  const book::Proxies proxies = as_proxies(layout, sources);
  std::vector<double> alive(proxies.shifts);
  proxy_survivals(proxies, sources, 0, alive.data());
  return alive;
}

// The `changes` in some values, by path; and the sum of the `shifts` over the
// paths. Each value has the next `size` of the `slopes`, which are a `weight`
// on the shift at a `place`.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_book_changes(const Rcpp::List& layout,
                            const Rcpp::List& source_list,
                            const Rcpp::NumericVector& central,
                            const Rcpp::List& slopes,
                            const Rcpp::List& workers) {
  const Sources sources(source_list);
  const book::Proxies proxies = as_proxies(layout, sources);
  const std::vector<int> size = integers(slopes, "size");
  const std::vector<int> place = integers(slopes, "place");
  const std::vector<double> weight = as_doubles(element(slopes, "weight"));
  const auto first = group_offsets(size, static_cast<R_xlen_t>(place.size()));
  const auto known = [&](int at) { return at >= 1 && at <= proxies.shifts; };
  require(central.size() == proxies.shifts && weight.size() == place.size() &&
              std::all_of(place.begin(), place.end(), known),
          "the slopes do not match the book");
  const auto inverse = book::inverse_survivals(proxies, central.begin());
  const auto count = static_cast<Size>(size.size());
  Rcpp::NumericVector changes = large_matrix(count, sources.paths);
  std::vector<std::vector<double>> sums(
      block_count(sources.paths, kPathsPerBlock));
  const auto one_block = [&, out = changes.begin()](Size start, Size end) {
    std::vector<double> shifts(proxies.shifts);
    std::vector<double>& sum = sums[start / kPathsPerBlock];
    sum.resize(proxies.shifts);
    const auto term = [&](int at, double by) { return by * shifts[at - 1]; };
    for (Size p = start; p < end; ++p) {
      proxy_survivals(proxies, sources, p, shifts.data());
      book::to_shifts(proxies, inverse.data(), shifts.data());
      for (Size k = 0; k < count; ++k) {
        const int* const at = place.data() + first[k];
        out[p * count + k] =
            std::transform_reduce(at, at + size[k], weight.data() + first[k],
                                  0.0, std::plus<>(), term);
      }
      add_to(shifts, sum.data());
    }
  };
  for_each_block(sources.paths, kPathsPerBlock, workers, one_block);
  Rcpp::NumericVector total(proxies.shifts);
  for (const std::vector<double>& sum : sums) add_to(sum, total.begin());
  return Rcpp::List::create(Rcpp::Named("changes") = changes,
                            Rcpp::Named("shifts") = total);
}

// The slopes of the cash flows. Each is a `weight` on the shift at a `place`,
// for the `value` in one row of the cash flows.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_flow_slopes(const Rcpp::List& layout,
                           const Rcpp::List& sources) {
  const Members members(layout, sources, R_NilValue);
  const book::Book& all = members.book;
  Cursor cursor(members);
  book::MemberMoments moments(all, cursor.own());
  book::FlowSlopes slopes(all);
  std::vector<int> value;
  std::vector<int> place;
  std::vector<double> weight;
  for (Size i = 0; i < members.size(); ++i) {
    if (i % 4096 == 0) Rcpp::checkUserInterrupt();
    cursor.go_to(i);
    moments.find_chances();
    slopes.add(cursor.own(), moments);
    const int group = all.members[i].group;
    if (i + 1 < members.size() && all.members[i + 1].group == group) continue;
    slopes.take([&](int year, Size shift, double slope) {
      value.push_back(group * all.years + year + 1);
      place.push_back(static_cast<int>(shift) + 1);
      weight.push_back(slope);
    });
  }
  return Rcpp::List::create(Rcpp::Named("value") = value,
                            Rcpp::Named("place") = place,
                            Rcpp::Named("weight") = weight);
}

// Each member's `central` value, and the `slopes` in the shifts of those who
// are not exact.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_book_slopes(const Rcpp::List& layout, const Rcpp::List& sources,
                           const Rcpp::List& workers) {
  const Members members(layout, sources, R_NilValue);
  const book::Book& all = members.book;
  Rcpp::NumericVector total(all.proxies.shifts);
  std::vector<book::Slopes> slopes(64 * kMembersPerBlock);
  std::vector<double> values(members.size());
  const auto batch = static_cast<Size>(slopes.size());
  for (Size start = 0; start < members.size(); start += batch) {
    const Size count = std::min(batch, members.size() - start);
    for_each_block(count, kMembersPerBlock, workers, [&](Size first, Size end) {
      Cursor cursor(members);
      book::MemberMoments moments(all, cursor.own());
      for (Size i = first; i < end; ++i) {
        cursor.go_to(start + i);
        moments.find_chances();
        moments.find_slopes(slopes[i]);
        values[start + i] = moments.value();
      }
    });
    for (Size i = 0; i < count; ++i) {
      const book::Member& member = all.members[start + i];
      if (!member.exact)
        book::add_slopes(all, member, slopes[i], total.begin());
    }
    Rcpp::checkUserInterrupt();
  }
  return Rcpp::List::create(Rcpp::Named("central") = values,
                            Rcpp::Named("slopes") = total);
}

// Each tranche's `own` value and its `spouse`'s, and the book's `cash_flows`.
// With a `depth` of 1, also each member's `variance`; with 2, that of the cash
// flows instead. All are under the `given` shifts. All but the variances are
// averages over paths whose shifts have the `mean`, unless the member is exact.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_book_members(const Rcpp::List& layout, const Rcpp::List& sources,
                            SEXP given, SEXP mean, int depth,
                            const Rcpp::List& workers) {
  const Members members(layout, sources, given);
  const double* const shifts = optional_shifts(mean, members.book.proxies);
  const Size count = members.size();
  std::vector<double> own_value(members.book.tranches.size());
  std::vector<double> spouse_value(own_value.size());
  std::vector<double> variance(count);
  std::vector<book::CashFlows> flows(block_count(count, kMembersPerBlock));
  for_each_block(count, kMembersPerBlock, workers, [&](Size first, Size end) {
    Cursor cursor(members);
    book::MemberMoments moments(members.book, cursor.own());
    for (Size i = first; i < end; ++i) {
      cursor.go_to(i);
      moments.find_chances();
      book::CashFlows& own = flows[first / kMembersPerBlock];
      if (depth == 1) variance[i] = moments.variance(cursor.own().stakes);
      if (depth == 2) {
        book::add_flow_variances(members.book, cursor.own(), moments, own);
      }
      if (shifts != nullptr && !members.book.members[i].exact) {
        moments.average_over(shifts);
      }
      moments.add_tranche_values(own_value.data(), spouse_value.data());
      book::add_cash_flows(members.book, cursor.own(), moments, own);
    }
  });
  return Rcpp::List::create(
      Rcpp::Named("own") = own_value, Rcpp::Named("spouse") = spouse_value,
      Rcpp::Named("variance") = variance,
      Rcpp::Named("cash_flows") = sum_cash_flows(members.book, flows));
}

// Values with no proxies. A case is a path under one of the `stresses`. Gives
// the `values`, members by cases. With `sums`, it also adds up over all cases
// each tranche's `own` value, its `spouse`'s, and the `cash_flows`.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_book_exact(const Rcpp::List& layout, const Rcpp::List& sources,
                          const Rcpp::List& stress_list, bool sums,
                          const Rcpp::List& workers) {
  const Members members(layout, sources, R_NilValue);
  const std::vector<book::Stress> stresses = as_stresses(stress_list);
  const Size count = members.size();
  const Size paths = members.sources.paths;
  const Size cases = paths * static_cast<Size>(stresses.size());
  const Size block = std::clamp<Size>(8192 / cases, 1, kMembersPerBlock);
  Rcpp::NumericVector values = large_matrix(count, cases);
  std::vector<double> own_value(members.book.tranches.size());
  std::vector<double> spouse_value(own_value.size());
  std::vector<book::CashFlows> flows(block_count(count, block));
  const auto one_block = [&, out = values.begin()](Size first, Size end) {
    Cursor cursor(members);
    book::MemberMoments sum(members.book, cursor.own());
    book::MemberMoments one(members.book, cursor.own());
    for (Size i = first; i < end; ++i) {
      cursor.go_to(i, stresses.front());
      sum.find_chances();
      out[i] = sum.value();
      for (Size k = 1; k < cases; ++k) {
        cursor.follow(k % paths, stresses[k / paths]);
        one.find_chances();
        out[i + k * count] = one.value();
        sum.add_chances(one);
      }
      if (!sums) continue;
      sum.add_tranche_values(own_value.data(), spouse_value.data());
      book::add_cash_flows(members.book, cursor.own(), sum,
                           flows[first / block]);
    }
  };
  for_each_block(count, block, workers, one_block);
  return Rcpp::List::create(
      Rcpp::Named("values") = values, Rcpp::Named("own") = own_value,
      Rcpp::Named("spouse") = spouse_value,
      Rcpp::Named("cash_flows") = sum_cash_flows(members.book, flows));
}

// The present value of the book's run-off under each of the `multiples` of its
// hazards, if each member stands for so many `lives`. `stream` is a seed and a
// number.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_book_run_off(const Rcpp::List& layout,
                                     const Rcpp::List& sources, SEXP given,
                                     const std::vector<double>& multiples,
                                     double lives,
                                     const std::vector<int>& stream,
                                     const Rcpp::List& workers) {
  constexpr int kPurpose = -2;
  const Members members(layout, sources, given);
  require(stream.size() == 2, "a stream lacks its seed");
  require(lives >= 1 && lives <= 1e9, "the lives are out of range");
  std::vector<std::vector<double>> sums(
      block_count(members.size(), kMembersPerBlock));
  const auto one_block = [&](Size first, Size end) {
    std::vector<double>& sum = sums[first / kMembersPerBlock];
    sum.resize(multiples.size());
    Cursor cursor(members);
    for (Size i = first; i < end; ++i) {
      cursor.go_to(i);
      mortail::RandomStream random(stream[0], kPurpose, stream[1], i);
      book::RunOff(cursor.own()).add_draws(random, multiples, lives, sum);
    }
  };
  for_each_block(members.size(), kMembersPerBlock, workers, one_block);
  Rcpp::NumericVector total(multiples.size());
  for (const std::vector<double>& sum : sums) add_to(sum, total.begin());
  return total;
}

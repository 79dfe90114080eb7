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
#include "large_vector.h"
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
    own_.set(members_.book.members[member]);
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

Rcpp::NumericMatrix sum_cash_flows(const std::vector<book::CashFlows>& parts) {
  std::size_t years = 0;
  for (const auto& part : parts) years = std::max(years, part.size());
  Rcpp::NumericMatrix total(static_cast<int>(years), 3);
  for (const auto& part : parts) {
    for (std::size_t year = 0; year < part.size(); ++year) {
      for (std::size_t k = 0; k < 3; ++k) total(year, k) += part[year][k];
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

// On each path, the `changes` in the value that has these `slopes`; and the sum
// of the `shifts` over the paths.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_book_changes(const Rcpp::List& layout,
                            const Rcpp::List& source_list,
                            const Rcpp::NumericVector& central,
                            const Rcpp::NumericVector& slopes,
                            const Rcpp::List& workers) {
  const Sources sources(source_list);
  const book::Proxies proxies = as_proxies(layout, sources);
  require(central.size() == proxies.shifts && slopes.size() == proxies.shifts,
          "the slopes do not match the book");
  const auto inverse = book::inverse_survivals(proxies, central.begin());
  Rcpp::NumericVector changes(sources.paths);
  std::vector<std::vector<double>> sums(
      block_count(sources.paths, kPathsPerBlock));
  const auto one_block = [&, slope = slopes.begin(), out = changes.begin()](
                             Size first, Size end) {
    std::vector<double> shifts(proxies.shifts);
    std::vector<double>& sum = sums[first / kPathsPerBlock];
    sum.resize(proxies.shifts);
    for (Size p = first; p < end; ++p) {
      proxy_survivals(proxies, sources, p, shifts.data());
      book::to_shifts(proxies, inverse.data(), shifts.data());
      out[p] = std::transform_reduce(shifts.begin(), shifts.end(), slope, 0.0);
      add_to(shifts, sum.data());
    }
  };
  for_each_block(sources.paths, kPathsPerBlock, workers, one_block);
  Rcpp::NumericVector total(proxies.shifts);
  for (const std::vector<double>& sum : sums) add_to(sum, total.begin());
  return Rcpp::List::create(Rcpp::Named("changes") = changes,
                            Rcpp::Named("shifts") = total);
}

// The same changes to first order, as tables by paths. Each proxy's table is
// its `owner`, from 1.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_table_changes(const Rcpp::List& layout,
                                      const Rcpp::List& source_list,
                                      const Rcpp::NumericVector& central,
                                      const Rcpp::NumericVector& slopes,
                                      const std::vector<int>& owner, int tables,
                                      const Rcpp::List& workers) {
  const Sources sources(source_list);
  const book::Proxies proxies = as_proxies(layout, sources);
  require(central.size() == proxies.shifts && slopes.size() == proxies.shifts &&
              owner.size() == proxies.singles.size(),
          "the slopes do not match the book");
  for (const int table : owner) {
    require(table >= 1 && table <= tables, "an unknown table");
  }
  const auto inverse = book::inverse_survivals(proxies, central.begin());
  Rcpp::NumericMatrix changes(tables, static_cast<int>(sources.paths));
  const auto one_block = [&, slope = slopes.begin(), out = changes.begin()](
                             Size first, Size end) {
    std::vector<double> shifts(proxies.shifts);
    for (Size p = first; p < end; ++p) {
      proxy_survivals(proxies, sources, p, shifts.data());
      book::to_shifts(proxies, inverse.data(), shifts.data());
      const int* table = owner.data();
      for (Size k = 0; k < static_cast<Size>(owner.size()); ++k) {
        out[p * tables + *table++ - 1] +=
            book::proxy_change(proxies, k, shifts.data(), slope);
      }
    }
  };
  for_each_block(sources.paths, 2, workers, one_block);
  return changes;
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

// Each member's `own` value, their `spouse`'s and, if asked, its `variance`;
// and the book's `cash_flows`. All are under the `given` shifts. All but the
// variance are averages over paths whose shifts have the `mean`, unless the
// member is exact.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_book_members(const Rcpp::List& layout, const Rcpp::List& sources,
                            SEXP given, SEXP mean, bool with_variance,
                            const Rcpp::List& workers) {
  const Members members(layout, sources, given);
  const double* const shifts = optional_shifts(mean, members.book.proxies);
  const Size count = members.size();
  std::vector<double> own_value(count);
  std::vector<double> spouse_value(count);
  std::vector<double> variance(count);
  std::vector<book::CashFlows> flows(block_count(count, kMembersPerBlock));
  for_each_block(count, kMembersPerBlock, workers, [&](Size first, Size end) {
    Cursor cursor(members);
    book::MemberMoments moments(members.book, cursor.own());
    for (Size i = first; i < end; ++i) {
      cursor.go_to(i);
      moments.find_chances();
      if (with_variance) variance[i] = moments.variance();
      if (shifts != nullptr && !members.book.members[i].exact) {
        moments.average_over(shifts);
      }
      own_value[i] = moments.own_value();
      spouse_value[i] = moments.spouse_value();
      moments.add_cash_flows(flows[first / kMembersPerBlock]);
    }
  });
  return Rcpp::List::create(Rcpp::Named("own") = own_value,
                            Rcpp::Named("spouse") = spouse_value,
                            Rcpp::Named("variance") = variance,
                            Rcpp::Named("cash_flows") = sum_cash_flows(flows));
}

// Values with no proxies. A case is a path under one of the `multiples` of its
// hazards, with its probabilities of death lower by `fall`. Gives the `values`,
// members by cases; and over all cases, the sums of each member's `own` value,
// of their `spouse`'s and of the book's `cash_flows`.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_book_exact(const Rcpp::List& layout, const Rcpp::List& sources,
                          const std::vector<double>& multiples, double fall,
                          const Rcpp::List& workers) {
  const Members members(layout, sources, R_NilValue);
  require(!multiples.empty() && fall >= 0 && fall < 1, "a bad stress");
  const Size count = members.size();
  const Size paths = members.sources.paths;
  const Size cases = paths * static_cast<Size>(multiples.size());
  const Size block = std::clamp<Size>(8192 / cases, 1, kMembersPerBlock);
  Rcpp::NumericVector values = large_matrix(count, cases);
  std::vector<double> own_value(count);
  std::vector<double> spouse_value(count);
  std::vector<book::CashFlows> flows(block_count(count, block));
  const auto one_block = [&, out = values.begin()](Size first, Size end) {
    Cursor cursor(members);
    book::MemberMoments sum(members.book, cursor.own());
    book::MemberMoments one(members.book, cursor.own());
    for (Size i = first; i < end; ++i) {
      cursor.go_to(i, {fall, multiples.front()});
      sum.find_chances();
      out[i] = sum.value();
      for (Size k = 1; k < cases; ++k) {
        cursor.follow(k % paths, {fall, multiples[k / paths]});
        one.find_chances();
        out[i + k * count] = one.value();
        sum.add_chances(one);
      }
      own_value[i] = sum.own_value();
      spouse_value[i] = sum.spouse_value();
      sum.add_cash_flows(flows[first / block]);
    }
  };
  for_each_block(count, block, workers, one_block);
  return Rcpp::List::create(Rcpp::Named("values") = values,
                            Rcpp::Named("own") = own_value,
                            Rcpp::Named("spouse") = spouse_value,
                            Rcpp::Named("cash_flows") = sum_cash_flows(flows));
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

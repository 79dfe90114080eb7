// Glue for values that span several tables: those of couples, and of a book.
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
#include "mortail/table/two_lives.h"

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

// A book's members on their central rates, times 1 + `given` shifts if any.
class Members {
 public:
  Members(const Rcpp::List& layout, const Rcpp::List& sources, SEXP given)
      : sources_(sources),
        book_(as_book(layout, sources_)),
        terms_(as_terms(layout["terms"])),
        given_(optional_shifts(given, book_.proxies)) {}

  const book::Book& book() const { return book_; }
  Size size() const { return static_cast<Size>(book_.members.size()); }

  // Calls `work(i, payments)` for each member from `first` to before `end`.
  template <class Work>
  void each(Size first, Size end, const Work& work) const {
    book::MemberPayments own(book_, terms_);
    Curves::Space self;
    Curves::Space spouse;
    for (Size i = first; i < end; ++i) {
      const book::Member& member = book_.members[i];
      own.set(member, curve(member.self, self),
              member.spouse < 0 ? nullptr : &curve(member.spouse, spouse));
      if (given_ != nullptr) book::shift_survival(own, given_);
      work(i, own);
    }
  }

 private:
  const mortail::SurvivalCurve& curve(int person, Curves::Space& space) const {
    const book::Person& own = book_.people[person];
    return sources_.each[own.source].rated(own.table, own.factor, space);
  }

  Sources sources_;
  book::Book book_;
  mortail::Terms terms_;
  const double* given_;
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

// Couples by paths.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_couple_values(const Rcpp::List& source_list,
                                      SEXP first_list, SEXP second_list,
                                      const Rcpp::List& asked,
                                      const Rcpp::List& workers) {
  using mortail::Status;
  const Sources sources(source_list);
  const Places first(first_list, sources);
  const Places second(second_list, sources);
  const mortail::Question question = as_question(asked);
  const auto status = from_name<Status>(
      asked["status"], {{"joint", Status::kJoint},
                        {"last", Status::kLast},
                        {"reversionary", Status::kReversionary}});
  const auto frank = Rcpp::as<double>(asked["copula"]);
  const Size count = first.size();
  require(second.size() == count && mortail::is_value(question.kind),
          "the couples do not match");
  Rcpp::NumericVector result = large_matrix(count, sources.paths);
  double* const out = result.begin();
  for_each_block(result.size(), 16, workers, [&](Size from, Size end) {
    Curves::Space one;
    Curves::Space other;
    for (Size k = from; k < end; ++k) {
      const Size i = k % count;
      const mortail::Couple couple(
          {first.curve(sources, i, k / count, one), first.age[i]},
          {second.curve(sources, i, k / count, other), second.age[i]}, frank);
      out[k] = mortail::couple_value(couple, question, status);
    }
  });
  return result;
}

// For each life, the whole years after which its `factor` times the integrated
// hazard, less its `growth` a year, passes `limit`. Inf if that takes more than
// `most`; NaN if its survival is not known.
// [[Rcpp::export(rng = false)]]
std::vector<double> cpp_lifespans(const Rcpp::List& source_list, SEXP lives,
                                  double limit, int most) {
  const Sources sources(source_list);
  const Places places(lives, sources);
  const auto factor = book_column(lives, "factor", places.age.size(), 0, 1e9);
  const auto growth = book_column(lives, "growth", places.age.size(), 0, 10);
  std::vector<double> years(places.size());
  Curves::Space space;
  for (Size i = 0; i < places.size(); ++i) {
    const mortail::SurvivalCurve& curve = places.curve(sources, i, 0, space);
    double lost = 0;
    for (; lost < limit && years[i] <= most; ++years[i]) {
      const double age = places.age[i] + years[i];
      lost -= factor[i] * std::log(curve.survival(age, age + 1)) + growth[i];
    }
    if (years[i] > most) years[i] = mortail::kInfinity;
    if (std::isnan(lost)) years[i] = lost;
  }
  return years;
}

// The integrated hazards from a book's starting ages, by paths.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_book_hazards(const Rcpp::List& layout,
                                     const Rcpp::List& source_list,
                                     const Rcpp::List& workers) {
  const Sources sources(source_list);
  const Places starts(layout["starts"], sources);
  const std::vector<double> length = start_lengths(layout);
  const auto rows =
      static_cast<Size>(std::accumulate(length.begin(), length.end(), 0.0));
  const double per_year = grid_per_year(layout);
  Rcpp::NumericVector result = large_matrix(rows, sources.paths);
  double* const out = result.begin();
  for_each_block(sources.paths, 4, workers, [&](Size first, Size end) {
    Curves::Space space;
    std::vector<double> times;
    for (Size path = first; path < end; ++path) {
      double* own = out + path * rows;
      const mortail::SurvivalCurve* curve = nullptr;
      for (Size i = 0; i < starts.size(); ++i) {
        if (i == 0 || starts.table[i] != starts.table[i - 1] ||
            starts.source[i] != starts.source[i - 1]) {
          curve = &starts.curve(sources, i, path, space);
        }
        const auto count = static_cast<std::size_t>(length[i]);
        while (times.size() < count) {
          times.push_back(static_cast<double>(times.size()) / per_year);
        }
        times.resize(count);
        curve->survivals(starts.age[i], times, own);
        for (const double* last = own + count; own < last; ++own) {
          *own = -mortail::tabled_log(*own);
        }
      }
    }
  });
  return result;
}

// Under each column of `hazards`, the `changes` in the value that has these
// `slopes`; and the sum of the `shifts` over the columns.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_book_changes(const Rcpp::List& layout,
                            const Rcpp::NumericMatrix& hazards,
                            const Rcpp::NumericVector& central,
                            const Rcpp::NumericVector& slopes,
                            const Rcpp::List& workers) {
  const book::Proxies proxies = as_proxies(layout);
  require(hazards.nrow() == proxies.hazards &&
              central.size() == proxies.hazards &&
              slopes.size() == proxies.shifts,
          "the hazards do not match the book");
  const Size paths = hazards.ncol();
  Rcpp::NumericVector changes(paths);
  std::vector<std::vector<double>> sums(block_count(paths, kPathsPerBlock));
  const auto one_block = [&, in = hazards.begin(), centre = central.begin(),
                          slope = slopes.begin(),
                          out = changes.begin()](Size first, Size end) {
    std::vector<double> shifts(proxies.shifts);
    std::vector<double>& sum = sums[first / kPathsPerBlock];
    sum.resize(proxies.shifts);
    for (Size p = first; p < end; ++p) {
      book::path_shifts(proxies, in + p * proxies.hazards, centre,
                        shifts.data());
      out[p] = std::transform_reduce(shifts.begin(), shifts.end(), slope, 0.0);
      add_to(shifts, sum.data());
    }
  };
  for_each_block(paths, kPathsPerBlock, workers, one_block);
  Rcpp::NumericVector total(proxies.shifts);
  for (const std::vector<double>& sum : sums) add_to(sum, total.begin());
  return Rcpp::List::create(Rcpp::Named("changes") = changes,
                            Rcpp::Named("shifts") = total);
}

// A book's central `value`, and its `slopes` in the shifts.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_book_slopes(const Rcpp::List& layout, const Rcpp::List& sources,
                           const Rcpp::List& workers) {
  const Members members(layout, sources, R_NilValue);
  const book::Book& all = members.book();
  Rcpp::NumericVector total(all.proxies.shifts);
  std::vector<book::Slopes> slopes(64 * kMembersPerBlock);
  std::vector<double> values(members.size());
  const auto batch = static_cast<Size>(slopes.size());
  for (Size start = 0; start < members.size(); start += batch) {
    const Size count = std::min(batch, members.size() - start);
    for_each_block(count, kMembersPerBlock, workers, [&](Size first, Size end) {
      members.each(start + first, start + end, [&](Size i, const auto& own) {
        const book::MemberMoments moments(all, own);
        moments.find_slopes(slopes[i - start]);
        values[i] = moments.own_value() + moments.spouse_value();
      });
    });
    for (Size i = 0; i < count; ++i) {
      book::add_slopes(all, all.members[start + i], slopes[i], total.begin());
    }
    Rcpp::checkUserInterrupt();
  }
  return Rcpp::List::create(
      Rcpp::Named("value") = std::accumulate(values.begin(), values.end(), 0.0),
      Rcpp::Named("slopes") = total);
}

// Each member's `own` value, their `spouse`'s and its `variance`, and the
// book's `cash_flows`. All are under the `given` shifts, and all but the
// variance are averages over paths whose shifts have the `mean`.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_book_members(const Rcpp::List& layout, const Rcpp::List& sources,
                            SEXP given, SEXP mean, const Rcpp::List& workers) {
  const Members members(layout, sources, given);
  const double* const shifts = optional_shifts(mean, members.book().proxies);
  const Size count = members.size();
  std::vector<double> own_value(count);
  std::vector<double> spouse_value(count);
  std::vector<double> variance(count);
  std::vector<book::CashFlows> flows(block_count(count, kMembersPerBlock));
  for_each_block(count, kMembersPerBlock, workers, [&](Size first, Size end) {
    members.each(first, end, [&](Size i, const auto& own) {
      book::MemberMoments moments(members.book(), own);
      variance[i] = moments.variance();
      if (shifts != nullptr) moments.average_over(shifts);
      own_value[i] = moments.own_value();
      spouse_value[i] = moments.spouse_value();
      moments.add_cash_flows(flows[first / kMembersPerBlock]);
    });
  });
  return Rcpp::List::create(Rcpp::Named("own") = own_value,
                            Rcpp::Named("spouse") = spouse_value,
                            Rcpp::Named("variance") = variance,
                            Rcpp::Named("cash_flows") = sum_cash_flows(flows));
}

// The present value of the book's run-off under each of the `multiples` of its
// hazards. `stream` is a seed and a number.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_book_run_off(const Rcpp::List& layout,
                                     const Rcpp::List& sources, SEXP given,
                                     const std::vector<double>& multiples,
                                     const std::vector<int>& stream,
                                     const Rcpp::List& workers) {
  constexpr int kPurpose = -2;
  const Members members(layout, sources, given);
  require(stream.size() == 2, "a stream lacks its seed");
  std::vector<std::vector<double>> sums(
      block_count(members.size(), kMembersPerBlock));
  const auto one_block = [&](Size first, Size end) {
    std::vector<double>& sum = sums[first / kMembersPerBlock];
    sum.resize(multiples.size());
    members.each(first, end, [&](Size i, const auto& own) {
      mortail::RandomStream random(stream[0], kPurpose, stream[1], i);
      const book::RunOff run_off(own);
      for (std::size_t k = 0; k < sum.size(); ++k) {
        sum[k] += run_off.draw(random, multiples[k]);
      }
    });
  };
  for_each_block(members.size(), kMembersPerBlock, workers, one_block);
  Rcpp::NumericVector total(multiples.size());
  for (const std::vector<double>& sum : sums) add_to(sum, total.begin());
  return total;
}

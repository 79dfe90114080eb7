// Glue for graduate(pool = ).
#include <Rcpp/Lightest>
#include <cstdint>
#include <utility>
#include <vector>

#include "as_graduation.h"
#include "as_workers.h"
#include "group_sizes.h"
#include "mortail/graduation/area_fit.h"
#include "mortail/graduation/area_prior.h"

namespace {

namespace pool = mortail::pool;
using mortail::require;
using pool::Index;
using pool::Matrix;

pool::Pool as_pool(SEXP list) {
  pool::Pool own{{as_axis(element(list, "age")), {{0}, Matrix::Ones(1, 1)}},
                 Rcpp::as<int>(element(list, "sexes")),
                 read_vector(element(list, "gaps")),
                 read_matrix(element(list, "rates")),
                 read_matrix(element(list, "people"))};
  require(own.sexes >= 1 && own.periods() >= 1 &&
              own.rates.rows() == own.basis.cells() &&
              own.people.rows() == own.rates.rows() &&
              own.people.cols() == own.rates.cols(),
          "the pool's schedules do not match");
  return own;
}

// Each area's tables, and their places among all.
struct Areas {
  std::vector<std::vector<pool::Table>> tables;
  std::vector<std::vector<int>> places;
  int count;

  Areas(SEXP list, const pool::Pool& all) {
    const auto counts = as_counts(element(list, "counts"), all.basis);
    const auto exposure = as_doubles(element(list, "exposure"));
    const std::vector<int> size = integers(list, "size");
    const auto offset =
        group_offsets(size, static_cast<R_xlen_t>(counts.size()));
    require(exposure.size() == counts.size(), "ragged columns");
    count = static_cast<int>(size.size());
    const auto numbers = [&](const char* name, Index most) {
      std::vector<int> own = integers(list, name);
      require(own.size() == size.size(), "ragged columns");
      for (int& x : own) {
        require(x >= 1 && x <= most, "an unknown table");
        --x;
      }
      return own;
    };
    const std::vector<int> area = numbers("area", count);
    const std::vector<int> sex = numbers("sex", all.sexes);
    const std::vector<int> period = numbers("period", all.periods());
    const std::vector<int> schedule = numbers("schedule", all.rates.cols());
    for (int i = 0; i < count; ++i) {
      tables.resize(std::max<std::size_t>(tables.size(), area[i] + 1));
      places.resize(tables.size());
      const int end = offset[i] + size[i];
      tables[area[i]].push_back(
          {sex[i],
           period[i],
           schedule[i],
           {counts.begin() + offset[i], counts.begin() + end},
           {exposure.begin() + offset[i], exposure.begin() + end}});
      places[area[i]].push_back(i);
    }
  }
};

pool::Prior learnt_prior(SEXP list, const pool::Pool& all, const Areas& areas,
                         const mortail::Workers& workers) {
  const auto number = [list](const char* name) {
    return Rcpp::as<double>(element(list, name));
  };
  pool::UsualPrior usual{
      {}, number("change"), number("shock"), number("least"), number("free")};
  for (SEXP part : Rcpp::List(element(list, "parts"))) {
    usual.parts.emplace_back(read_matrix(part));
    require(usual.parts.back().rows() == all.states() - 1 &&
                usual.parts.back().cols() == all.states() - 1,
            "the prior does not match the pool");
  }
  require(!usual.parts.empty(), "the prior has no parts");
  std::vector<pool::Area> sample;
  for (const int area : integers(list, "sample")) {
    sample.emplace_back(all, areas.tables.at(area - 1));
  }
  return pool::PriorSearch(usual, std::move(sample), workers).run();
}

std::vector<pool::SharedError> schedule_errors(const Rcpp::List& errors,
                                               const pool::Pool& all) {
  require(errors.size() == all.rates.cols(), "a schedule has no error");
  std::vector<pool::SharedError> each;
  for (SEXP error : errors) {
    each.push_back({read_matrix(element(error, "loadings")),
                    as_doubles(element(error, "index"))});
    const pool::SharedError& own = each.back();
    require(own.loadings.rows() == all.curves() &&
                own.loadings.cols() == static_cast<Index>(own.numbers.size()),
            "an error does not match its schedule");
  }
  return each;
}

SEXP as_list(const pool::TableFit& fit) {
  return Rcpp::List::create(
      Rcpp::Named("coefficients") = write_vector(fit.coefficients),
      Rcpp::Named("root") = write_matrix(fit.root),
      Rcpp::Named("index") = fit.tie.numbers,
      Rcpp::Named("correlation") = write_matrix(fit.tie.loadings.transpose()),
      Rcpp::Named("df") = fit.freedom, Rcpp::Named("deviance") = fit.deviance);
}

}  // namespace

// A list with an element for each table, NULL where there is no fit. The areas'
// variables are numbered after the `first`.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_fit_areas(const Rcpp::List& pool_list,
                         const Rcpp::List& table_list,
                         const Rcpp::List& prior_list, double first,
                         const Rcpp::List& workers) {
  const pool::Pool all = as_pool(pool_list);
  const Areas areas(table_list, all);
  const auto errors = schedule_errors(pool_list["errors"], all);
  const mortail::Workers threads = as_workers(workers);
  const pool::Prior prior = learnt_prior(prior_list, all, areas, threads);
  const auto count = static_cast<std::int64_t>(areas.tables.size());
  std::vector<std::vector<pool::TableFit>> fits(count);
  mortail::parallel_for(count, threads, [&](std::int64_t i, int /*thread*/) {
    const auto before = static_cast<double>(i * all.periods() * all.states());
    fits[i] =
        pool::fit_area(all, areas.tables[i], prior, errors, first + before + 1);
  });
  Rcpp::List result(areas.count);
  for (std::int64_t i = 0; i < count; ++i) {
    const std::vector<pool::TableFit> own = std::move(fits[i]);
    for (std::size_t k = 0; k < own.size(); ++k) {
      result[areas.places[i][k]] = as_list(own[k]);
    }
  }
  return result;
}

// A book, from the list that book_layout() makes in R.
#ifndef MORTAIL_SRC_AS_BOOK_H_
#define MORTAIL_SRC_AS_BOOK_H_

#include <Rcpp/Lightest>
#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <string>
#include <vector>

#include "as_curves.h"
#include "as_question.h"
#include "list_elements.h"
#include "mortail/book/layout.h"
#include "mortail/book/stress.h"

// A column of `count` numbers between two limits.
inline std::vector<double> book_column(SEXP list, const char* name,
                                       std::size_t count, double low,
                                       double high) {
  auto column = Rcpp::as<std::vector<double>>(element(list, name));
  require(column.size() == count &&
              std::all_of(column.begin(), column.end(),
                          [&](double x) { return x >= low && x <= high; }),
          "a column of the book is out of range");
  return column;
}

// R's positions among `size` items, from 0; where `optional`, 0 becomes -1.
inline std::vector<int> book_positions(SEXP list, const char* name,
                                       std::size_t count, std::size_t size,
                                       bool optional = false) {
  std::vector<int> positions;
  for (const double x : book_column(list, name, count, optional ? 0 : 1,
                                    static_cast<double>(size))) {
    positions.push_back(static_cast<int>(x) - 1);
  }
  return positions;
}

// The columns `source`, `table`, `age` and `factor`.
inline std::vector<mortail::book::Life> as_book_lives(SEXP list,
                                                      const Sources& sources) {
  const Places places(list, sources);
  std::vector<mortail::book::Life> lives;
  for (const double factor :
       book_column(list, "factor", places.age.size(), 1e-9, 1e9)) {
    const std::size_t i = lives.size();
    lives.push_back({places.source[i], places.table[i], places.age[i], factor});
  }
  return lives;
}

inline mortail::book::Proxies as_proxies(const Rcpp::List& layout,
                                         const Sources& sources) {
  using mortail::book::Size;
  mortail::book::Proxies proxies;
  proxies.per_year =
      static_cast<int>(book_column(layout, "per_year", 1, 1, 48)[0]);
  SEXP singles = element(layout, "proxies");
  const auto lives = as_book_lives(singles, sources);
  const std::size_t count = lives.size();
  for (const double length : book_column(singles, "length", count, 1, 1e5)) {
    proxies.singles.push_back({lives[proxies.singles.size()],
                               {proxies.shifts, static_cast<Size>(length)}});
    proxies.shifts += proxies.singles.back().own.length;
  }
  SEXP pairs = element(layout, "pairs");
  const std::size_t couples = Rf_xlength(element(pairs, "first"));
  const auto first = book_positions(pairs, "first", couples, count);
  const auto second = book_positions(pairs, "second", couples, count);
  for (std::size_t i = 0; i < couples; ++i) {
    const Size length = std::min(proxies.singles[first[i]].own.length,
                                 proxies.singles[second[i]].own.length);
    proxies.pairs.push_back({{proxies.shifts, length}, first[i], second[i]});
    proxies.shifts += length;
  }
  const bool tied = book_column(layout, "copula", 1, -100, 100)[0] != 0;
  proxies.reached = {proxies.shifts, tied ? static_cast<Size>(count) : 0};
  proxies.shifts += proxies.reached.length;
  return proxies;
}

inline void read_people(SEXP list, const Sources& sources,
                        mortail::book::Book& book) {
  using mortail::book::kCorners;
  const auto lives = as_book_lives(list, sources);
  const std::size_t n = lives.size();
  const auto years = book_column(list, "years", n, 0, 1e4);
  const auto shares = book_column(list, "shares", kCorners * n, -1, 2);
  const auto proxies = book_positions(list, "proxies", kCorners * n,
                                      book.proxies.singles.size());
  for (std::size_t i = 0; i < n; ++i) {
    mortail::book::Person person{lives[i], years[i], {}, {}};
    for (std::size_t k = 0; k < kCorners; ++k) {
      person.proxies[k] = proxies[k * n + i];
      person.shares[k] = shares[k * n + i];
    }
    book.people.push_back(person);
  }
}

inline std::vector<mortail::book::Rises> as_rises(SEXP list,
                                                  const std::string& name,
                                                  std::size_t n,
                                                  std::size_t curves) {
  const auto curve = book_positions(list, (name + "_curve").c_str(), n, curves);
  const auto floor = book_column(list, (name + "_floor").c_str(), n, -0.5, 1);
  const auto cap = book_column(list, (name + "_cap").c_str(), n, -0.5, 1);
  std::vector<mortail::book::Rises> rises;
  for (std::size_t i = 0; i < n; ++i) {
    require(floor[i] <= cap[i], "a floor is above its cap");
    rises.push_back({curve[i], std::log1p(floor[i]), std::log1p(cap[i])});
  }
  return rises;
}

inline void read_tranches(SEXP list, mortail::book::Book& book) {
  using mortail::book::Tranche;
  const std::size_t n = Rf_xlength(element(list, "amount"));
  book.tranches.resize(n);
  const auto read = [&](const char* name, double Tranche::*field, double most) {
    const auto column = book_column(list, name, n, 0, most);
    for (std::size_t i = 0; i < n; ++i) book.tranches[i].*field = column[i];
  };
  read("amount", &Tranche::amount, 1e100);
  read("spouse_amount", &Tranche::spouse_amount, 1e100);
  read("lump_sum", &Tranche::lump_sum, 1e100);
  read("lump_sum_death_before", &Tranche::death_before, 1e100);
  read("lump_sum_death_after", &Tranche::death_after, 1e100);
  read("deferment", &Tranche::deferment, 1000);
  read("spouse_deferment", &Tranche::spouse_deferment, 1000);
  read("guarantee", &Tranche::guarantee, 1000);
  read("term", &Tranche::term, mortail::kInfinity);
  const auto revaluation = as_rises(list, "revaluation", n, book.curves.size());
  const auto escalation = as_rises(list, "escalation", n, book.curves.size());
  for (std::size_t i = 0; i < n; ++i) {
    book.tranches[i].revaluation = revaluation[i];
    book.tranches[i].escalation = escalation[i];
  }
}

// Each member has the next `size` tranches.
inline void read_members(SEXP list, mortail::book::Book& book) {
  using mortail::book::Size;
  const std::size_t n = Rf_xlength(element(list, "self"));
  const std::size_t people = book.people.size();
  const auto self = book_positions(list, "self", n, people);
  const auto spouse = book_positions(list, "spouse", n, people, true);
  const auto pairs = book_positions(list, "pairs", mortail::book::kProducts * n,
                                    book.proxies.pairs.size(), true);
  const auto exact = book_column(list, "exact", n, 0, 1);
  const auto copies = book_column(list, "copies", n, 1, 1e15);
  const auto group = book_positions(list, "group", n, book.groups);
  const auto size = book_column(list, "size", n, 1, 1e9);
  Size rows = 0;
  for (std::size_t i = 0; i < n; ++i) {
    const std::array own{pairs[i], pairs[n + i], pairs[2 * n + i]};
    require(spouse[i] >= 0 || *std::max_element(own.begin(), own.end()) < 0,
            "a pair has no couple");
    const mortail::book::Stretch tranches{rows, static_cast<Size>(size[i])};
    book.members.push_back({self[i], spouse[i], own, exact[i] == 1, copies[i],
                            group[i], tranches});
    rows += tranches.length;
  }
  require(rows == static_cast<Size>(book.tranches.size()),
          "the tranches do not match the members");
}

inline mortail::book::Book as_book(const Rcpp::List& layout,
                                   const Sources& sources) {
  mortail::book::Book book;
  book.proxies = as_proxies(layout, sources);
  book.frank = book_column(layout, "copula", 1, -100, 100)[0];
  book.groups = static_cast<int>(book_column(layout, "groups", 1, 1, 1e5)[0]);
  book.years = static_cast<int>(book_column(layout, "years", 1, 1, 2e4)[0]);
  for (SEXP curve : Rcpp::List(element(layout, "rises"))) {
    book.curves.push_back(as_growth(curve));
  }
  read_people(element(layout, "people"), sources, book);
  read_tranches(element(layout, "tranches"), book);
  read_members(element(layout, "members"), book);
  return book;
}

inline std::vector<mortail::book::Stress> as_stresses(SEXP list) {
  const std::size_t n = Rf_xlength(element(list, "multiple"));
  require(n > 0, "there is no stress");
  const auto fall = book_column(list, "fall", n, 0, 0.99);
  const auto longer = book_column(list, "longer", n, 0, 100);
  std::vector<mortail::book::Stress> stresses;
  for (const double multiple : book_column(list, "multiple", n, 0, 1e9)) {
    const std::size_t i = stresses.size();
    stresses.push_back({fall[i], multiple, longer[i]});
  }
  return stresses;
}

#endif  // MORTAIL_SRC_AS_BOOK_H_

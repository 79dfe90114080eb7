// The catalogue: the one place where the formulas are compiled.
#include "as_law.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "mortail/support/error.h"
#include "as_tape_law.h"
#include "enum_names.h"
#include "list_elements.h"
#include "mortail/law/adjusted.h"
#include "mortail/law/with_frailty.h"
#include "mortail/law/extreme.h"
#include "mortail/law/rated.h"
#include "mortail/law/lifespan.h"
#include "mortail/law/logistic.h"
#include "mortail/law/misreported.h"
#include "mortail/law/phase_type.h"

namespace {

using LawPointer = std::unique_ptr<mortail::Law>;
using mortail::require;

template <class F>
LawPointer make() {
  return std::make_unique<mortail::FormulaLaw<F>>();
}

LawPointer make_gm(const Rcpp::List& spec) {
  mortail::GompertzMakeham formula;
  formula.r = Rcpp::as<int>(spec["r"]);
  formula.s = Rcpp::as<int>(spec["s"]);
  require(formula.r >= 0 && formula.r <= 8 && formula.s >= 0 &&
              formula.s <= 8 - formula.r && formula.r + formula.s > 0,
          "bad orders");
  return std::make_unique<mortail::FormulaLaw<decltype(formula)>>(formula);
}

LawPointer make_pareto(const Rcpp::List& spec, bool by_limit) {
  mortail::Pareto formula;
  formula.threshold = Rcpp::as<double>(spec["threshold"]);
  formula.by_limit = by_limit;
  require(formula.threshold >= 0 && formula.threshold <= 1e3, "bad threshold");
  return std::make_unique<mortail::FormulaLaw<mortail::Pareto>>(formula);
}

LawPointer make_cohort_law(const Rcpp::List& spec, bool rated);

LawPointer make_baseline(const Rcpp::List& spec) {
  static const std::map<std::string, LawPointer (*)()> catalogue{
      {"exponential", make<mortail::Exponential>},
      {"gompertz", make<mortail::Gompertz>},
      {"gompertz_mode", make<mortail::GompertzMode>},
      {"makeham", make<mortail::Makeham>},
      {"makeham2", make<mortail::Makeham2>},
      {"lindbergson", make<mortail::Lindbergson>},
      {"weibull", make<mortail::Weibull>},
      {"log_quadratic", make<mortail::LogQuadratic>},
      {"kannisto", make<mortail::Kannisto>},
      {"kannisto_makeham", make<mortail::KannistoMakeham>},
      {"beard", make<mortail::Beard>},
      {"perks", make<mortail::Perks>},
      {"perks2", make<mortail::Perks2>},
      {"perks_taylor", make<mortail::PerksTaylor>},
      {"thatcher", make<mortail::Thatcher>},
      {"le_bras", make<mortail::LeBras>},
      {"lazarus", make<mortail::Lazarus>},
      {"thiele", make<mortail::Thiele>},
      {"heligman_pollard", make<mortail::HeligmanPollard>},
      {"heligman_pollard_old", make<mortail::HeligmanPollardOld>},
      {"wittstein", make<mortail::Wittstein>},
      {"wittstein_full", make<mortail::WittsteinFull>}};
  const auto name = Rcpp::as<std::string>(spec["name"]);
  if (!Rf_isNull(spec["program"])) return as_tape_law(spec["program"]);
  if (name == "gm") return make_gm(spec);
  if (name == "phase_type") return std::make_unique<mortail::PhaseType>();
  if (name == "misreported") {
    return std::make_unique<mortail::MisreportedLaw>(
        make_cohort_law(element(spec, "truth"), false));
  }
  if (name == "pareto" || name == "pareto_by_limit") {
    return make_pareto(spec, name != "pareto");
  }
  const auto entry = catalogue.find(name);
  require(entry != catalogue.end(), "unknown law");
  return entry->second();
}

std::optional<mortail::Frailty> frailty_of(const Rcpp::List& spec) {
  using mortail::Family;
  if (Rf_isNull(spec["family"])) return std::nullopt;
  const auto family = from_name<Family>(
      spec["family"], {{"gamma", Family::kGamma},
                       {"shifted_gamma", Family::kShiftedGamma},
                       {"inverse_gaussian", Family::kInverseGaussian},
                       {"mixture", Family::kMixture}});
  const int components = Rcpp::as<int>(spec["components"]);
  require(
      family != Family::kMixture ||
          (components >= 2 && components <= mortail::Frailty::kMaxComponents),
      "unknown frailty");
  return mortail::Frailty{family, components};
}

int outside_constant(const Rcpp::List& spec, const mortail::Law& baseline) {
  for (int j = 0; j < baseline.size() && Rcpp::as<bool>(spec["outside"]); ++j) {
    if (baseline.parameters()[j].name == "c") return j;
  }
  return -1;
}

LawPointer make_cohort_law(const Rcpp::List& spec, bool rated) {
  LawPointer law = make_baseline(spec);
  if (rated) law = std::make_unique<mortail::RatedLaw>(std::move(law));
  const std::optional<mortail::Frailty> frailty = frailty_of(spec);
  if (!frailty) return law;
  const int outside = outside_constant(spec, *law);
  return std::make_unique<mortail::FrailtyLaw>(std::move(law), *frailty,
                                               outside, rated);
}

}  // namespace

LawPointer as_law(const Rcpp::List& spec) {
  LawPointer law = make_cohort_law(spec, Rcpp::as<bool>(spec["rated"]));
  if (Rf_isNull(spec["adjustment"])) return law;
  const Rcpp::List adjustment = spec["adjustment"];
  const auto factor = Rcpp::as<double>(adjustment["factor"]);
  const auto shift = Rcpp::as<double>(adjustment["age_shift"]);
  require(factor > 0 && std::abs(shift) <= 1e3, "bad adjustment");
  return std::make_unique<mortail::AdjustedLaw>(std::move(law), factor, shift);
}

mortail::Regression as_regression(const Rcpp::List& problem) {
  const Rcpp::List spec = problem["law"];
  mortail::Regression model;
  model.law = make_cohort_law(spec, false);
  model.baseline = make_baseline(spec);
  model.frailty = frailty_of(spec);
  if (model.frailty) model.outside = outside_constant(spec, *model.baseline);
  SEXP design = optional_element(problem, "design");
  std::vector<int> levels;
  if (!Rf_isNull(design)) {
    require(
        Rf_isMatrix(design) && TYPEOF(design) == REALSXP &&
            Rf_nrows(design) + model.law->size() <= mortail::kMaxParameters &&
            Rf_nrows(design) > 0,
        "bad covariates");
    model.rated = make_cohort_law(spec, true);
    model.covariates = Rf_nrows(design);
    model.strata = Rf_ncols(design);
    model.design = REAL(design);
    levels = integers(problem, "levels");
  }
  model.list_parameters(levels);
  return model;
}

// The survivors' shares, states by ages, and the death rate in each state.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_phase_states(const std::vector<double>& p,
                            const std::vector<double>& ages) {
  const auto is_age = [](double x) { return x >= 0 && x <= 500; };
  require(p.size() == 5 && mortail::is_phase_type(p.data()) && !ages.empty() &&
              std::all_of(ages.begin(), ages.end(), is_age),
          "bad phase-type law");
  return Rcpp::List::create(
      Rcpp::Named("shares") = mortail::PhaseType::states(p.data(), ages),
      Rcpp::Named("rates") =
          mortail::state_rates(static_cast<int>(p[0]), p[2], p[3], p[4]));
}

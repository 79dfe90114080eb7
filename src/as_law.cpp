// The catalogue: the one place where the formulas are compiled.
#include "as_law.h"

#include <cmath>
#include <map>
#include <string>
#include <utility>

#include "mortail/support/error.h"
#include "enum_names.h"
#include "mortail/law/adjusted.h"
#include "mortail/law/with_frailty.h"
#include "mortail/law/lifespan.h"
#include "mortail/law/logistic.h"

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

LawPointer make_baseline(const Rcpp::List& spec) {
  static const std::map<std::string, LawPointer (*)()> catalogue{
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
  if (name == "gm") return make_gm(spec);
  const auto entry = catalogue.find(name);
  require(entry != catalogue.end(), "unknown law");
  return entry->second();
}

LawPointer make_cohort_law(const Rcpp::List& spec) {
  using mortail::Family;
  LawPointer law = make_baseline(spec);
  if (Rf_isNull(spec["family"])) return law;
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
  int outside = -1;
  for (int j = 0; j < law->size() && Rcpp::as<bool>(spec["outside"]); ++j) {
    if (law->parameters()[j].name == "c") outside = j;
  }
  const mortail::Frailty frailty{family, components};
  return std::make_unique<mortail::FrailtyLaw>(std::move(law), frailty,
                                               outside);
}

}  // namespace

LawPointer as_law(const Rcpp::List& spec) {
  LawPointer law = make_cohort_law(spec);
  if (Rf_isNull(spec["adjustment"])) return law;
  const Rcpp::List adjustment = spec["adjustment"];
  const auto factor = Rcpp::as<double>(adjustment["factor"]);
  const auto shift = Rcpp::as<double>(adjustment["age_shift"]);
  require(factor > 0 && std::abs(shift) <= 1e3, "bad adjustment");
  return std::make_unique<mortail::AdjustedLaw>(std::move(law), factor, shift);
}

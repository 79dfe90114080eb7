// The likelihood of lives under a law. Each life has two terms: the chance of
// what became of it, over the chance that it was seen at all. Lives with the
// same term share it, so ages in days cost little however many lives there are.
#ifndef MORTAIL_LIVES_LIKELIHOOD_H_
#define MORTAIL_LIVES_LIKELIHOOD_H_

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <optional>
#include <utility>
#include <vector>

#include "mortail/law/objective.h"
#include "mortail/lives/knot_hazards.h"
#include "mortail/lives/lives.h"

namespace mortail {

class LivesLoss final : public Objective {
 public:
  // With `amounts`, a weight is not a number of independent lives. One fit
  // can be long, so `checkpoint` is called throughout; it stops it by throwing.
  LivesLoss(const Regression& model, const Values& fixed, bool amounts,
            std::function<void()> checkpoint)
      : Objective(model.parameters, fixed),
        model_(model),
        hazards_(model),
        amounts_(amounts),
        checkpoint_(std::move(checkpoint)) {}

  void set_lives(const Lives& lives) {
    lives_ = lives;
    list_terms(Knots(lives));
    summarise_lives();
  }

  void evaluate(Evaluation& at, Need need) override {
    checkpoint_();
    map.unpack(at.working, at.p, at.jacobian);
    at.loss = kInfinity;
    at.information.setZero(map.size(), map.size());
    if (!set_parameters(at.p.data())) return;
    double loss = 0;
    Vector gradient = Vector::Zero(map.size());
    Slopes slopes;
    Slopes of_death;
    for (const Term& term : terms_) {
      loss -= term.weight * log_chance(term, slopes, of_death);
      add_slopes(slopes, term.stratum, -term.weight, gradient);
      if (need == Need::kEverything && term.is_death()) {
        Vector score = Vector::Zero(map.size());
        add_slopes(of_death, term.stratum, 1, score);
        add_square(at.jacobian, score, term.weight, at.information);
      }
    }
    at.gradient = at.jacobian.transpose().lazyProduct(gradient);
    mirror(at.information);
    if (std::isfinite(loss + at.information.trace() + at.gradient.sum())) {
      at.loss = loss;
    }
  }

  bool is_likelihood() const override { return true; }
  bool has_deaths() const override { return deaths_ > 0; }

  int observations() const override {
    if (crude_rates.age.empty()) return 0;
    return static_cast<int>(
        std::count_if(terms_.begin(), terms_.end(),
                      [](const Term& term) { return term.weight > 0; }));
  }

  bool may_have_rivals(const Evaluation& /*at*/) const override {
    // Rivals are steep curves through thin data; in many strata each is slow.
    if (strata_.size() > 1000 && deaths_ > 1000) return false;
    return model_.law->size() > 2 || deaths_ < 100;
  }

  // The search's information is the deaths' alone, and takes no account of
  // what right truncation hides.
  bool wants_newton(int step) const override {
    return step > (truncated_ ? 1 : 5);
  }

  std::optional<Matrix> expected_information(const Evaluation& at) override {
    return score_squares(at, false);
  }

  std::optional<Matrix> score_variance(const Evaluation& at) override {
    if (!amounts_) return std::nullopt;
    return score_squares(at, true);
  }

 private:
  using Slopes = KnotHazards::Slopes;

  // Past these, differences of integrated hazards are mostly rounding error,
  // in which a search would find likelihoods that are not there.
  static constexpr double kMostLost = 1e5;
  static constexpr double kLeastRise = 1e-9;

  enum Kind {
    kAlive,         // S(from)
    kDeath,         // f(from); `to` is its place among the ages of death
    kDeathBetween,  // S(from) - S(to)
    kSeenBetween    // the same, but for no recorded death
  };

  struct Term {
    Kind kind;
    int from;
    int to;
    int stratum;
    double weight;  // negative for the chance of being seen

    bool is_death() const { return kind == kDeath || kind == kDeathBetween; }
  };

  void list_terms(const Knots& knots) {
    terms_.clear();
    terms_of_life_.resize(lives_.size);
    Numbering spans;
    Numbering terms;
    const auto add = [&](int from, int to, bool died, int life, double sign) {
      const Kind between = died ? kDeathBetween : kSeenBetween;
      const Kind kind =
          to == Knots::kNever ? kAlive : (to == from ? kDeath : between);
      const int stratum = lives_.stratum(life);
      const int span = kind < kDeathBetween ? from : spans.number(from, to);
      const int k = terms.number(4U * stratum + kind, span);
      if (k == static_cast<int>(terms_.size())) {
        terms_.push_back({kind, from, to, stratum, 0});
      }
      terms_[k].weight += sign * lives_.weight(life);
      return k;
    };
    truncated_ = false;
    for (int i = 0; i < lives_.size; ++i) {
      const Knots::Places& at = knots.lives[i];
      terms_of_life_[i].first = add(at.exit, at.upper, lives_.died[i], i, 1);
      terms_of_life_[i].second = add(at.entry, at.last, false, i, -1);
      truncated_ = truncated_ || at.last != Knots::kNever;
    }
    hazards_.set_ages(knots.age, number_deaths(knots.age));
    number_strata();
  }

  std::vector<double> number_deaths(const std::vector<double>& knots) {
    std::vector<double> ages;
    std::vector<int> place(knots.size(), -1);
    for (Term& term : terms_) {
      if (term.kind != kDeath) continue;
      if (place[term.from] < 0) {
        place[term.from] = static_cast<int>(ages.size());
        ages.push_back(knots[term.from]);
      }
      term.to = place[term.from];
    }
    return ages;
  }

  // From here on, a term's stratum is a place among the group's own.
  void number_strata() {
    strata_ = Numbering();
    for (Term& term : terms_) term.stratum = strata_.number(term.stratum);
    factors_.resize(strata_.size());
  }

  int model_stratum(int own) const {
    return static_cast<int>(strata_.key(own));
  }

  // Deaths and exposure by year of age, as if there were no right truncation.
  void summarise_lives() {
    std::vector<double> deaths;
    std::vector<double> exposure;
    std::vector<double> joining;
    const auto pass = [&](double age, double weight) {
      const auto k = static_cast<std::size_t>(age);
      if (k + 2 > deaths.size()) {
        for (auto* sums : {&deaths, &exposure, &joining}) sums->resize(k + 2);
      }
      exposure[k] += weight * (static_cast<double>(k + 1) - age);
      joining[k + 1] += weight;
      return k;
    };
    deaths_ = 0;
    for (int i = 0; i < lives_.size; ++i) {
      pass(lives_.entry[i], lives_.weight(i));
      const std::size_t k = pass(lives_.end(i), -lives_.weight(i));
      deaths[k] += lives_.died[i] * lives_.weight(i);
      deaths_ += lives_.died[i] * lives_.weight(i);
    }
    crude_rates = CrudeRates();
    double alive = 0;
    for (std::size_t k = 0; k < deaths.size(); ++k) {
      alive += joining[k];
      const double years = alive + exposure[k];
      if (years < 1e-6) continue;
      crude_rates.age.push_back(static_cast<double>(k) + 0.5);
      crude_rates.rate.push_back(std::min(deaths[k] / years, 10.0));
      crude_rates.weight.push_back(years);
    }
    if (crude_rates.age.empty()) return;
    crude_rates.fit_line();
    map.set_centre(crude_rates.centre);
  }

  bool set_parameters(const double* p) {
    for (int s = 0; s < strata_.size(); ++s) {
      factors_[s] = std::exp(model_.rating(p, model_stratum(s)));
    }
    return hazards_.set_parameters(p);
  }

  // `of_death` gets the slopes of the log hazard, or of its integral.
  double log_chance(const Term& term, Slopes& slopes, Slopes& of_death) const {
    const int count = model_.law->size() + 1;
    const double factor = factors_[term.stratum];
    const double lost = hazards_.lost(term.from, factor, slopes);
    double value = 0;
    double share = 0;
    if (!(lost < kMostLost)) {
      value = kNaN;
      std::fill_n(slopes.begin(), count, 0.0);
      std::fill_n(of_death.begin(), count, 0.0);
    } else if (term.kind == kAlive) {
      std::fill_n(of_death.begin(), count, 0.0);
    } else if (term.kind == kDeath) {
      value = hazards_.log_hazard(term.to, term.from, factor, of_death);
      share = 1;
    } else {
      const double rise = hazards_.lost(term.to, factor, of_death) - lost;
      const bool certain = rise > 700;
      for (int j = 0; j < count; ++j) {
        of_death[j] = certain ? 0 : (of_death[j] - slopes[j]) / rise;
      }
      const double dying = -std::expm1(-rise);
      value = rise > kLeastRise * lost ? std::log(dying) : kNaN;
      share = certain ? 0 : rise * (1 - dying) / dying;
    }
    for (int j = 0; j < count; ++j) slopes[j] = share * of_death[j] - slopes[j];
    return value - lost;
  }

  void add_slopes(const Slopes& slopes, int stratum, double weight,
                  Vector& sum) const {
    const int own = model_.law->size();
    for (int j = 0; j < own; ++j) sum[j] += weight * slopes[j];
    const double* const values = model_.values(model_stratum(stratum));
    for (int j = 0; j < model_.covariates; ++j) {
      sum[own + j] += weight * slopes[own] * values[j];
    }
  }

  // To the lower triangle. A score is squared on the working scale, since a
  // public one can be above 1e200.
  void add_square(const Matrix& jacobian, const Vector& score, double weight,
                  Matrix& sum) const {
    const int own = model_.law->size();
    const int size = map.size();
    Slopes working;
    for (int j = 0; j < size; ++j) {
      working[j] = j < own ? 0 : jacobian(j, j) * score[j];
      for (int k = 0; k < own; ++k) working[j] += jacobian(k, j) * score[k];
    }
    for (int j = 0; j < size; ++j) {
      const double scaled = weight * working[j];
      for (int k = j; k < size; ++k) sum(k, j) += scaled * working[k];
    }
  }

  static void mirror(Matrix& lower) {
    for (Eigen::Index j = 0; j < lower.cols(); ++j) {
      for (Eigen::Index k = 0; k < j; ++k) lower(k, j) = lower(j, k);
    }
  }

  Matrix score_squares(const Evaluation& at, bool squared_weights) {
    set_parameters(at.p.data());
    Matrix sum = Matrix::Zero(map.size(), map.size());
    Slopes slopes;
    Slopes of_death;
    for (int i = 0; i < lives_.size; ++i) {
      Vector score = Vector::Zero(map.size());
      const auto add = [&](const Term& term, double sign) {
        log_chance(term, slopes, of_death);
        add_slopes(slopes, term.stratum, sign, score);
      };
      add(terms_[terms_of_life_[i].first], 1);
      add(terms_[terms_of_life_[i].second], -1);
      const double weight = lives_.weight(i);
      add_square(at.jacobian, score, squared_weights ? weight * weight : weight,
                 sum);
    }
    mirror(sum);
    return sum;
  }

  const Regression& model_;
  KnotHazards hazards_;
  bool amounts_;
  std::function<void()> checkpoint_;
  Lives lives_;
  std::vector<Term> terms_;
  std::vector<std::pair<int, int>> terms_of_life_;
  Numbering strata_;
  std::vector<double> factors_;
  bool truncated_ = false;
  double deaths_ = 0;
};

}  // namespace mortail

#endif  // MORTAIL_LIVES_LIKELIHOOD_H_

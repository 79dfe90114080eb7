// Fits a law to one group after another: starts, search, status, covariance.
#ifndef MORTAIL_LAW_FIT_H_
#define MORTAIL_LAW_FIT_H_

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "mortail/law/optimiser.h"

namespace mortail {

// R's fit_verdicts describes each of these, in this order.
enum class Verdict {
  kConverged = 0,
  kOnBound = 1,
  kRidge = 2,
  kNoDeaths = 3,
  kTooFewAges = 4,
  kNoStart = 5,
  kUnfinished = 6
};

struct LawFit {
  Verdict verdict = Verdict::kNoStart;
  Evaluation at;
  Matrix root;  // root * root' is the covariance at unit dispersion
  std::uint64_t on_bound = 0;  // one bit per parameter
};

class LawFitter {
 public:
  LawFitter(const Law& law, Objective& loss)
      : law_(law), loss_(loss), optimiser_(loss), size_(loss.map.size()) {}
  LawFitter(const LawFitter&) = delete;
  LawFitter& operator=(const LawFitter&) = delete;

  // Fits the data that the objective now holds. `given` starts are tried
  // beside the law's own; NaN in one is filled in.
  const LawFit& fit(const Starts& given) {
    if (!begin()) return fit_;
    Starts starts = without_effects(law_.starts(loss_.crude_rates));
    for (Values start : given) {
      for (int j = 0; j < size_; ++j) {
        if (std::isnan(start[j])) start[j] = starts.front()[j];
      }
      // A formula's values are both its own start and the given one.
      if (start != starts.front()) starts.push_back(start);
    }
    search(starts);
    if (is_doubtful()) {
      search(without_effects(law_.more_starts(loss_.crude_rates)));
    }
    return finish();
  }

  // The same from one start only, which is known to be near the optimum. If
  // that lies on a ridge, there is no end to search for.
  const LawFit& refine(const Values& start, bool on_ridge) {
    if (!begin()) return fit_;
    search({start});
    if (on_ridge && outcome_ == Outcome::kUnfinished) {
      outcome_ = Outcome::kCreeping;
    }
    return finish();
  }

 private:
  static constexpr int kSteps = 200;
  static constexpr int kTrialSteps = 4;

  const LawFit& finish() {
    if (outcome_ == Outcome::kUnfinished) {
      outcome_ = descend(fit_.at, 10 * kSteps);
    }
    judge();
    return fit_;
  }

  // False if the data are too few.
  bool begin() {
    fit_.at.loss = kInfinity;
    fit_.on_bound = 0;
    outcome_ = Outcome::kInvalid;
    int free = 0;
    for (int j = 0; j < size_; ++j) free += loss_.map.is_fixed(j) ? 0 : 1;
    fit_.verdict = Verdict::kTooFewAges;
    if (loss_.observations() < std::max(free, 1)) return false;
    fit_.verdict = Verdict::kNoDeaths;
    return loss_.has_deaths();
  }

  Starts without_effects(Starts starts) const {
    for (Values& start : starts) start.resize(size_, 0);
    return starts;
  }

  const Evaluation* known() const {
    const bool sound = outcome_ == Outcome::kConverged && loss_.is_likelihood();
    return sound && kink() < 0 ? &fit_.at : nullptr;
  }

  // The parameter in which the loss has corners, or -1.
  int kink() const {
    for (int j = 0; j < size_; ++j) {
      if (loss_.map[j].kinked && !loss_.map.is_fixed(j)) return j;
    }
    return -1;
  }

  Outcome minimise_holding(int j, Evaluation& at, int steps) {
    loss_.map.unpack(at.working, at.p, at.jacobian);
    loss_.map.fix(j, at.p[j]);
    const Outcome outcome = optimiser_.minimise(at, steps);
    loss_.map.fix(j, kNaN);
    loss_.evaluate(at, Need::kEverything);
    return outcome;
  }

  // The others settle before a kinked parameter moves, so that each start
  // finds its nearest optimum, and again if it sticks in a corner.
  Outcome descend(Evaluation& at, int steps) {
    const int j = kink();
    if (j >= 0) minimise_holding(j, at, steps);
    const Outcome outcome = optimiser_.minimise(at, steps, known());
    if (j < 0 || outcome == Outcome::kConverged) return outcome;
    return minimise_holding(j, at, steps);
  }

  // Among many starts for a small law, each takes a few steps and the better
  // ones go on. Larger laws have too many optima to be judged so early.
  void search(const Starts& starts) {
    if (trials_.size() < starts.size()) trials_.resize(starts.size());
    const bool many = starts.size() > 6 && law_.size() <= 4;
    ranked_.clear();
    for (std::size_t k = 0; k < starts.size(); ++k) {
      trials_[k].working = loss_.map.pack(starts[k].data());
      trials_[k].loss = 0;
      if (many && optimiser_.minimise(trials_[k], kTrialSteps, known()) ==
                      Outcome::kKnown) {
        continue;
      }
      if (std::isfinite(trials_[k].loss)) ranked_.push_back(&trials_[k]);
    }
    const auto is_better = [](const Evaluation* x, const Evaluation* y) {
      return x->loss < y->loss;
    };
    if (many) std::stable_sort(ranked_.begin(), ranked_.end(), is_better);
    if (many && ranked_.size() > 4) ranked_.resize(4);
    for (Evaluation* trial : ranked_)
      keep_if_best(descend(*trial, kSteps), *trial);
  }

  void keep_if_best(Outcome outcome, const Evaluation& trial) {
    if (outcome == Outcome::kInvalid || outcome == Outcome::kKnown) return;
    if (trial.loss < fit_.at.loss - 100 * optimiser_.tolerance(trial)) {
      fit_.at = trial;
      outcome_ = outcome;
    }
  }

  bool is_doubtful() const {
    return outcome_ != Outcome::kConverged || !loss_.is_likelihood() ||
           holds_anchored() || loss_.may_have_rivals(fit_.at);
  }

  // Such a parameter describes the curve at age 0. While it is held, a slope
  // also moves the curve along age, and can fit well in two places.
  bool holds_anchored() const {
    for (int j = 0; j < size_; ++j) {
      if (loss_.map.is_fixed(j) && !loss_.map[j].anchors.empty()) return true;
    }
    return false;
  }

  void judge() {
    if (outcome_ == Outcome::kInvalid || outcome_ == Outcome::kUnfinished) {
      fit_.verdict = outcome_ == Outcome::kInvalid ? Verdict::kNoStart
                                                   : Verdict::kUnfinished;
      return;
    }
    for (int j = 0; j < size_; ++j) {
      const double w = fit_.at.working[j];
      const bool bound = w <= loss_.map[j].lower || w >= loss_.map[j].upper;
      if (bound && !loss_.map.is_fixed(j))
        fit_.on_bound |= std::uint64_t{1} << j;
    }
    const bool identified = find_covariance();
    if (outcome_ == Outcome::kConverged) optimiser_.polish(fit_.at);
    if (!identified) fit_.root.setConstant(size_, size_, kNaN);
    if (fit_.on_bound != 0) {
      fit_.verdict = Verdict::kOnBound;
    } else {
      const bool settled = identified && outcome_ == Outcome::kConverged;
      fit_.verdict = settled ? Verdict::kConverged : Verdict::kRidge;
    }
  }

  // It is from the observed information at a smooth, interior maximum of a
  // likelihood, and otherwise from the expected information.
  bool find_covariance() {
    const auto invert = [this](const Matrix& information) {
      return find_root(information, 0) || find_root(information, fit_.on_bound);
    };
    if (!invert(fit_.at.information)) return false;
    const bool regular = fit_.on_bound == 0 && loss_.is_likelihood() &&
                         outcome_ == Outcome::kConverged && kink() < 0;
    if (!regular || !find_root(optimiser_.observed_curvature(fit_.at), 0)) {
      const std::optional<Matrix> real = loss_.expected_information(fit_.at);
      if (real && (regular || !invert(*real))) return false;
    }
    if (const std::optional<Matrix> variance = loss_.score_variance(fit_.at)) {
      if (!make_sandwich(*variance)) return false;
    }
    fit_.root = fit_.at.jacobian.lazyProduct(working_root_);
    return true;
  }

  bool make_sandwich(const Matrix& variance) {
    const Matrix half = variance.lazyProduct(working_root_);
    Matrix filling = working_root_.transpose().lazyProduct(half);
    filling.diagonal().array() += 1e-12;
    const Eigen::LLT<Matrix> factor(filling);
    const Matrix lower = factor.matrixL();
    working_root_ = working_root_.lazyProduct(lower).eval();
    return factor.info() == Eigen::Success;
  }

  // Inverts the information with some parameters held. False if it is
  // singular, or so nearly that a parameter is on its way to 0 or infinity.
  bool find_root(const Matrix& information, std::uint64_t held) {
    const int size = size_;
    Vector scale = Vector::Zero(size);
    for (int j = 0; j < size; ++j) {
      if (loss_.map.is_fixed(j) || (held >> j & 1) != 0) continue;
      if (!(information(j, j) > 1e-280)) return false;
      scale[j] = 1 / std::sqrt(information(j, j));
    }
    SmallCholesky factor;
    if (!factor.factor(information, scale, 0) || factor.least_pivot() < 9e-14) {
      return false;
    }
    Matrix root;
    factor.invert(scale, root);
    const double unit = loss_.is_likelihood() ? 1 : std::sqrt(fit_.at.loss);
    for (int j = 0; j < size; ++j) {
      const bool logged = loss_.map[j].link == Link::kExp;
      if (logged && root.row(j).norm() * unit > 1e3) return false;
    }
    working_root_ = root;
    return true;
  }

  const Law& law_;
  Objective& loss_;
  Optimiser optimiser_;
  int size_;
  Matrix working_root_;
  LawFit fit_;
  Outcome outcome_ = Outcome::kInvalid;
  std::vector<Evaluation> trials_;
  std::vector<Evaluation*> ranked_;
};

}  // namespace mortail

#endif  // MORTAIL_LAW_FIT_H_

// Between a law's public parameters and the optimiser's working values.
#ifndef MORTAIL_LAW_PARAMETER_MAP_H_
#define MORTAIL_LAW_PARAMETER_MAP_H_

#include <Eigen/Core>
#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "mortail/law/law.h"

namespace mortail {

// Small enough to live on the stack.
using Vector = Eigen::Matrix<double, Eigen::Dynamic, 1, Eigen::DontAlign,
                             kMaxParameters, 1>;
using Matrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic,
                             Eigen::DontAlign, kMaxParameters, kMaxParameters>;

class ParameterMap {
 public:
  // `fixed` holds a value for each fixed parameter and NaN for the others.
  ParameterMap(const std::vector<Parameter>& parameters, const Values& fixed)
      : list_(parameters), fixed_(fixed) {
    std::vector<bool> placed(list_.size(), false);
    for (int pass = 0; pass < size(); ++pass) {
      for (int j = size() - 1; j >= 0; --j) {
        if (placed[j] || !is_ready(j, placed)) continue;
        placed[j] = true;
        order_.push_back(j);
      }
    }
  }

  void set_centre(double age) { centre_ = age; }
  void fix(int j, double value) { fixed_[j] = value; }

  int size() const { return static_cast<int>(list_.size()); }
  bool is_fixed(int j) const { return !std::isnan(fixed_[j]); }
  const Parameter& operator[](int j) const { return list_[j]; }

  // The Jacobian has a row per parameter and a column per working value.
  void unpack(const Vector& working, Vector& p, Matrix& jacobian) const {
    p.resize(size());
    jacobian.setZero(size(), size());
    for (const int j : order_) {
      if (is_fixed(j)) {
        p[j] = fixed_[j];
        continue;
      }
      const Placement place = placement(j, p);
      const double linked = link(j, working[j]);
      const double part = place.scale * linked;
      p[j] = place.shift + part;
      for (int i = 0; i < place.count; ++i) {
        const Pull& pull = place.pulls[i];
        const double slope = pull.on_shift + part * pull.on_log_scale;
        for (int k = 0; k < size(); ++k) {
          jacobian(j, k) += slope * jacobian(pull.by, k);
        }
      }
      const Link kind = list_[j].link;
      jacobian(j, j) = kind == Link::kIdentity
                           ? place.scale
                           : (kind == Link::kExp ? part : -part * linked);
    }
  }

  // The working values, within bounds, of the curve nearest to `start`.
  Vector pack(const double* start) const {
    const Vector p = Eigen::Map<const Vector>(start, size());
    Vector working(size());
    for (int j = 0; j < size(); ++j) {
      const Placement place = placement(j, p);
      const double linked = (p[j] - place.shift) / place.scale;
      const double w =
          list_[j].link == Link::kExp ? std::log(linked) : link(j, linked);
      working[j] = std::min(std::max(w, list_[j].lower), list_[j].upper);
    }
    return working;
  }

 private:
  // Derivatives with respect to the parameter `by`.
  struct Pull {
    int by;
    double on_shift;
    double on_log_scale;
  };

  struct Placement {
    double shift = 0;
    double scale = 1;
    int count = 0;
    std::array<Pull, kMaxParameters> pulls;

    void add(const Pull& pull) { pulls[count++] = pull; }
  };

  double link(int j, double w) const {
    if (list_[j].link == Link::kIdentity) return w;
    return list_[j].link == Link::kExp ? std::exp(w) : 1 / w;
  }

  bool is_ready(int j, const std::vector<bool>& placed) const {
    const auto is_placed = [&](const std::pair<Anchor, int>& anchor) {
      if (anchor.first != Anchor::kTaylor) return bool{placed[anchor.second]};
      return anchor.second == j || placed[j + 1];
    };
    return std::all_of(list_[j].anchors.begin(), list_[j].anchors.end(),
                       is_placed);
  }

  Placement placement(int j, const Vector& p) const {
    Placement place;
    for (const auto& [anchor, k] : list_[j].anchors) {
      if (anchor == Anchor::kTaylor) {
        shift_by_higher_terms(j, k, p, place);
      } else {
        scale_by(anchor, k, p, place);
      }
    }
    for (const auto& [k, rate] : list_[j].tilts) {
      place.scale *= std::exp(rate * p[k]);
      place.add({k, 0, rate});
    }
    return place;
  }

  void scale_by(Anchor anchor, int k, const Vector& p, Placement& place) const {
    const auto times_exp = [&](int other, double rate) {
      place.scale *= std::exp(rate * p[other]);
      place.add({other, 0, rate});
    };
    const auto times_power = [&](double power) {
      place.scale *= power == 1 ? p[k] : std::pow(p[k], power);
      place.add({k, 0, power / p[k]});
    };
    if (anchor == Anchor::kDecay) times_exp(k, -centre_);
    if (anchor == Anchor::kGrowth) times_exp(k, centre_);
    if (anchor == Anchor::kPower) times_exp(k, -std::log(centre_));
    if (anchor == Anchor::kBase) times_power(-centre_);
    if (anchor == Anchor::kOver) times_power(-1);
    if (anchor == Anchor::kTimes || anchor == Anchor::kBeyond) times_power(1);
    if (anchor == Anchor::kBeyond) place.shift = centre_;
    if (anchor == Anchor::kSpan) {
      times_exp(k + 1, -std::log(p[k] - centre_));
      place.add({k, 0, -p[k + 1] / (p[k] - centre_)});
    }
  }

  void shift_by_higher_terms(int j, int last, const Vector& p,
                             Placement& place) const {
    double weight = 1;
    for (int k = j + 1; k <= last; ++k) {
      weight *= centre_ * list_[k].degree / (k - j);
      place.shift -= weight * p[k];
      place.add({k, -weight, 0});
    }
  }

  const std::vector<Parameter>& list_;
  Values fixed_;
  std::vector<int> order_;  // each parameter after those that anchor it
  double centre_ = 0;
};

}  // namespace mortail

#endif  // MORTAIL_LAW_PARAMETER_MAP_H_

// A law whose formula is typed in R, and arrives as a tape.
#ifndef MORTAIL_LAW_TAPE_LAW_H_
#define MORTAIL_LAW_TAPE_LAW_H_

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <numeric>
#include <utility>
#include <vector>

#include "mortail/law/crude_rates.h"
#include "mortail/law/law.h"
#include "mortail/support/quadrature.h"
#include "mortail/support/tape.h"

namespace mortail {

class TapeLaw final : public Law {
 public:
  // The tapes of the starts take these as their parameters; R's
  // `start_symbols` names them.
  static constexpr int kStartInputs = 7;

  // `starts` has a tape for each parameter of each start.
  TapeLaw(Tape tape, std::vector<Parameter> parameters, bool yearly,
          std::vector<Tape> starts)
      : tape_(std::move(tape)),
        starts_(std::move(starts)),
        yearly_(yearly),
        cornered_(tape_.bends_age({Operation::kLess})),
        singular_(tape_.bends_age({Operation::kLog, Operation::kPower})) {
    parameters_ = std::move(parameters);
  }

  void hazard(const double* p, const double* age, int n, double* value,
              double* gradient) const override {
    clear(n, value, gradient);
    std::array<double, Tape::kBlock> block{};
    for (int first = 0; first < n; first += Tape::kBlock) {
      const int count = std::min(n - first, Tape::kBlock);
      for (int i = 0; i < count; ++i) {
        block[i] = yearly_ ? std::floor(age[first + i]) : age[first + i];
      }
      tape_.run(p, block.data(), count, value + first,
                gradient == nullptr ? nullptr : gradient + first, n);
    }
  }

  // Spans with one start, as a frailty asks for, share their first parts.
  void integral(const double* p, const double* from, const double* to, int n,
                double* value, double* gradient) const override {
    clear(n, value, gradient);
    Sums sums(*this, p, n, value, gradient);
    if (n < 8 || std::count(from, from + n, from[0]) < n) {
      for (int i = 0; i < n; ++i) add_span(i, from[i], to[i], sums);
      return sums.flush();
    }
    std::vector<int> order(n);
    std::iota(order.begin(), order.end(), 0);
    std::sort(order.begin(), order.end(),
              [to](int i, int k) { return to[i] < to[k]; });
    for (int k = 0; k < n; ++k) {
      add_span(order[k], k == 0 ? from[0] : to[order[k - 1]], to[order[k]],
               sums);
    }
    sums.flush();
    for (std::ptrdiff_t j = 0; j <= (gradient == nullptr ? 0 : size()); ++j) {
      double* const column = j == 0 ? value : gradient + (j - 1) * n;
      for (int k = 1; k < n; ++k) column[order[k]] += column[order[k - 1]];
    }
  }

  bool yearly() const override { return yearly_; }

  double smooth_hazard(const double* p, double age) const override {
    double value = 0;
    tape_.run(p, &age, 1, &value, nullptr, 0);
    return value;
  }

  Starts starts(const CrudeRates& data) const override {
    const std::array<double, kStartInputs> inputs{
        data.line(0),
        data.slope,
        data.centre,
        data.level,
        data.first(),
        data.last(),
        std::max(data.rate.front(), 1e-5)};
    Starts result(starts_.size() / size(), Values(size()));
    const double age = 0;
    for (std::size_t k = 0; k < starts_.size(); ++k) {
      starts_[k].run(inputs.data(), &age, 1, &result[k / size()][k % size()],
                     nullptr, 0);
    }
    return result;
  }

  // Nothing is known of the formula's shape, so its values are moved apart, one
  // way and then the other.
  Starts more_starts(const CrudeRates& data) const override {
    Starts result(2, starts(data).front());
    for (int j = 0; j < size(); ++j) {
      const bool tiny =
          parameters_[j].link == Link::kExp && result[0][j] < 0.05;
      result[j % 2][j] *= tiny ? 10 : 1.25;
      result[1 - j % 2][j] /= tiny ? 10 : 1.25;
    }
    return result;
  }

 private:
  // Gathers weighted ages into blocks, and adds their hazards to their rows.
  class Sums {
   public:
    Sums(const TapeLaw& law, const double* p, int n, double* value,
         double* gradient)
        : law_(law), p_(p), n_(n), value_(value), gradient_(gradient) {}

    void add(int row, double age, double weight) {
      row_[count_] = row;
      age_[count_] = age;
      weight_[count_] = weight;
      if (++count_ == Tape::kBlock) flush();
    }

    void flush() {
      if (count_ == 0) return;
      std::array<double, std::size_t{Tape::kBlock} * (kMaxParameters + 1)> own;
      const std::ptrdiff_t columns = gradient_ == nullptr ? 0 : law_.size();
      law_.hazard(p_, age_.data(), count_, own.data(),
                  columns == 0 ? nullptr : &own[count_]);
      for (int first = 0, end = 0; first < count_; first = end) {
        while (end < count_ && row_[end] == row_[first]) ++end;
        for (std::ptrdiff_t j = 0; j <= columns; ++j) {
          double sum = 0;
          for (int i = first; i < end; ++i) {
            sum += weight_[i] * own[i + j * count_];
          }
          (j == 0 ? value_ : gradient_ + (j - 1) * n_)[row_[first]] += sum;
        }
      }
      count_ = 0;
    }

   private:
    const TapeLaw& law_;
    const double* p_;
    int n_;
    double* value_;
    double* gradient_;
    int count_ = 0;
    std::array<int, Tape::kBlock> row_{};
    std::array<double, Tape::kBlock> age_{};
    std::array<double, Tape::kBlock> weight_{};
  };

  void clear(std::ptrdiff_t n, double* value, double* gradient) const {
    std::fill_n(value, n, 0.0);
    if (gradient != nullptr) std::fill_n(gradient, n * size(), 0.0);
  }

  // Panels are short in infancy, and shrink towards a pole at birth.
  double panel_end(double x) const {
    if (x >= 400) return std::floor(x * 1.05);
    if (x < 1 && singular_ && !yearly_) {
      return std::min(std::max(3 * x, 1e-15), 1.0);
    }
    const double whole = std::floor(x);
    if (yearly_ || cornered_ || x < 2) return whole + 1;
    const int stride = x < 8 || x >= 72 ? 4 : 8;
    return whole + stride - static_cast<int>(whole) % stride;
  }

  void add_span(int row, double from, double to, Sums& sums) const {
    while (from < to) {
      const double end = std::min(to, panel_end(from));
      const double span = end - from;
      const auto add = [&](const auto& nodes) {
        for (const Node& node : nodes) {
          sums.add(row, from + node.at * span, node.weight * span);
        }
      };
      if (yearly_) {
        sums.add(row, from, span);
      } else if (from < 10 || span > 1) {
        add(kGauss6);
      } else if (span > kShortSpan) {
        add(kGauss3);
      } else {
        add(kGauss2);
      }
      from = end;
    }
  }

  Tape tape_;
  std::vector<Tape> starts_;
  bool yearly_;
  bool cornered_;
  bool singular_;
};

}  // namespace mortail

#endif  // MORTAIL_LAW_TAPE_LAW_H_

// A formula as a list of operations, each on the results of earlier ones. It
// runs on a block of ages at a time, forwards for values and backwards for
// derivatives, and holds no state, so threads can share it.
#ifndef MORTAIL_SUPPORT_TAPE_H_
#define MORTAIL_SUPPORT_TAPE_H_

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <utility>
#include <vector>

namespace mortail {

enum class Operation {
  kNumber,
  kAge,
  kParameter,
  kAdd,
  kSubtract,
  kMultiply,
  kDivide,
  kPower,
  kExp,
  kExpm1,
  kLog,
  kLog1p,
  kNormal,  // the standard normal distribution function
  kLess,    // 1 or 0
  kWhere    // `right` where `left` is not 0, else 0
};

struct Instruction {
  Operation operation;
  int left;  // an earlier instruction, or a parameter
  int right;
  double number;
};

class Tape {
 public:
  static constexpr int kMaxLength = 250;
  static constexpr int kBlock = 16;

  explicit Tape(std::vector<Instruction> code) : code_(std::move(code)) {
    for (const Instruction& step : code_) {
      const bool leaf = step.operation <= Operation::kParameter;
      const auto inherited = [&](const std::vector<char>& flag, Operation own) {
        return static_cast<char>(leaf ? step.operation == own
                                      : flag[step.left] || flag[step.right]);
      };
      by_age_.push_back(inherited(by_age_, Operation::kAge));
      by_parameter_.push_back(inherited(by_parameter_, Operation::kParameter));
    }
  }

  // Does it apply one of these operations to something that varies with age?
  bool bends_age(const std::vector<Operation>& kinds) const {
    return std::any_of(code_.begin(), code_.end(), [&](const Instruction& x) {
      const bool second = x.operation != Operation::kPower;
      return std::count(kinds.begin(), kinds.end(), x.operation) > 0 &&
             (by_age_[x.left] || (second && by_age_[x.right]));
    });
  }

  // For at most kBlock ages. Derivatives by parameter j go to
  // gradient[j * stride + i], if there is a `gradient`; they are added to it.
  void run(const double* p, const double* age, int n, double* value,
           double* gradient, std::ptrdiff_t stride) const {
    Block values[kMaxLength];  // not cleared, as it is large
    const int last = static_cast<int>(code_.size()) - 1;
    for (int k = 0; k <= last; ++k) {
      forward(k, p, age, by_age_[k] ? n : 1, values);
      if (!by_age_[k]) values[k].fill(values[k][0]);
    }
    std::copy_n(values[last].begin(), n, value);
    if (gradient == nullptr) return;
    Block pulls[kMaxLength];
    for (int k = 0; k <= last; ++k) pulls[k].fill(k == last ? 1 : 0);
    for (int k = last; k >= 0; --k) {
      if (code_[k].operation == Operation::kParameter) {
        double* const column = gradient + code_[k].left * stride;
        for (int i = 0; i < n; ++i) column[i] += pulls[k][i];
      } else if (by_parameter_[k]) {
        backward(k, n, values, pulls);
      }
    }
  }

 private:
  using Block = std::array<double, kBlock>;
  // Growth stops short of overflow, so that ratios of it stay finite.
  static constexpr double kLargestExponent = 640;
  static constexpr double kLargest = 1e278;

  void forward(int k, const double* p, const double* age, int n,
               Block* values) const {
    const Instruction& step = code_[k];
    Block& out = values[k];
    const auto each = [&](const auto& function) {
      const Block& a = values[step.left];
      const Block& b = values[step.right];
      for (int i = 0; i < n; ++i) out[i] = function(a[i], b[i]);
    };
    switch (step.operation) {
      case Operation::kNumber:
        out[0] = step.number;
        return;
      case Operation::kAge:
        std::copy_n(age, n, out.begin());
        return;
      case Operation::kParameter:
        out[0] = p[step.left];
        return;
      case Operation::kAdd:
        return each([](double a, double b) { return a + b; });
      case Operation::kSubtract:
        return each([](double a, double b) { return a - b; });
      case Operation::kMultiply:
        return each([](double a, double b) { return a * b; });
      case Operation::kDivide:
        return each([](double a, double b) { return a / b; });
      case Operation::kPower:
        return each([](double a, double b) {
          return std::min(b == 2 ? a * a : std::pow(a, b), kLargest);
        });
      case Operation::kExp:
        return each([](double a, double) {
          return std::exp(std::min(a, kLargestExponent));
        });
      case Operation::kExpm1:
        return each([](double a, double) {
          return std::expm1(std::min(a, kLargestExponent));
        });
      case Operation::kLog:
        return each([](double a, double) { return std::log(a); });
      case Operation::kLog1p:
        return each([](double a, double) { return std::log1p(a); });
      case Operation::kNormal:
        return each([](double a, double) {
          return std::erfc(-a * 0.7071067811865476) / 2;
        });
      case Operation::kLess:
        return each([](double a, double b) {
          return std::isnan(a) || std::isnan(b) ? a + b : (a < b ? 1.0 : 0.0);
        });
      case Operation::kWhere:
        return each([](double a, double b) { return a == 0 ? 0 : a * b; });
    }
  }

  // A slope or a pull of 0 passes nothing on, even through an infinity, as in
  // exp(-log(x)^2) at 0 or in the branch of a choice that is not taken.
  void backward(int k, int n, const Block* values, Block* pulls) const {
    const Instruction& step = code_[k];
    const auto pass = [&](int to, const auto& slope_of) {
      if (!by_parameter_[to]) return;
      const Block& a = values[step.left];
      const Block& b = values[step.right];
      const Block& y = values[k];
      const Block& pull = pulls[k];
      Block& sum = pulls[to];
      for (int i = 0; i < n; ++i) {
        const double slope = slope_of(a[i], b[i], y[i]);
        const double product = slope * pull[i];
        if (std::isnan(product) && (slope == 0 || pull[i] == 0)) continue;
        sum[i] += product;
      }
    };
    const int left = step.left;
    const int right = step.right;
    using D = double;
    switch (step.operation) {
      case Operation::kAdd:
        pass(left, [](D, D, D) { return 1.0; });
        return pass(right, [](D, D, D) { return 1.0; });
      case Operation::kSubtract:
        pass(left, [](D, D, D) { return 1.0; });
        return pass(right, [](D, D, D) { return -1.0; });
      case Operation::kMultiply:
        pass(left, [](D, D b, D) { return b; });
        [[fallthrough]];
      case Operation::kWhere:
        return pass(right, [](D a, D, D) { return a; });
      case Operation::kDivide:
        pass(left, [](D, D b, D) { return 1 / b; });
        return pass(right, [](D, D b, D y) { return -y / b; });
      case Operation::kPower:
        pass(left, [](D a, D b, D y) {
          return a == 0 ? b * std::pow(a, b - 1) : b * y / a;
        });
        return pass(right,
                    [](D a, D, D y) { return y == 0 ? 0 : y * std::log(a); });
      case Operation::kExp:
        return pass(left, [](D, D, D y) { return y; });
      case Operation::kExpm1:
        return pass(left, [](D, D, D y) { return y + 1; });
      case Operation::kLog:
        return pass(left, [](D a, D, D) { return 1 / a; });
      case Operation::kLog1p:
        return pass(left, [](D a, D, D) { return 1 / (1 + a); });
      case Operation::kNormal:
        return pass(left, [](D a, D, D) {
          return 0.3989422804014327 * std::exp(-a * a / 2);
        });
      default:
        return;
    }
  }

  std::vector<Instruction> code_;
  std::vector<char> by_age_;
  std::vector<char> by_parameter_;
};

}  // namespace mortail

#endif  // MORTAIL_SUPPORT_TAPE_H_

// exp() and log() for the inner loops. They are inlined and, for ordinary
// arguments, have no branch, so they take a quarter to a half of the library's
// time. exp() is right to 1e-15 of its value, and log() to 1e-15 of 1 or more.
#ifndef MORTAIL_SUPPORT_TABLED_H_
#define MORTAIL_SUPPORT_TABLED_H_

#include <Eigen/Core>
#include <algorithm>
#include <array>
#include <cfloat>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstring>

namespace mortail {
namespace tabled {

// Both functions read and write the bits of a double, and need each sum to be
// rounded to one. The x87 unit keeps more digits.
inline constexpr bool kUsable = FLT_EVAL_METHOD == 0;
inline constexpr int kSteps = 256;  // in each power of 2
inline constexpr unsigned kStepBit = 44;
inline constexpr double kLog2 = 0.693147180559945309417;
inline constexpr double kWidest = 700;

inline std::uint64_t bits_of(double x) {
  std::uint64_t bits = 0;
  std::memcpy(&bits, &x, sizeof bits);
  return bits;
}

inline double from_bits(std::uint64_t bits) {
  double x = 0;
  std::memcpy(&x, &bits, sizeof x);
  return x;
}

template <class Entry>
constexpr std::array<double, kSteps> table_of(Entry entry) {
  std::array<double, kSteps> table{};
  for (int j = 0; j < kSteps; ++j) {
    table[j] = entry(static_cast<double>(j) / kSteps);
  }
  return table;
}

// The tables are from series, so that they are the same with every library.
inline constexpr auto kPowers = table_of([](double t) {
  double sum = 1;
  for (int k = 24; k > 0; --k) sum = 1 + sum * (t * kLog2) / k;
  return sum;
});

inline constexpr auto kInverses =
    table_of([](double t) { return 1 / (1 + t); });

inline constexpr auto kLogs = table_of([](double t) {
  const double s = t / (2 + t);
  double sum = 0;
  for (int k = 41; k > 0; k -= 2) sum = 1.0 / k + sum * s * s;
  return 2 * s * sum;
});

// x is a whole number of steps, and a rest so small that five terms of the
// series give its exponential.
inline double ordinary_exp(double x) {
  constexpr double kRounder = 0x1.8p52;
  constexpr double kStepHigh = 0x1.62e42feep-1 / kSteps;
  constexpr double kStepLow = 1.90821492927058770002e-10 / kSteps;
  const double rounded = x * (kSteps / kLog2) + kRounder;
  const std::uint64_t bits = bits_of(rounded);
  const double steps = rounded - kRounder;
  const double r = x - steps * kStepHigh - steps * kStepLow;
  const double scale =
      from_bits(bits_of(kPowers[bits % kSteps]) + (bits / kSteps << 52U));
  return scale +
         scale * (r + r * r * ((0.5 + r * (1.0 / 6)) + r * r * (1.0 / 24)));
}

// x is the nearest number with a mantissa of whole steps, times 1 + r.
inline double ordinary_log(double x) {
  const std::uint64_t bits = bits_of(x);
  const std::uint64_t nearest = ((bits >> (kStepBit - 1)) + 1) / 2;
  const std::uint64_t exponent = nearest / kSteps;
  const std::uint64_t scaling = (exponent - 1023) << 52U;
  const double power = from_bits(bits_of(0x1p52) + exponent) - (0x1p52 + 1023);
  const double r =
      (from_bits(bits - scaling) - from_bits((nearest << kStepBit) - scaling)) *
      kInverses[nearest % kSteps];
  const double square = r * r;
  const double rest =
      (r * (1.0 / 3) - 0.5) + square * (r * 0.2 - 0.25 - square * (1.0 / 6));
  return power * kLog2 + kLogs[nearest % kSteps] + (r + square * rest);
}

}  // namespace tabled

inline double tabled_exp(double x) {
  const bool ordinary = tabled::kUsable && std::abs(x) < tabled::kWidest;
  return ordinary ? tabled::ordinary_exp(x) : std::exp(x);
}

inline double tabled_log(double x) {
  const bool ordinary = tabled::kUsable && x >= DBL_MIN && x <= DBL_MAX;
  return ordinary ? tabled::ordinary_log(x) : std::log(x);
}

// Of two numbers from 0 up. The result is always finite, so that 0 times the
// logarithm of 0 is 0.
inline Eigen::Array2d tabled_logs(const Eigen::Array2d& x) {
  Eigen::Array2d result = x.max(DBL_MIN).min(DBL_MAX);
  for (int i = 0; i < 2; ++i) {
    result[i] =
        tabled::kUsable ? tabled::ordinary_log(result[i]) : std::log(result[i]);
  }
  return result;
}

namespace tabled {

// In runs that a compiler can vectorise.
template <int kRun>
EIGEN_ALWAYS_INLINE void exponentiate_runs(double* x, double* end) {
  using Run = Eigen::Array<double, kRun, 1>;
  for (; kUsable && end - x >= kRun; x += kRun) {
    if (Run::Map(x).abs().sum() < kWidest) {
      for (int i = 0; i < kRun; ++i) x[i] = ordinary_exp(x[i]);
    } else {
      std::transform(x, x + kRun, x, tabled_exp);
    }
  }
  std::transform(x, end, x, tabled_exp);
}

// AVX2 takes half the time, and fuses no operations, so the digits are the
// same. It is left out on Windows, where GCC misaligns the stack for it.
#if defined(__x86_64__) && defined(__linux__) && defined(__GNUC__)
__attribute__((target("avx2"))) inline void with_avx2(double* x, double* end) {
  exponentiate_runs<8>(x, end);
}

inline void exponentiate_many(double* x, double* end) {
  if (__builtin_cpu_supports("avx2")) return with_avx2(x, end);
  exponentiate_runs<4>(x, end);
}
#else
inline void exponentiate_many(double* x, double* end) {
  exponentiate_runs<4>(x, end);
}
#endif

}  // namespace tabled

// tabled_exp() in place.
inline void exponentiate(double* x, std::ptrdiff_t n) {
  if (n >= 32) return tabled::exponentiate_many(x, x + n);
  tabled::exponentiate_runs<4>(x, x + n);
}

}  // namespace mortail

#endif  // MORTAIL_SUPPORT_TABLED_H_

// Random bits, and the continuous variates that others are made from. Standard
// libraries each choose their own algorithms, so a seed would not be portable
// with theirs. Seeded results depend on the order in which these use the bits.
#ifndef MORTAIL_SUPPORT_VARIATES_H_
#define MORTAIL_SUPPORT_VARIATES_H_

#include <algorithm>
#include <cmath>
#include <cstdint>

namespace mortail {

// Steele, Lea and Flood's SplitMix64. It costs nothing to start, where a
// Mersenne twister's set-up would outweigh a short stream.
class SplitMix {
 public:
  explicit SplitMix(std::uint64_t state) : state_(state) {}

  std::uint64_t operator()() {
    std::uint64_t z = state_ += 0x9e3779b97f4a7c15U;
    z = (z ^ (z >> 30U)) * 0xbf58476d1ce4e5b9U;
    z = (z ^ (z >> 27U)) * 0x94d049bb133111ebU;
    return z ^ (z >> 31U);
  }

 private:
  std::uint64_t state_;
};

// On [0, 1). The highest values would otherwise round to 1.
inline double unit_variate(SplitMix& bits) {
  // Converting all 64 bits at once gives the same, but on x86 takes a branch
  // that cannot be predicted.
  const std::uint64_t all = bits();
  const double high = static_cast<std::uint32_t>(all >> 32U);
  const double low = static_cast<std::uint32_t>(all);
  return std::min(high * 0x1p-32 + low * 0x1p-64, 1 - 0x1p-53);
}

inline double exponential_variate(SplitMix& bits) {
  return -std::log(1 - unit_variate(bits));
}

// Marsaglia and Bray's (1964) polar method, which makes two at a time.
class NormalVariates {
 public:
  double operator()(SplitMix& bits) {
    if (has_spare_) {
      has_spare_ = false;
      return spare_;
    }
    while (true) {
      const double u = 2 * unit_variate(bits) - 1;
      const double v = 2 * unit_variate(bits) - 1;
      const double square = u * u + v * v;
      if (square > 1 || square == 0) continue;
      const double scale = std::sqrt(-2 * std::log(square) / square);
      spare_ = u * scale;
      has_spare_ = true;
      return v * scale;
    }
  }

 private:
  double spare_ = 0;
  bool has_spare_ = false;
};

}  // namespace mortail

#endif  // MORTAIL_SUPPORT_VARIATES_H_

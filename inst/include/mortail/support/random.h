// Random draws that depend on a seed and a stream's number alone, so that any
// thread or process can make any stream's. Boost's distributions, unlike those
// of the standard libraries, are the same on every platform.
#ifndef MORTAIL_SUPPORT_RANDOM_H_
#define MORTAIL_SUPPORT_RANDOM_H_

#include <boost/random/binomial_distribution.hpp>
#include <boost/random/normal_distribution.hpp>
#include <boost/random/poisson_distribution.hpp>
#include <cmath>
#include <cstdint>

namespace mortail {

// Steele, Lea and Flood's SplitMix64. It costs nothing to start, where a
// Mersenne twister's set-up would outweigh a short stream.
class SplitMix {
 public:
  using result_type = std::uint64_t;

  explicit SplitMix(std::uint64_t state) : state_(state) {}

  static constexpr result_type min() { return 0; }
  static constexpr result_type max() { return UINT64_MAX; }

  result_type operator()() {
    std::uint64_t z = state_ += 0x9e3779b97f4a7c15U;
    z = (z ^ (z >> 30U)) * 0xbf58476d1ce4e5b9U;
    z = (z ^ (z >> 27U)) * 0x94d049bb133111ebU;
    return z ^ (z >> 31U);
  }

 private:
  std::uint64_t state_;
};

class RandomStream {
 public:
  // `purpose` keeps a bootstrap and a simulation with one seed independent.
  RandomStream(int seed, int purpose, int group, std::int64_t stream)
      : engine_(mix(mix(mix(mix(0, seed), purpose), group), stream)) {}

  // Never 0 or 1, so that its logarithm is finite.
  double uniform() {
    return (static_cast<double>(engine_() >> 12U) + 0.5) * 0x1p-52;
  }

  double normal() { return boost::random::normal_distribution<>()(engine_); }

  double binomial(double trials, double chance) {
    using Binomial = boost::random::binomial_distribution<std::int64_t>;
    return static_cast<double>(Binomial(std::llround(trials), chance)(engine_));
  }

  double poisson(double mean) {
    using Poisson = boost::random::poisson_distribution<std::int64_t>;
    return mean > 0 ? static_cast<double>(Poisson(mean)(engine_)) : 0;
  }

 private:
  static std::uint64_t mix(std::uint64_t state, std::int64_t value) {
    return SplitMix(state + static_cast<std::uint64_t>(value))();
  }

  SplitMix engine_;
};

}  // namespace mortail

#endif  // MORTAIL_SUPPORT_RANDOM_H_

// Weighted least squares under an order, by pooling adjacent violators.
#ifndef MORTAIL_SUPPORT_ISOTONIC_H_
#define MORTAIL_SUPPORT_ISOTONIC_H_

#include <Eigen/Core>
#include <vector>

namespace mortail {

// The rising values nearest to `sums / weights`.
inline Eigen::ArrayXd isotonic(const Eigen::ArrayXd& sums,
                               const Eigen::ArrayXd& weights) {
  struct Pool {
    double sum;
    double weight;
    Eigen::Index first;
  };
  std::vector<Pool> pools;
  for (Eigen::Index k = 0; k < sums.size(); ++k) {
    Pool own{sums[k], weights[k], k};
    while (!pools.empty() &&
           pools.back().sum * own.weight > own.sum * pools.back().weight) {
      const Pool& before = pools.back();
      own = {own.sum + before.sum, own.weight + before.weight, before.first};
      pools.pop_back();
    }
    pools.push_back(own);
  }
  Eigen::ArrayXd result(sums.size());
  Eigen::Index end = sums.size();
  for (auto pool = pools.rbegin(); pool != pools.rend(); ++pool) {
    result.segment(pool->first, end - pool->first) = pool->sum / pool->weight;
    end = pool->first;
  }
  return result;
}

}  // namespace mortail

#endif  // MORTAIL_SUPPORT_ISOTONIC_H_

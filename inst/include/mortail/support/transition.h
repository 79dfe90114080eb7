// How the state of a state-space model moves in one step.
#ifndef MORTAIL_SUPPORT_TRANSITION_H_
#define MORTAIL_SUPPORT_TRANSITION_H_

#include <Eigen/Core>
#include <vector>

namespace mortail {

// A square matrix that is nearly all zeros.
class Transition {
 public:
  explicit Transition(const Eigen::MatrixXd& dense) {
    for (Eigen::Index i = 0; i < dense.rows(); ++i) {
      for (Eigen::Index j = 0; j < dense.cols(); ++j) {
        if (dense(i, j) != 0) entries_.push_back({i, j, dense(i, j)});
      }
    }
  }

  // x <- F x.
  void apply(Eigen::VectorXd& x) const {
    Eigen::VectorXd moved = Eigen::VectorXd::Zero(x.size());
    for (const Entry& e : entries_) moved[e.row] += e.value * x[e.column];
    x.swap(moved);
  }

  // x <- F x F', for a symmetric x.
  void apply(Eigen::MatrixXd& x) const {
    x = times_transpose(times_transpose(x).transpose());
  }

  // x F'.
  Eigen::MatrixXd times_transpose(const Eigen::MatrixXd& x) const {
    Eigen::MatrixXd result = Eigen::MatrixXd::Zero(x.rows(), x.cols());
    for (const Entry& e : entries_) {
      result.col(e.row) += e.value * x.col(e.column);
    }
    return result;
  }

 private:
  struct Entry {
    Eigen::Index row;
    Eigen::Index column;
    double value;
  };

  std::vector<Entry> entries_;
};

}  // namespace mortail

#endif  // MORTAIL_SUPPORT_TRANSITION_H_

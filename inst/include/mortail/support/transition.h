// How the state of a state-space model moves in one step.
#ifndef MORTAIL_SUPPORT_TRANSITION_H_
#define MORTAIL_SUPPORT_TRANSITION_H_

#include <Eigen/Core>
#include <Eigen/SparseCore>

namespace mortail {

// A square matrix F that is mostly zeros.
class Transition {
 public:
  explicit Transition(const Eigen::MatrixXd& dense)
      : rows_(dense.sparseView()) {}

  // x <- F x.
  void apply(Eigen::VectorXd& x) const { x = rows_ * x; }

  // x <- F x F', for a symmetric x.
  void apply(Eigen::MatrixXd& x) const {
    const Eigen::MatrixXd half = times_transpose(x).transpose();
    for (Eigen::Index j = 0; j < x.cols(); ++j) combine(half, j, j, x);
    x.triangularView<Eigen::StrictlyUpper>() = x.transpose();
  }

  // x F'.
  Eigen::MatrixXd times_transpose(const Eigen::MatrixXd& x) const {
    Eigen::MatrixXd result(x.rows(), x.cols());
    for (Eigen::Index j = 0; j < x.cols(); ++j) combine(x, j, 0, result);
    return result;
  }

 private:
  using Rows = Eigen::SparseMatrix<double, Eigen::RowMajor>;

  // Column j of x F', from row `first` down. The sums of a few rows stay in
  // registers, which is three times as fast as adding whole columns.
  void combine(const Eigen::MatrixXd& x, Eigen::Index j, Eigen::Index first,
               Eigen::MatrixXd& result) const {
    constexpr int kWide = 8;
    Eigen::Index i = first;
    for (; i + kWide <= x.rows(); i += kWide) sum<kWide>(x, i, j, result);
    for (; i < x.rows(); ++i) sum<1>(x, i, j, result);
  }

  template <int kRows>
  void sum(const Eigen::MatrixXd& x, Eigen::Index i, Eigen::Index j,
           Eigen::MatrixXd& result) const {
    using Part = Eigen::Matrix<double, kRows, 1>;
    Part total = Part::Zero();
    for (Rows::InnerIterator e(rows_, j); e; ++e) {
      total += e.value() * x.block<kRows, 1>(i, e.col());
    }
    result.block<kRows, 1>(i, j) = total;
  }

  Rows rows_;
};

}  // namespace mortail

#endif  // MORTAIL_SUPPORT_TRANSITION_H_

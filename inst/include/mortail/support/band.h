// A symmetric band matrix, its Cholesky factor, and the band of its inverse.
// Each is worked out a panel of columns at a time, by Eigen's dense kernels.
#ifndef MORTAIL_SUPPORT_BAND_H_
#define MORTAIL_SUPPORT_BAND_H_

#include <Eigen/Cholesky>
#include <Eigen/Core>
#include <algorithm>
#include <cmath>

namespace mortail {

class BandMatrix {
 public:
  using Index = Eigen::Index;

  // `reach` is the number of diagonals below the main one.
  BandMatrix(Index size, Index reach)
      : reach_(std::min(reach, size - 1)),
        columns_(Eigen::MatrixXd::Zero(reach_ + kPanel, size)) {}

  Index size() const { return columns_.cols(); }
  void set_zero() { columns_.setZero(); }

  // Only the lower triangle is held, so `row` is at least `column`.
  double& lower(Index row, Index column) {
    return columns_(row - column, column);
  }

  double operator()(Index i, Index j) const {
    return columns_(std::abs(i - j), std::min(i, j));
  }

  // Replaces the matrix by its factor. False if it is not positive definite.
  bool factorise() {
    for (Index first = 0; first < size(); first += kPanel) {
      const Panel panel = panel_at(first);
      Window top = window(first, first, panel.width, panel.width);
      const Eigen::LLT<Eigen::MatrixXd> own(lower_part(top));
      if (own.info() != Eigen::Success) return false;
      top.triangularView<Eigen::Lower>() = own.matrixLLT();
      if (panel.below == 0) continue;
      Window side = window(panel.end, first, panel.below, panel.width);
      own.matrixU().solveInPlace<Eigen::OnTheRight>(side);
      window(panel.end, panel.end, panel.below, panel.below)
          .selfadjointView<Eigen::Lower>()
          .rankUpdate(side, -1);
    }
    return std::isfinite(log_determinant());
  }

  // The next three are for a factor, and are about the matrix that it was.
  double log_determinant() const {
    return 2 * columns_.row(0).array().log().sum();
  }

  Eigen::VectorXd solve(Eigen::VectorXd x) const {
    for (Index j = 0; j < size(); ++j) {
      const Index n = std::min(reach_, size() - 1 - j);
      x[j] /= columns_(0, j);
      x.segment(j + 1, n) -= x[j] * columns_.col(j).segment(1, n);
    }
    for (Index j = size() - 1; j >= 0; --j) {
      const Index n = std::min(reach_, size() - 1 - j);
      x[j] -= x.segment(j + 1, n).dot(columns_.col(j).segment(1, n));
      x[j] /= columns_(0, j);
    }
    return x;
  }

  // Takahashi's recursion, which needs nothing from outside the band.
  BandMatrix inverse() const {
    BandMatrix result = *this;
    for (Index first = (size() - 1) / kPanel * kPanel; first >= 0;
         first -= kPanel) {
      result.invert_panel(first);
    }
    return result;
  }

 private:
  using Window = Eigen::Map<Eigen::MatrixXd, 0, Eigen::OuterStride<>>;
  static constexpr Index kPanel = 12;

  struct Panel {
    Index width;
    Index end;
    Index below;
  };

  Panel panel_at(Index first) const {
    const Index end = std::min(first + kPanel, size());
    return {end - first, end, std::min(reach_, size() - end)};
  }

  // A block as a dense matrix. Above the diagonal it shows other elements.
  Window window(Index row, Index column, Index rows, Index columns) {
    return {&lower(row, column), rows, columns,
            Eigen::OuterStride<>(columns_.rows() - 1)};
  }

  static Eigen::MatrixXd lower_part(const Window& block) {
    return block.triangularView<Eigen::Lower>();
  }

  void invert_panel(Index first) {
    const Panel panel = panel_at(first);
    Window top = window(first, first, panel.width, panel.width);
    Eigen::MatrixXd root = Eigen::MatrixXd::Identity(panel.width, panel.width);
    lower_part(top).triangularView<Eigen::Lower>().solveInPlace(root);
    Eigen::MatrixXd own = root.transpose() * root;
    if (panel.below > 0) {
      Window side = window(panel.end, first, panel.below, panel.width);
      const Eigen::MatrixXd pull = -side * root;
      side.noalias() = window(panel.end, panel.end, panel.below, panel.below)
                           .selfadjointView<Eigen::Lower>() *
                       pull;
      own.noalias() += pull.transpose() * side;
    }
    top.triangularView<Eigen::Lower>() = own;
  }

  Index reach_;
  Eigen::MatrixXd columns_;  // each from its diagonal down, with room to spare
};

}  // namespace mortail

#endif  // MORTAIL_SUPPORT_BAND_H_

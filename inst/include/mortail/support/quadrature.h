// Gauss-Legendre nodes on [0, 1]. R's own quadrature cannot be used here: the
// core has no R header and differentiates through its integrals.
#ifndef MORTAIL_SUPPORT_QUADRATURE_H_
#define MORTAIL_SUPPORT_QUADRATURE_H_

#include <array>

namespace mortail {

struct Node {
  double at;
  double weight;
};

// Over fewer years than this, as between the ages of many lives, two nodes
// give an adult's hazard to twelve digits.
inline constexpr double kShortSpan = 0.03;

inline constexpr std::array<Node, 2> kGauss2{
    {{0.2113248654051871, 0.5}, {0.7886751345948129, 0.5}}};

inline constexpr std::array<Node, 3> kGauss3{{{0.1127016653792583, 5.0 / 18},
                                              {0.5, 8.0 / 18},
                                              {0.8872983346207417, 5.0 / 18}}};

inline constexpr std::array<Node, 6> kGauss6{
    {{0.0337652428984240, 0.0856622461895852},
     {0.1693953067668677, 0.1803807865240693},
     {0.3806904069584015, 0.2339569672863455},
     {0.6193095930415985, 0.2339569672863455},
     {0.8306046932331323, 0.1803807865240693},
     {0.9662347571015760, 0.0856622461895852}}};

}  // namespace mortail

#endif  // MORTAIL_SUPPORT_QUADRATURE_H_

// The analyst's step in a study by exchanges: the minimum of a quadratic model plus a penalty.
#include <Rcpp.h>

#include <string>
#include <vector>

#include "model/penalty.h"
#include "solvers/accelerated/active_set.h"

namespace {

fspg::Penalty penalty_of(const std::string& kind, double level, double gamma) {
  if (kind == "mcp") return {fspg::PenaltyKind::mcp, level, gamma, 0};
  return {kind == "scad" ? fspg::PenaltyKind::scad : fspg::PenaltyKind::lasso, level, gamma, 0};
}

}  // namespace

// sum_j P(w_j; levels_j)
// [[Rcpp::export(rng = false)]]
double penalty_total(const std::vector<double>& w, const std::vector<double>& levels,
                     const std::string& kind, double gamma) {
  double total = 0;
  for (std::size_t j = 0; j < w.size(); ++j) {
    total += penalty_of(kind, levels.at(j), gamma).value(w[j]);
  }
  return total;
}

// Minimises  g'd + d'Hd / 2 + sum_j P(w_j + d_j; levels_j), and returns w + d. H is positive
// definite. A concave penalty is followed by its tangents, to a stationary point near w.
// [[Rcpp::export(rng = false)]]
std::vector<double> penalised_step(const std::vector<double>& w,
                                   const std::vector<double>& gradient,
                                   const std::vector<double>& hessian,
                                   const std::vector<double>& levels, const std::string& kind,
                                   double gamma) {
  constexpr int kMostTangents = 100;
  constexpr double kSettled = 1e-7;  // a change in the slopes, as a share of their levels
  const int size = static_cast<int>(w.size());
  if (gradient.size() != w.size() || levels.size() != w.size() ||
      hessian.size() != w.size() * w.size()) {
    Rcpp::stop("the parts of a quadratic model differ in size");
  }
  const auto slope = [&](int j, double at) { return penalty_of(kind, levels[j], gamma).slope(at); };

  fspg::Cholesky factor;
  factor.reset(size);
  const Eigen::Map<const Eigen::MatrixXd> curvature(hessian.data(), size, size);
  factor.matrix().triangularView<Eigen::Upper>() = curvature;
  const Eigen::VectorXd least = 1e-14 * curvature.diagonal();
  factor.factorise(least, least);

  fspg::Linearisation at{Eigen::VectorXd::Map(w.data(), size),
                         Eigen::VectorXd::Map(gradient.data(), size), Eigen::VectorXd(size)};
  for (int j = 0; j < size; ++j) at.slope[j] = slope(j, w[j]);
  fspg::ActiveSet model;
  model.start(at, {fspg::kSumNoise, 0}, factor);
  for (int tangent = 0; tangent < kMostTangents; ++tangent) {
    model.minimise(factor);
    bool settled = true;
    for (int j = 0; j < size; ++j) {
      if (model.set_slope(j, slope(j, model.target()[j])) > kSettled * levels[j]) settled = false;
    }
    if (settled) break;
  }
  return {model.target().data(), model.target().data() + size};
}

#include "solvers/siad/siad.h"

#include <cmath>

namespace fspg {
namespace {

constexpr double kFirstSigma = 0.29;  // per response scale; from tools/tune.R

// The derivative of the check loss, smoothed over (-smoothing, smoothing).
Eigen::ArrayXd score(const Eigen::ArrayXd& residual, double tau, double smoothing) {
  return (residual / smoothing).max(-1.0).min(1.0) / 2 + tau - 0.5;
}

// Eigen's own dot product is one chain of additions, each waiting for the last. Four chains do not
// wait for one another, and their order is as fixed.
double inner_product(const Eigen::Ref<const Eigen::VectorXd>& a, const Eigen::VectorXd& b) {
  const Eigen::Index rest = a.size() % 4;
  Eigen::Vector4d sums = Eigen::Vector4d::Zero();
  for (Eigen::Index i = 0; i < a.size() - rest; i += 4) {
    sums += a.segment<4>(i).cwiseProduct(b.segment<4>(i));
  }
  return sums.sum() + a.tail(rest).dot(b.tail(rest));
}

}  // namespace

// The first copy equals the residual, which keeps outlying responses out of the first pass.
Siad::Siad(const Problem& problem, const Control& control, const std::vector<Site>& sites)
    : Scheduled(problem, control),
      rows_(problem, sites),
      first_sigma_(control.c.value_or(kFirstSigma * problem.response_scale() /
                                      problem.population().response_scale)),
      mean_squares_(rows_.design.colwise().squaredNorm().transpose()),
      residual_(rows_.response),
      copy_(rows_.response),
      dual_(-score(rows_.response, problem.tau(), control.beta)) {}

double Siad::mu(int k) const { return control().beta / std::pow(k, control().d); }

void Siad::step(int k, const Eigen::VectorXd& /*gradient*/, Eigen::VectorXd& w) {
  const double sigma = first_sigma_ * std::pow(k, control().d);
  update_coefficients(sigma, w);
  update_copy_and_dual(sigma, mu(k));
}

// In w the Lagrangian is a penalised least-squares problem, whose residuals are `misfit`.
void Siad::update_coefficients(double sigma, Eigen::VectorXd& w) {
  Eigen::VectorXd misfit = rows_.root_weight * (residual_ - copy_ - dual_ / sigma);
  for (Eigen::Index j = 0; j < w.size(); ++j) {
    if (mean_squares_[j] == 0) continue;
    const double unpenalised = w[j] + inner_product(rows_.design.col(j), misfit) / mean_squares_[j];
    const double next = penalties()[j].prox(unpenalised, 1 / (sigma * mean_squares_[j]));
    if (next == w[j]) continue;
    misfit += (w[j] - next) * rows_.design.col(j);
    w[j] = next;
  }
  residual_ = misfit.array() / rows_.root_weight + copy_ + dual_ / sigma;
}

// The copy solves z + score(z) / sigma = target, and the dual step then gives -score(z). The score
// is piecewise linear, so score(z) is the score of the shifted target under wider smoothing.
void Siad::update_copy_and_dual(double sigma, double smoothing) {
  const double tau = problem().tau();
  const Eigen::ArrayXd target = residual_ - dual_ / sigma;
  dual_ = -score(target - (tau - 0.5) / sigma, tau, smoothing + 0.5 / sigma);
  copy_ = target + dual_ / sigma;
}

}  // namespace fspg

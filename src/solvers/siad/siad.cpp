#include "solvers/siad/siad.h"

#include <algorithm>
#include <cmath>

namespace fspg {
namespace {

constexpr double kFirstSigma = 0.29;  // per response scale; from tools/tune.R

// The derivative of the check loss, smoothed over (-band, band).
double score(double residual, double tau, double band) {
  return std::clamp(residual / band, -1.0, 1.0) / 2 + tau - 0.5;
}

}  // namespace

Siad::Siad(const Problem& problem, const Control& control, const std::vector<Site>& sites)
    : Scheduled(problem, control),
      rows_(problem, sites),
      first_sigma_(control.c.value_or(kFirstSigma * problem.response_scale() /
                                      problem.population().response_scale)),
      misfit_(rows_.stride()) {
  for (int j = 0; j <= problem.columns(); ++j) {
    squares_.push_back(kernels_.dot(rows_.column(j), rows_.column(j), rows_.stride()));
  }
  // A start that satisfies the constraint keeps outlying responses out of the first sweep.
  for (int i = 0; i < rows_.rows(); ++i) {
    residual_.push_back(rows_.response(i));
    dual_.push_back(-score(rows_.response(i), problem.tau(), control.beta));
  }
  copy_ = residual_;
}

double Siad::mu(int k) const { return control().beta / std::pow(k, control().d); }

void Siad::step(int k, const Vector& /*gradient*/, Vector& w) {
  const double sigma = first_sigma_ * std::pow(k, control().d);
  sweep(sigma, w);
  update_copy_and_dual(sigma, mu(k));
}

void Siad::sweep(double sigma, Vector& w) {
  for (int i = 0; i < rows_.rows(); ++i) {
    misfit_[i] = rows_.root(i) * (residual_[i] - copy_[i] - dual_[i] / sigma);
  }
  for (int j = 0; j <= problem().columns(); ++j) {
    if (squares_[j] == 0) continue;
    const double pull = kernels_.dot(rows_.column(j), misfit_.data(), rows_.stride());
    const double next = penalties()[j].prox(w[j] + pull / squares_[j], 1 / (sigma * squares_[j]));
    if (next == w[j]) continue;
    kernels_.add_multiple(misfit_.data(), w[j] - next, rows_.column(j), rows_.stride());
    w[j] = next;
  }
  for (int i = 0; i < rows_.rows(); ++i) {
    residual_[i] = misfit_[i] / rows_.root(i) + copy_[i] + dual_[i] / sigma;
  }
}

// The copy solves z + score(z) / sigma = target. The dual step then leaves -score(z).
void Siad::update_copy_and_dual(double sigma, double band) {
  const double tau = problem().tau();
  for (int i = 0; i < rows_.rows(); ++i) {
    const double target = residual_[i] - dual_[i] / sigma;
    dual_[i] = -score(target - (tau - 0.5) / sigma, tau, band + 0.5 / sigma);
    copy_[i] = target + dual_[i] / sigma;
  }
}

}  // namespace fspg

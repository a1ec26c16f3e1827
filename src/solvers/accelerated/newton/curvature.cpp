#include "solvers/accelerated/newton/curvature.h"

#include <algorithm>
#include <cmath>

namespace fspg {

// Otherwise the coordinator turns the columns' cross-products into those of the groups' bases,
// which costs the clients nothing but can lose digits.
bool Curvature::asks_for_bases() const {
  return pinned() > 1 || problem_->noise_gain() * problem_->noise_gain() > kClearOfNoise;
}

CrossProductRequest Curvature::request(const WorkingSet& set, CrossProductRequest request) const {
  if (!asks_for_bases()) return request;
  for (const PenaltyBlock& own : set.blocks()) {
    for (int j = own.first; j < own.end(); ++j) {
      Eigen::VectorXd direction = whitening_.direction(j, j + 1);
      if (own.group == nullptr && direction.head(j).isZero(0)) continue;
      for (const PenaltyBlock& block : set.blocks()) {
        if (block.group == nullptr || block.first > j) continue;
        block.group->to_columns(&direction[block.first],
                                std::min(block.end(), j + 1) - block.first);
      }
      Vector& factors = request.directions.emplace_back().factors;
      factors.push_back(direction[0]);
      for (int i = 1; i <= j; ++i) {
        const int column = set.columns()[i - 1];
        factors.push_back(direction[i] * problem_->inverse_scale(column));
        factors[0] -= factors.back() * problem_->offset(column);
      }
    }
  }
  return request;
}

// Writes the cross-products of the working columns, or of the directions that replace them, into
// the factor. The clients measure columns from the origin, in the user's units.
void Curvature::load(const WorkingSet& set, const Sums& sums, double mu) {
  const int size = set.size();
  Eigen::ArrayXd scale = Eigen::ArrayXd::Ones(size);
  Eigen::ArrayXd offset = Eigen::ArrayXd::Zero(size);
  for (int i = 1; i < size; ++i) {
    scale[i] = problem_->inverse_scale(set.columns()[i - 1]);
    // Clients with their own intercepts have centred the columns already.
    if (!problem_->model().client_effects) offset[i] = problem_->offset(set.columns()[i - 1]);
  }
  for (const PenaltyBlock& block : set.blocks()) {
    if (block.group == nullptr || !asks_for_bases()) continue;
    scale.segment(block.first, block.size).setOnes();
    offset.segment(block.first, block.size).setZero();
  }
  for (const Whitened& whitened : whitening_.list) {
    scale[whitened.coordinate()] = 1;
    offset[whitened.coordinate()] = 0;
  }
  const double unit = 1 / (2 * mu * problem_->population().weight);
  const double per_residual = 1 / problem_->response_scale();
  const double* products = sums.cross().data();
  const Eigen::Map<const Eigen::ArrayXd> with_ones(products, size + 1);
  const Eigen::ArrayXd centred_with_ones = with_ones.head(size) - offset * with_ones[0];

  factor_.reset(size);
  Cholesky::Matrix matrix = factor_.matrix();
  band_.with_residual.resize(size);
  for (int i = 0; i < size; ++i) {
    const int rest = size - i;
    const Eigen::Map<const Eigen::ArrayXd> row(products, rest);
    auto entries = matrix.row(i).tail(rest).transpose().array();
    entries = (unit * scale[i]) * scale.tail(rest) *
              (row - offset[i] * centred_with_ones.tail(rest) - with_ones[i] * offset.tail(rest));
    band_.with_residual[i] =
        unit * scale[i] * per_residual * (products[rest] - offset[i] * with_ones[size]);
    products += rest + 1;
  }
  band_.density = unit * with_ones[0];
  band_.residual_squares = unit * per_residual * per_residual * products[0];
  if (problem_->has_groups() && !asks_for_bases()) to_bases(set);
  if (problem_->fits_intercept()) return;
  matrix.row(0).setZero();
  matrix(0, 0) = band_.density + 1;
  band_.with_residual[0] = 0;
}

void Curvature::to_bases(const WorkingSet& set) {
  Cholesky::Matrix matrix = factor_.matrix();
  for (const PenaltyBlock& block : set.blocks()) {
    if (block.group == nullptr || block.group->basis.empty()) continue;
    block.group->to_directions(&band_.with_residual[block.first]);
    auto own = matrix.block(block.first, block.first, block.size, block.size);
    own.triangularView<Eigen::StrictlyLower>() = own.transpose();
    for (int i = 0; i < block.end(); ++i) block.group->to_directions(&matrix(i, block.first));
    auto rows = matrix.block(block.first, block.first, block.size, set.size() - block.first);
    for (int k = block.size - 1; k >= 0; --k) {
      const Vector& factors = block.group->basis[k];
      rows.row(k) *= factors[k];
      for (int i = 0; i < k; ++i) rows.row(k) += factors[i] * rows.row(i);
    }
    own.triangularView<Eigen::StrictlyLower>().setZero();
  }
}

void Curvature::add_ridge(const WorkingSet& set) {
  if (problem_->model().alpha == 1) return;
  Eigen::MatrixXd ridge(1, 1);
  for (int i = 1; i < set.size(); ++i) {
    ridge(0, 0) = set.penalty(i).ridge();
    add(ridge, i);
  }
}

void Curvature::read(const WorkingSet& set, const Sums& sums, double mu, double prior,
                     bool isotropic) {
  load(set, sums, mu);
  read_in_ = whitening_;
  read_in_.undo(band_.with_residual);
  add_ridge(set);
  substitute_.setOnes(set.size());
  for (const Whitened& whitened : read_in_.list) {
    substitute_[whitened.coordinate()] = whitened.spread * whitened.spread;
  }
  // A column that is at its centre throughout the band has a diagonal entry of mere rounding.
  least_pivot_ = kTie * (factor_.matrix().diagonal() + band_.density / kClearOfNoise * substitute_);
  // No true pivot is under a ridge term, so one that stands clear of rounding can be trusted.
  for (int i = 1; i < set.size(); ++i) {
    const double ridge = set.penalty(i).ridge();
    if (ridge > kSumNoise * factor_.matrix()(i, i)) {
      least_pivot_[i] = std::min(least_pivot_[i], ridge / 2);
    }
  }
  prior_ = prior;
  centre_.setZero(problem_->fits_intercept() && !keeps_hessian() && pinned() == 1 ? set.size() : 0);
  for (int i = 1; i < centre_.size(); ++i) {
    const int column = set.columns()[i - 1];
    centre_[i] = problem_->centre(column) * problem_->inverse_scale(column);
  }
  awaits_isotropy_ = isotropic;
  substitute_ *= prior;
  singular_.clear();
  if (keeps_hessian()) {
    hessian_.resize(set.size(), set.size());
    for (int i = 0; i < set.size(); ++i)
      std::copy_n(&factor_.matrix()(i, 0), set.size(), &hessian_(i, 0));
  } else {
    factorise();
  }
}

void Curvature::restore_hessian(int size) {
  factor_.reset(size);
  for (int i = 0; i < size; ++i) std::copy_n(&hessian_(i, i), size - i, &factor_.matrix()(i, i));
}

bool Curvature::factorise(const std::vector<PenaltyBlock>& blocks) {
  // A norm's curvature can be far above the Hessian's, and so can the rounding in a pivot.
  const Eigen::VectorXd least =
      least_pivot_.head(factor_.size()).cwiseMax(kSumNoise * factor_.matrix().diagonal());
  const Eigen::VectorXd pivots = factor_.factorise(least, substitute_, centre_);
  Eigen::VectorXd added = Eigen::VectorXd::Zero(keeps_hessian() ? substitute_.size() : 0);
  for (int i = 0; i < factor_.size(); ++i) {
    if (pivots[i] > least[i]) continue;
    singular_.push_back(i);
    if (keeps_hessian()) added[i] = substitute_[i];
  }
  bool is_done = true;
  for (const PenaltyBlock& block : blocks) {
    if (!awaits_isotropy_ || block.size == 1 || block.of(added).isZero(0)) continue;
    block.of(added) = block.of(substitute_);
    is_done = false;
  }
  if (keeps_hessian()) hessian_.diagonal() += added;
  awaits_isotropy_ = awaits_isotropy_ && is_done;
  read_in_.undo(factor_.matrix());
  return is_done;
}

Eigen::VectorXd Curvature::times(Eigen::VectorXd step) const {
  read_in_.whiten_step(step);
  Eigen::VectorXd product = hessian_.selfadjointView<Eigen::Upper>() * step;
  read_in_.undo(product);
  return product;
}

void Curvature::rescale_band(double factor) {
  if (keeps_hessian()) {
    hessian_ /= factor;
  } else {
    factor_.scale(1 / factor);
  }
  band_.density /= factor;
  band_.with_residual /= factor;
  band_.residual_squares /= factor;
}

bool Curvature::is_singular(const Linearisation& at) const {
  return std::any_of(singular_.begin(), singular_.end(),
                     [&](int i) { return at.w[i] != 0 || at.slope[i] == 0; });
}

}  // namespace fspg

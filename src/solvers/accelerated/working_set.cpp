#include "solvers/accelerated/working_set.h"

#include <algorithm>
#include <cmath>

#include "core/rounding.h"

namespace fspg {

Eigen::VectorXd select(const Eigen::VectorXd& values, const Indices& indices) {
  Eigen::VectorXd selected(indices.size());
  for (Eigen::Index i = 0; i < selected.size(); ++i) selected[i] = values[indices[i]];
  return selected;
}

void extend(Eigen::VectorXd& values, int size) {
  const Eigen::Index added = size - values.size();
  if (added == 0) return;
  values.conservativeResize(size);
  values.tail(added).setZero();
}

Eigen::VectorXd Linearisation::least_subgradient() const {
  Eigen::VectorXd least = gradient;
  for (const PenaltyBlock& block : blocks) {
    const double length = slope[block.first];
    if (const double norm = block.norm(w); norm > 0) {
      block.of(least) += length * (block.of(w) / norm);
    } else if (const double pull = block.norm(gradient); pull > length) {
      block.of(least) -= length * (block.of(gradient) / pull);
    } else {
      block.of(least).setZero();
    }
  }
  return least;
}

Eigen::VectorXd Linearisation::turn(const Eigen::VectorXd& target) const {
  Eigen::VectorXd change = Eigen::VectorXd::Zero(w.size());
  for (const PenaltyBlock& block : blocks) {
    if (!is_curved(block) || block.norm(w) == 0 || block.norm(target) == 0) continue;
    block.of(change) =
        slope[block.first] * (block.of(target).normalized() - block.of(w).normalized());
  }
  return change;
}

double Linearisation::descent(const Eigen::VectorXd& target) const {
  double total = gradient[0] * (w[0] - target[0]);
  for (const PenaltyBlock& block : blocks) {
    double gain = -slope[block.first] * block.growth(w, target);
    for (int i = block.first; i < block.end(); ++i) gain += gradient[i] * (w[i] - target[i]);
    total += gain;
  }
  return total;
}

WorkingSet::WorkingSet(const Problem& problem, const Point& start)
    : problem_(&problem),
      coordinate_(problem.columns()),
      penalties_(1),
      w_(Eigen::VectorXd::Constant(1, start.intercept)),
      gradient_(Eigen::VectorXd::Zero(1)),
      all_gradients_(problem.columns()) {
  problem.for_each_block(start, [this](int column, double norm) {
    if (norm > 0) append_block(column);
  });
  fill_appended();
  for (std::size_t k = 0; k < start.columns.size(); ++k) {
    if (start.values[k] != 0) w_[coordinate_[start.columns[k]]] = start.values[k];
  }
}

void WorkingSet::append_block(int column) {
  const Group* group = problem_->group(column);
  blocks_.push_back({size(), problem_->block_size(column), group});
  if (group == nullptr) return append(column);
  for (const int member : group->columns) append(member);
}

void WorkingSet::append(int column) {
  columns_.push_back(column);
  coordinate_[column] = size() - 1;
  // Until there is a lambda, a column of the starting point has no penalty.
  penalties_.push_back(std::isinf(lambda_) ? Penalty() : problem_->penalty(column, lambda_, kind_));
}

void WorkingSet::fill_appended() {
  const auto known = static_cast<int>(w_.size());
  extend(w_, size());
  extend(gradient_, size());
  for (int i = known; i < size(); ++i) gradient_[i] = all_gradients_[columns_[i - 1]];
}

void WorkingSet::set_penalty(double lambda, PenaltyKind kind) {
  lambda_ = lambda;
  kind_ = kind;
  for (int i = 1; i < size(); ++i) penalties_[i] = problem_->penalty(columns_[i - 1], lambda, kind);
}

double WorkingSet::penalty_value(const Eigen::VectorXd& w) const {
  double total = 0;
  for (const PenaltyBlock& block : blocks_) total += penalties_[block.first].value(block.norm(w));
  return total;
}

double WorkingSet::linearised_penalty(const Eigen::VectorXd& w) const {
  double total = 0;
  for (const PenaltyBlock& block : blocks_) {
    total += penalties_[block.first].linearised(block.norm(w));
  }
  return total;
}

double WorkingSet::tangent_penalty(const Eigen::VectorXd& target) const {
  double total = 0;
  for (const PenaltyBlock& block : blocks_) {
    const double size = block.norm(target);
    total += (slope(block, w_) + 0.5 * penalties_[block.first].ridge() * size) * size;
  }
  return total;
}

double WorkingSet::magnitude(const Eigen::VectorXd& w) const {
  double total = std::abs(w[0]);
  for (const PenaltyBlock& block : blocks_) {
    total += block.norm(w) * (block.group == nullptr ? 1 : block.size * problem_->noise_gain());
  }
  return total;
}

void WorkingSet::linearise(Linearisation& at) const {
  at.w = w_;
  at.gradient.resize(size());
  at.slope.resize(size());
  at.blocks = blocks_;
  at.slope[0] = 0;
  for (int i = 0; i < size(); ++i) at.gradient[i] = gradient_[i] + penalties_[i].ridge() * w_[i];
  for (const PenaltyBlock& block : blocks_) {
    std::fill_n(&at.slope[block.first], block.size, slope(block, w_));
  }
}

void WorkingSet::to_point(const Eigen::VectorXd& w, Point& point) const {
  point.intercept = w[0];
  point.columns = columns_;
  point.values.assign(w.data() + 1, w.data() + size());
}

void WorkingSet::read_gradient(const Sums& sums, bool all_columns,
                               Eigen::VectorXd& gradient) const {
  gradient.resize(size());
  gradient[0] = problem_->intercept_gradient(sums);
  for (int i = 1; i < size(); ++i) {
    const int column = columns_[i - 1];
    gradient[i] = problem_->gradient(sums, all_columns ? column : i - 1, column);
  }
  for (const PenaltyBlock& block : blocks_) {
    if (block.group != nullptr) block.group->to_directions(&gradient[block.first]);
  }
}

void WorkingSet::move_to(const Eigen::VectorXd& w, const Eigen::VectorXd& gradient) {
  w_ = w;
  gradient_ = gradient;
}

void WorkingSet::read_all_gradients(const Sums& sums) {
  for (int j = 0; j < problem_->columns(); ++j) all_gradients_[j] = problem_->gradient(sums, j, j);
  Vector products;
  for (const Group& group : problem_->population().groups) {
    products.clear();
    for (const int j : group.columns) products.push_back(all_gradients_[j]);
    group.to_directions(products.data());
    const double* product = products.data();
    for (const int j : group.columns) all_gradients_[j] = *product++;
  }
}

// Ratios are rounded, so that columns that tie are ranked by their index and not by noise.
inline void WorkingSet::consider(int column, double gradient, int index) {
  const double weight = problem_->penalty_weight(column);
  if (std::isinf(weight) || (weight > 0 && std::isinf(lambda_))) return;
  const double threshold = weight > 0 ? lambda_ * problem_->model().alpha * weight : 0;
  if (threshold > 0 && gradient <= kLeastRatio * threshold) return;
  const double ratio = threshold > 0 ? Grid(kFineGrid * kFineGrid)(gradient / threshold) : HUGE_VAL;
  candidates_.push_back({ratio, index, problem_->block_size(column)});
}

void WorkingSet::consider_outside() {
  candidates_.clear();
  for (int column = 0; column < problem_->columns(); ++column) {
    if (coordinate_[column] != 0) continue;
    const Group* group = problem_->group(column);
    if (group == nullptr) {
      consider(column, std::abs(all_gradients_[column]), column);
    } else if (group->columns.front() == column) {
      consider(column, problem_->block_norm(all_gradients_, column), column);
    }
  }
}

// A zero joins before it enters the model, so that its curvature is known in time. It costs as much
// as a term, and with correlated columns hundreds are near to entering at once. So only the nearest
// few are kept, beside those that have no penalty.
void WorkingSet::shortlist() {
  std::sort(candidates_.begin(), candidates_.end(), [](const Candidate& a, const Candidate& b) {
    return a.ratio != b.ratio ? a.ratio > b.ratio : a.index < b.index;
  });
  double room = kSpareZeros + kSparePerTerm * static_cast<double>((w_.array() != 0).count());
  auto next = candidates_.begin();
  for (; next != candidates_.end() && room > 0; ++next) {
    if (!std::isinf(next->ratio)) room -= next->size;
  }
  candidates_.erase(next, candidates_.end());
}

bool WorkingSet::admit(int most) {
  consider_outside();
  shortlist();
  auto next = candidates_.begin();
  for (; next != candidates_.end() && size() - 1 + next->size <= most; ++next) {
    append_block(next->index);
  }
  fill_appended();
  return next != candidates_.begin() || candidates_.empty() || next->ratio < 1;
}

bool WorkingSet::lacks_column() {
  const auto largest_ratio = [this] {
    double largest = 0;
    for (const Candidate& each : candidates_) largest = std::max(largest, each.ratio);
    return largest;
  };
  consider_outside();
  const double outside = largest_ratio();
  if (outside < 1 || std::isinf(outside)) return outside >= 1;
  candidates_.clear();
  for (const PenaltyBlock& block : blocks_) {
    if (block.norm(w_) > 0 || penalties_[block.first].level() == 0) continue;
    consider(columns_[block.first - 1], block.norm(gradient_), block.first);
  }
  return outside > largest_ratio();
}

const Indices& WorkingSet::worth_keeping(const Eigen::VectorXd& target, int pinned,
                                         bool keeps_zeros) {
  kept_.assign(1, 0);
  candidates_.clear();
  const auto keep = [this](int first, int count) {
    for (int i = first; i < first + count; ++i) kept_.push_back(i);
  };
  const auto stays = [&](const PenaltyBlock& block) {
    return block.first < pinned || block.norm(target) > 0 || penalties_[block.first].level() == 0;
  };
  for (const PenaltyBlock& block : blocks_) {
    if (stays(block)) keep(block.first, block.size);
  }
  for (const PenaltyBlock& block : blocks_) {
    if (stays(block)) continue;
    if (block.norm(w_) > 0) {
      keep(block.first, block.size);
    } else if (keeps_zeros) {
      consider(columns_[block.first - 1], block.norm(gradient_), block.first);
    }
  }
  shortlist();
  for (const Candidate& candidate : candidates_) keep(candidate.index, candidate.size);
  return kept_;
}

void WorkingSet::keep(const Indices& kept) {
  Indices columns;
  std::vector<Penalty> penalties(1);
  columns.reserve(kept.size());
  penalties.reserve(kept.size());
  for (int i = 1; i < size(); ++i) {
    coordinate_[columns_[i - 1]] = 0;
    all_gradients_[columns_[i - 1]] = gradient_[i];
  }
  for (int i = 1; i < static_cast<int>(kept.size()); ++i) {
    columns.push_back(columns_[kept[i] - 1]);
    penalties.push_back(penalties_[kept[i]]);
    coordinate_[columns.back()] = i;
  }
  columns_.swap(columns);
  penalties_.swap(penalties);
  blocks_.clear();
  for (int i = 1; i < size(); i = blocks_.back().end()) {
    blocks_.push_back({i, problem_->block_size(columns_[i - 1]), problem_->group(columns_[i - 1])});
  }
  w_ = select(w_, kept);
  gradient_ = select(gradient_, kept);
}

}  // namespace fspg

#include "model/problem.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "core/rounding.h"

namespace fspg {
namespace {

constexpr double kTailInScales = 2;  // a normal response stays within this up to tau = 0.99
constexpr double kCapInScales = 8;
constexpr double kDust = 1e-11;

// The nearest number with at most four decimal digits below `unit`, if only rounding lies between.
double without_dust(double value, double unit) {
  double per_digit = 1;
  while (per_digit * unit < 1e3 && per_digit < 1e22) per_digit *= 10;
  const double nearest = std::nearbyint(value * per_digit) / per_digit + 0.0;
  return std::abs(value - nearest) <= kDust * unit ? nearest : value;
}

}  // namespace

int Point::terms() const {
  return static_cast<int>(
      std::count_if(values.begin(), values.end(), [](double w) { return w != 0; }));
}

Problem::Problem(const ModelSpec& model, const Population& population, const Vector& origin,
                 int tau_index, Coordinates coordinates)
    : model_(model),
      population_(population),
      tau_index_(tau_index),
      inverse_weight_(1 / population.weight) {
  const bool conditioned = coordinates == Coordinates::conditioned;
  const bool transformed = conditioned || model.standardize;
  const bool centred = transformed && model.intercept;
  const double quantile = population.quantile[tau_index];
  if (centred) response_centre_ = quantile;
  const double tail =
      std::max(population.lower_quartile - quantile, quantile - population.upper_quartile);
  cap_ = kCapInScales * std::max(population.response_scale, tail);
  if (transformed) response_scale_ = population.response_scale;
  // Far out in a heavy tail, residuals are on the scale of the tail and not of the middle.
  const double stretch =
      conditioned ? coarse(std::max(tail / (kTailInScales * response_scale_), 1.0)) : 1;
  response_scale_ *= stretch;
  objective_scale_ = model.standardize ? stretch : response_scale_;
  smoothing_ = model.smoothing / stretch;

  for (Vector* values : {&centre_, &offset_, &inverse_scale_, &unit_, &penalty_weight_}) {
    values->resize(origin.size());
  }
  for (std::size_t j = 0; j < origin.size(); ++j) {
    const double spread = population.spread[j];
    const double size = population.size(static_cast<int>(j), model.intercept);
    centre_[j] = centred ? population.mean[j] : 0;
    offset_[j] = centre_[j] - origin[j];
    penalty_weight_[j] = HUGE_VAL;
    if (size == 0 || std::isinf(model.penalty_factor[j])) continue;
    double stated = 1;  // the scale of the column in the objective
    if (model.standardize) stated = spread > 0 ? spread : size;
    // The rest of the scale only helps the solver, so its noise can be rounded away.
    const double preconditioner = conditioned ? coarse(size / stated) : 1;
    inverse_scale_[j] = 1 / (stated * preconditioner);
    unit_[j] = objective_scale_ / preconditioner;
    penalty_weight_[j] = model.penalty_factor[j] / preconditioner;
  }
  for (const Indices* unusable : {&population.constant_within, &population.aliased}) {
    for (const int j : *unusable) {
      inverse_scale_[j] = 0;
      penalty_weight_[j] = HUGE_VAL;
    }
  }
  if (!population.groups.empty()) groups_.resize(origin.size());
  for (const Group& group : population.groups) place_group(group);
}

// A norm needs one scale for all its coordinates. Without a basis, that is the columns' middle one.
void Problem::place_group(const Group& group) {
  double least = HUGE_VAL;
  double most = 0;
  for (const int j : group.columns) {
    least = std::min(least, population_.size(j, model_.intercept));
    most = std::max(most, population_.size(j, model_.intercept));
  }
  const double common = model_.standardize ? 1 : coarse(std::sqrt(least) * std::sqrt(most));
  noise_gain_ =
      std::max(noise_gain_, coarse(model_.standardize ? group.noise_gain() : most / common));
  for (const int j : group.columns) {
    groups_[j] = &group;
    inverse_scale_[j] = 1 / (model_.standardize ? population_.size(j, model_.intercept) : common);
    unit_[j] = objective_scale_ / common;
    penalty_weight_[j] = model_.penalty_factor[j] * std::sqrt(group.size) / common;
  }
}

double Problem::block_norm(const Vector& values, int column) const {
  if (group(column) == nullptr) return std::abs(values[column]);
  double squares = 0;
  for (const int j : group(column)->columns) squares += values[j] * values[j];
  return std::sqrt(squares);
}

Penalty Problem::penalty(int column, double lambda, PenaltyKind kind) const {
  const double factor = model_.penalty_factor[column];
  if (factor == 0 || !usable(column)) return {};
  const double level = lambda * factor;
  const double root_size = group(column) == nullptr ? 1 : std::sqrt(group(column)->size);
  return Penalty(kind, model_.alpha * level * root_size, model_.gamma, (1 - model_.alpha) * level)
      .rescaled(unit_[column], objective_scale_);
}

double Problem::penalty_value(const Point& point, double lambda) const {
  double total = 0;
  for_each_block(point, [&](int column, double norm) {
    total += penalty(column, lambda, model_.penalty).value(norm);
  });
  return total;
}

void Problem::to_query(const Point& point, double mu, Evaluation& query) const {
  query.fold = population_.fold;
  query.tau = tau();
  query.mu = mu * response_scale_;
  query.centre = response_centre_;
  query.cap = cap_;
  if (model_.client_effects) query.effects = smoothing_ * response_scale_;
  query.columns = point.columns;
  query.intercept = to_user_units(point, query.coefficients);
}

LineRequest Problem::to_line(const Point& step) const {
  LineRequest line;
  line.intercept = to_user_units(step, line.coefficients);
  return line;
}

void Problem::to_columns(const Point& point, Vector& values) const {
  values = point.values;
  for (std::size_t k = 0; has_groups() && k < values.size(); k += block_size(point.columns[k])) {
    const int column = point.columns[k];
    if (group(column) != nullptr) group(column)->to_columns(&values[k], block_size(column));
  }
}

double Problem::to_user_units(const Point& point, Vector& coefficients) const {
  to_columns(point, coefficients);
  double intercept = point.intercept * response_scale_;
  for (std::size_t k = 0; k < point.values.size(); ++k) {
    const int column = point.columns[k];
    coefficients[k] = coefficients[k] * response_scale_ * inverse_scale_[column];
    intercept -= coefficients[k] * offset_[column];
  }
  return intercept;
}

Vector Problem::to_coefficients(const Point& point, bool is_vertex) const {
  Vector values;
  to_columns(point, values);
  Vector coefficients(centre_.size() + 1);
  coefficients[0] = response_centre_ + point.intercept * response_scale_;
  for (std::size_t k = 0; k < point.values.size(); ++k) {
    const int column = point.columns[k];
    const double unit = response_scale_ * inverse_scale_[column];
    const double coefficient = values[k] * response_scale_ * inverse_scale_[column];
    coefficients[0] -= coefficient * centre_[column];
    coefficients[column + 1] = is_vertex ? without_dust(coefficient, unit) : coefficient;
  }
  if (is_vertex) coefficients[0] = without_dust(coefficients[0], response_scale_);
  return coefficients;
}

double Problem::rounding_error(const Point& point, Indices& columns) const {
  Vector sizes;
  to_columns(point, sizes);
  double total = 0;
  for (std::size_t k = 0; k < sizes.size(); ++k) {
    sizes[k] = std::abs(sizes[k] * centre_[point.columns[k]] * inverse_scale_[point.columns[k]]);
    total += sizes[k];
  }
  columns.clear();
  for (std::size_t k = 0; k < sizes.size(); ++k) {
    if (sizes[k] > 1e-3 * total) columns.push_back(point.columns[k]);
  }
  // A fitted row pays in full for an error on the wrong side. The others pay their scores.
  const double fitted = (point.terms() + 1) / population_.distinct;
  return 0x1p-53 * total * std::min(2 * (fitted + tau() * (1 - tau())), 1.0);
}

Vector Problem::line_means(const Sums& sums) const {
  Vector means = sums.line;
  for (double& mean : means) mean *= inverse_weight_ / response_scale_;
  return means;
}

LossSums Problem::means(const Sums& sums) const {
  const double factor = inverse_weight_ / response_scale_;
  if (!std::isfinite((sums.loss + sums.shifted_loss) * factor)) {
    throw std::overflow_error("the loss overflowed: rescale the response or the weights");
  }
  return {sums.loss * factor,   sums.capped_loss * factor, sums.shifted_loss * factor,
          sums.excess * factor, sums.slack * factor,       sums.score * inverse_weight_};
}

}  // namespace fspg

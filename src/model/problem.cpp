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
    const double size = model.intercept
                            ? spread
                            : std::sqrt(spread * spread + population.mean[j] * population.mean[j]);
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
}

Penalty Problem::penalty(int column, double lambda, PenaltyKind kind) const {
  const double factor = model_.penalty_factor[column];
  if (factor == 0 || !usable(column)) return {};
  const double level = lambda * factor;
  return Penalty(kind, model_.alpha * level, model_.gamma, (1 - model_.alpha) * level)
      .rescaled(unit_[column], objective_scale_);
}

double Problem::penalty_value(const Point& point, double lambda) const {
  double total = 0;
  for (std::size_t k = 0; k < point.values.size(); ++k) {
    total += penalty(point.columns[k], lambda, model_.penalty).value(point.values[k]);
  }
  return total;
}

void Problem::to_query(const Point& point, double mu, Evaluation& query) const {
  query.fold = population_.fold;
  query.tau = tau();
  query.mu = mu * response_scale_;
  query.centre = response_centre_;
  query.cap = cap_;
  query.columns = point.columns;
  query.intercept = to_user_units(point, query.coefficients);
}

LineRequest Problem::to_line(const Point& step) const {
  LineRequest line;
  line.intercept = to_user_units(step, line.coefficients);
  return line;
}

double Problem::to_user_units(const Point& point, Vector& coefficients) const {
  coefficients.resize(point.values.size());
  double intercept = point.intercept * response_scale_;
  for (std::size_t k = 0; k < point.values.size(); ++k) {
    const int column = point.columns[k];
    coefficients[k] = point.values[k] * response_scale_ * inverse_scale_[column];
    intercept -= coefficients[k] * offset_[column];
  }
  return intercept;
}

Vector Problem::to_coefficients(const Point& point, bool is_vertex) const {
  Vector coefficients(centre_.size() + 1);
  coefficients[0] = response_centre_ + point.intercept * response_scale_;
  for (std::size_t k = 0; k < point.values.size(); ++k) {
    const int column = point.columns[k];
    const double unit = response_scale_ * inverse_scale_[column];
    const double coefficient = point.values[k] * response_scale_ * inverse_scale_[column];
    coefficients[0] -= coefficient * centre_[column];
    coefficients[column + 1] = is_vertex ? without_dust(coefficient, unit) : coefficient;
  }
  if (is_vertex) coefficients[0] = without_dust(coefficients[0], response_scale_);
  return coefficients;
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

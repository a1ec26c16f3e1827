#include "fit/path/start.h"

#include <algorithm>
#include <cmath>

#include "core/rounding.h"

namespace fspg {
namespace {

const double* start_of(const Problem& problem, std::size_t lambda_index) {
  const ModelSpec& model = problem.model();
  const std::size_t fit = lambda_index + model.lambda.size() * problem.tau_index();
  return &model.start[fit * (problem.columns() + 1)];
}

}  // namespace

Point to_point(const Problem& problem, const double* coefficients) {
  const Grid grid(0x1p-36);
  Point point;
  double intercept = coefficients[0] - problem.response_centre();
  Vector values;
  for (int j = 0; j < problem.columns(); ++j) {
    intercept += coefficients[j + 1] * problem.centre(j);
    const Group* group = problem.group(j);
    if (!problem.usable(j) || (group != nullptr && group->columns.front() != j)) continue;
    const Indices columns = group != nullptr ? group->columns : Indices{j};
    values.clear();
    for (const int column : columns) {
      values.push_back(coefficients[column + 1] / problem.inverse_scale(column) /
                       problem.response_scale());
    }
    if (std::all_of(values.begin(), values.end(), [](double w) { return w == 0; })) continue;
    if (group != nullptr) group->from_columns(values.data());
    point.columns.insert(point.columns.end(), columns.begin(), columns.end());
    for (const double value : values) point.values.push_back(grid(value));
  }
  if (problem.fits_intercept()) point.intercept = grid(intercept / problem.response_scale());
  return point;
}

bool has_start(const Problem& problem, std::size_t lambda_index) {
  return !std::isnan(*start_of(problem, lambda_index));
}

std::optional<Point> start_point(const Problem& problem, std::size_t lambda_index) {
  if (!has_start(problem, lambda_index)) return std::nullopt;
  Point point = to_point(problem, start_of(problem, lambda_index));
  const auto is_penalised = [&](int column) { return problem.penalty_weight(column) > 0; };
  if (std::none_of(point.columns.begin(), point.columns.end(), is_penalised)) return std::nullopt;
  return point;
}

}  // namespace fspg

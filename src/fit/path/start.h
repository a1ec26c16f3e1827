// Starts that the user gives. Only the fit to all rows takes them: they may have been made from the
// rows that a fold holds out.
#pragma once

#include <cstddef>
#include <optional>

#include "model/problem.h"

namespace fspg {

// The inverse of Problem::to_coefficients(), without the bits that depend on the user's units.
Point to_point(const Problem& problem, const double* coefficients);

// Whether a path starts afresh at this lambda. The model must have starts.
bool has_start(const Problem& problem, std::size_t lambda_index);

// That start. There is none if it has no penalised term, because any path starts there.
std::optional<Point> start_point(const Problem& problem, std::size_t lambda_index);

}  // namespace fspg

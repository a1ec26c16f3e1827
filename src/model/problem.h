// One tau on one population, in the coordinates that a solver works in. It translates points into
// queries and sums into mean losses and gradients, so a solver never meets the user's units.
#pragma once

#include "model/penalty.h"
#include "model/population.h"
#include "model/settings.h"
#include "protocol/gradient_query.h"

namespace fspg {

// A sparse vector of coefficients.
struct Point {
  double intercept = 0;
  Indices columns;
  Vector values;

  int terms() const;  // those not 0
};

enum class Coordinates {
  // Those of the objective: the user's own unless the model standardises.
  objective,
  // Centred columns of unit spread and a response of unit scale, whatever the objective.
  conditioned,
};

class Problem {
 public:
  // `origin` is that of the requests. All three references must outlive the problem.
  Problem(const ModelSpec& model, const Population& population, const Vector& origin, int tau_index,
          Coordinates coordinates);

  const ModelSpec& model() const { return model_; }
  const Population& population() const { return population_; }
  int tau_index() const { return tau_index_; }
  double tau() const { return model_.tau[tau_index_]; }
  int columns() const { return static_cast<int>(centre_.size()); }

  // A working column is (x - centre) * inverse_scale. The latter is 0 for a column that cannot
  // enter: one that is excluded, or that the intercept already covers.
  double centre(int column) const { return centre_[column]; }
  double inverse_scale(int column) const { return inverse_scale_[column]; }
  // The centre less the origin from which the clients measure the column.
  double offset(int column) const { return offset_[column]; }
  bool usable(int column) const { return inverse_scale_[column] != 0; }
  double response_centre() const { return response_centre_; }
  double response_scale() const { return response_scale_; }

  double least_mu() const { return smoothing_; }

  // Whether a point's intercept is a coordinate to be fitted. The clients' own take its place.
  bool fits_intercept() const { return model_.intercept && !model_.client_effects; }

  // Null for a column that is penalised alone. A point lists all of a group's columns together and
  // in order, or none of them, and its values are those of the group's basis.
  const Group* group(int column) const { return groups_.empty() ? nullptr : groups_[column]; }
  bool has_groups() const { return !groups_.empty(); }
  int block_size(int column) const {
    return group(column) == nullptr ? 1 : static_cast<int>(group(column)->columns.size());
  }
  // The norm of a column's block, in values for every column.
  double block_norm(const Vector& values, int column) const;
  // Calls visit(first column, norm) for each block of a point.
  template <typename Visit>
  void for_each_block(const Point& point, const Visit& visit) const;
  // The factor by which the groups' coordinates can magnify the rounding in a gradient.
  double noise_gain() const { return noise_gain_; }

  // That of the norm of a column's block.
  Penalty penalty(int column, double lambda, PenaltyKind kind) const;
  double penalty_value(const Point& point, double lambda) const;
  // The penalty's slope at 0 is lambda * alpha * this, and is infinite for an unusable column.
  double penalty_weight(int column) const { return penalty_weight_[column]; }

  // Fills all of a query but `all_columns`.
  void to_query(const Point& point, double mu, Evaluation& query) const;
  // The change in a query's intercept and coefficients that a step makes.
  LineRequest to_line(const Point& step) const;
  // The intercept first and then every column, in the user's units. At a vertex, those that are
  // short decimals but for rounding, as ties make them, are given as such.
  Vector to_coefficients(const Point& point, bool is_vertex = false) const;

  // How far the rounding of those coefficients can raise the loss, in working units, because
  // columns that lie far from 0 cancel. `columns` gets those that matter most.
  double rounding_error(const Point& point, Indices& columns) const;

  LossSums means(const Sums& sums) const;
  Vector line_means(const Sums& sums) const;
  double intercept_gradient(const Sums& sums) const {
    return fits_intercept() ? -sums.score * inverse_weight_ : 0;
  }
  // `position` is the column's place in the reply's gradient. This is before any group's basis.
  double gradient(const Sums& sums, int position, int column) const {
    return (sums.gradient[position] + offset_[column] * sums.score) * inverse_scale_[column] *
           inverse_weight_;
  }

 private:
  void place_group(const Group& group);
  // A point's values for the standardised columns, in place of its groups' bases.
  void to_columns(const Point& point, Vector& values) const;
  // Returns the intercept.
  double to_user_units(const Point& point, Vector& coefficients) const;

  const ModelSpec& model_;
  const Population& population_;
  int tau_index_;
  double inverse_weight_;
  double response_centre_ = 0;
  double response_scale_ = 1;
  double cap_ = 0;
  double smoothing_ = 0;
  double objective_scale_ = 1;  // the objective as stated, over that in working units
  Vector centre_;
  Vector offset_;  // centre less origin
  Vector inverse_scale_;
  Vector unit_;  // the coefficient that the penalty sees, over the working one
  Vector penalty_weight_;
  std::vector<const Group*> groups_;  // of each column; empty if there are none
  double noise_gain_ = 1;
};

template <typename Visit>
void Problem::for_each_block(const Point& point, const Visit& visit) const {
  for (std::size_t k = 0; k < point.values.size();) {
    const int column = point.columns[k];
    double squares = 0;
    for (const std::size_t end = k + block_size(column); k < end; ++k) {
      squares += point.values[k] * point.values[k];
    }
    visit(column, std::sqrt(squares));
  }
}

}  // namespace fspg

// The columns that the default method is working on, with their coefficients, gradients and
// penalties. Coordinate 0 is the intercept, and coordinate k + 1 is the k-th working column. Every
// other column has a coefficient of 0. Columns come and go in whole blocks.
#pragma once

#include <vector>

#include "core/rounding.h"
#include "model/problem.h"
#include "solvers/accelerated/penalty_block.h"
#include "solvers/accelerated/precision.h"
#include "solvers/accelerated/tuning.h"

namespace fspg {

// The objective near `w`, with the penalty's concave part replaced by its tangent. The ridge term
// is part of the gradient, so what is left of the penalty is sum_b slope_b ||w_b||.
struct Linearisation {
  Eigen::VectorXd w;
  Eigen::VectorXd gradient;
  Eigen::VectorXd slope;  // for each coordinate, that of its block
  std::vector<PenaltyBlock> blocks = {};

  // Whether the block's penalty is more than a sum over its coordinates.
  bool is_curved(const PenaltyBlock& block) const {
    return block.size > 1 && slope[block.first] > 0;
  }
  Eigen::VectorXd least_subgradient() const;
  // The change in the gradient of the curved blocks' penalties, on the way to `target`.
  Eigen::VectorXd turn(const Eigen::VectorXd& target) const;
  // What the objective would gain at `target` if the loss were linear.
  double descent(const Eigen::VectorXd& target) const;
};

class WorkingSet {
 public:
  WorkingSet(const Problem& problem, const Point& start);

  int size() const { return static_cast<int>(columns_.size()) + 1; }
  const Indices& columns() const { return columns_; }
  const Eigen::VectorXd& w() const { return w_; }
  const Eigen::VectorXd& gradient() const { return gradient_; }  // of the loss alone
  // For each column of the problem, as last asked for.
  const Vector& all_gradients() const { return all_gradients_; }
  double lambda() const { return lambda_; }
  PenaltyKind kind() const { return kind_; }
  // They cover every coordinate but the intercept.
  const std::vector<PenaltyBlock>& blocks() const { return blocks_; }
  // That of the coordinate's block.
  const Penalty& penalty(int i) const { return penalties_[i]; }
  // Where the penalty bends, its slope is rounded down: see round_slopes().
  double slope(const PenaltyBlock& block, double norm) const {
    const Penalty& penalty = penalties_[block.first];
    const double exact = penalty.slope(norm);
    return exact < penalty.level() ? truncated_(exact) : exact;
  }
  double slope(const PenaltyBlock& block, const Eigen::VectorXd& w) const {
    return slope(block, block.norm(w));
  }
  // The sum of the magnitudes that make up a prediction, which sets its rounding error.
  double magnitude(const Eigen::VectorXd& w) const;

  void set_penalty(double lambda, PenaltyKind kind);
  // Following a concave penalty's tangent converges slowly, but ends once its rounded slopes stop
  // changing. Scores that are feasible for smaller slopes are so for the exact ones too.
  void round_slopes(double share) { truncated_ = Truncation(share); }
  // Sums of Penalty::value() and of Penalty::linearised().
  double penalty_value(const Eigen::VectorXd& w) const;
  double linearised_penalty(const Eigen::VectorXd& w) const;
  // The penalty at `target`, with the rounded slopes of the current point.
  double tangent_penalty(const Eigen::VectorXd& target) const;
  void linearise(Linearisation& at) const;

  void to_point(const Eigen::VectorXd& w, Point& point) const;
  // The working coordinates of a reply's gradient.
  void read_gradient(const Sums& sums, bool all_columns, Eigen::VectorXd& gradient) const;
  void move_to(const Eigen::VectorXd& w, const Eigen::VectorXd& gradient);
  // Keeps the gradient of every column, from a reply at the current point.
  void read_all_gradients(const Sums& sums);

  // Appends columns that want to enter the model or nearly do, up to `most` columns in all. Returns
  // false if one wants to enter and there is no room for any.
  bool admit(int most);
  // Whether a column outside the set wants to enter, and more than any zero within it.
  bool lacks_column();
  // The coordinates worth keeping on a step to `target`: the first `pinned`, those that are free to
  // move there, and then the zeros that are nearest to entering. The list lasts until the next
  // call.
  const Indices& worth_keeping(const Eigen::VectorXd& target, int pinned = 1,
                               bool keeps_zeros = true);
  // Keeps these coordinates, in this order. The first must be 0, and those left out must be zeros.
  void keep(const Indices& kept);

 private:
  struct Candidate {
    double ratio;  // of its gradient to that at which it enters
    int index;
    int size;
  };

  void consider(int column, double gradient, int index);
  void consider_outside();
  void shortlist();
  void append(int column);
  void append_block(int column);
  // Gives the columns that were appended their coefficients of 0, and their gradients.
  void fill_appended();

  const Problem* problem_;
  double lambda_ = HUGE_VAL;
  PenaltyKind kind_ = PenaltyKind::lasso;
  Truncation truncated_;
  Indices columns_;
  Indices coordinate_;  // of each column of the problem; 0 if it is not working
  std::vector<PenaltyBlock> blocks_;
  std::vector<Penalty> penalties_;
  Eigen::VectorXd w_;
  Eigen::VectorXd gradient_;
  Vector all_gradients_;
  std::vector<Candidate> candidates_;
  Indices kept_;
};

// The entries of `values` at `indices`.
Eigen::VectorXd select(const Eigen::VectorXd& values, const Indices& indices);
// Lengthens `values` with zeros.
void extend(Eigen::VectorXd& values, int size);

}  // namespace fspg

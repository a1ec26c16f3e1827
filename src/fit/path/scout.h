// Runs ahead along a path at a loose tolerance, which takes few rounds, and leaves copies of its
// solver on the way. Each copy solves a leg of the path in full, so the legs share their rounds.
#pragma once

#include <list>
#include <memory>

#include "fit/path/leg.h"

namespace fspg {

class Scout final : public Task {
 public:
  // Where a leg ends if the model has this many terms at its first lambda.
  static std::size_t leg_end(const LambdaGrid& grid, std::size_t first, int terms);

  // The control that a scout's solver follows.
  static Control loosened(const PathContext& context);

  // The first leg needs no scout, and starts from the same point.
  Scout(const PathContext& context, std::unique_ptr<Solver> solver);

  bool done() const override { return index_ >= context_.grid.length; }
  void ask(GradientQuery& query) override { solver_->ask(query); }

  // The legs found and not yet taken, in order.
  std::list<Leg>& legs() { return legs_; }

 private:
  void tell(const Sums& sums) override;

  PathContext context_;
  std::unique_ptr<Solver> solver_;
  double first_loss_ = 0;
  std::size_t index_ = 0;  // of the lambda in hand
  std::list<Leg> legs_;
};

}  // namespace fspg

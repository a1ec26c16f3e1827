// A solver asks and is told: it yields its next query and takes the summed reply. It calls nobody.
#pragma once

#include <memory>

#include "model/problem.h"

namespace fspg {

// A point and what is known of it, in the problem's working units.
struct Estimate {
  Point point;
  double loss = 0;
  double objective = 0;
  double smoothed = 0;  // the objective with the loss smoothed by `mu`
  double shifted = 0;   // what is minimised, less a constant: the one to compare estimates by
  double mu = 0;
  double gap = 0;          // relative
  bool proved = false;     // whether the gap is a bound, or only an estimate
  bool is_vertex = false;  // whether the point solves the exact problem, to rounding
  Indices dependent;       // columns too nearly dependent to be fitted in double precision
  bool converged = false;
  int iterations = 0;
};

class Solver {
 public:
  virtual ~Solver() = default;

  // Starts on a new lambda, from where the last one ended.
  virtual void begin(double lambda) = 0;
  virtual void ask(GradientQuery& query) = 0;
  // Returns whether this lambda is finished.
  virtual bool tell(const Sums& sums) = 0;

  // Both may be called after any reply.
  virtual int iterations() const = 0;
  virtual Estimate estimate() const = 0;

  // A copy that will follow another control from its next begin(), so that a path can be solved in
  // legs. It is null if the method's iterates must follow one another.
  virtual std::unique_ptr<Solver> branch(const Control& /*control*/) const { return nullptr; }
};

}  // namespace fspg

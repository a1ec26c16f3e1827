// Asks for the smoothed loss and its gradient at a point, over all rows but those of one fold. The
// members are those of query.h.
#pragma once

#include <cstddef>
#include <vector>

#include "protocol/evaluation.h"

namespace fspg {

struct LossSums {
  double loss = 0;          // check loss
  double capped_loss = 0;   // a size for the loss that outliers cannot inflate
  double shifted_loss = 0;  // loss less that of predicting `centre`: outliers cost it no digits
  double excess = 0;        // smoothed loss less check loss
  double slack = 0;         // the duality gap that smoothing leaves
  double score = 0;         // minus the gradient in the intercept

  void add(const LossSums& part);
};

struct Sums : LossSums {
  Vector gradient;  // of the smoothed loss, for columns measured from the origin
};

struct GradientQuery : Evaluation {
  using Answer = Sums;
  static constexpr const char* kName = "gradients";
  static constexpr int kSinceVersion = 1;

  void clear(Answer& answer, int all) const;
  static void merge(Answer& total, const Answer& part);
  void write(wire::Writer& out, int version) const;
  static GradientQuery read(wire::Reader& in, const RequestBounds& bounds);
  static void write_answers(wire::Writer& out, const std::vector<Answer>& answers, int version);
  static void read_answers(wire::Reader& in, const Sender& sender, std::vector<Answer>& answers);
  Charge charge() const { return {1, mu}; }
};

}  // namespace fspg

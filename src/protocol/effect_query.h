// Asks for each client's own intercept, given an evaluation's slopes. The evaluation must have
// `effects`, and its `mu`, `cap` and `all_columns` play no part. The members are those of query.h.
#pragma once

#include <cstddef>
#include <vector>

#include "protocol/evaluation.h"

namespace fspg {

struct Effect {
  int client = 0;    // from 0
  double value = 0;  // what it adds to the evaluation's centre and intercept
};

struct EffectQuery : Evaluation {
  using Answer = std::vector<Effect>;  // for each client that has weight outside the fold
  static constexpr const char* kName = "effects";
  static constexpr int kSinceVersion = 2;

  void clear(Answer& answer, int /*all*/) const { answer.clear(); }
  static void merge(Answer& total, const Answer& part);
  static EffectQuery read(wire::Reader& in, const RequestBounds& bounds);
  // The answers must be those of one client.
  static void write_answers(wire::Writer& out, const std::vector<Answer>& answers, int version);
  static void read_answers(wire::Reader& in, const Sender& sender, std::vector<Answer>& answers);
  // Without smoothing, an effect is one row's residual.
  Charge charge() const { return {1, effects.value_or(0)}; }
};

}  // namespace fspg

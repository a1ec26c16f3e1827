// Asks how a fit does on the rows of one fold, client by client. A residual within `mu` of 0 counts
// as a tie, and `cap` and `all_columns` play no part. The members are those of query.h.
#pragma once

#include <cstddef>
#include <vector>

#include "protocol/evaluation.h"

namespace fspg {

// One client's rows in the fold.
struct HeldOut {
  int client = 0;  // from 0
  double weight = 0;
  double loss = 0;
  double covered = 0;  // weight of the responses at or below their prediction
  double tied = 0;     // weight of those at it; version 1 does not report it
};

struct HeldOutQuery : Evaluation {
  using Answer = std::vector<HeldOut>;  // for each client that has rows in the fold
  static constexpr const char* kName = "held_out";
  static constexpr int kSinceVersion = 1;

  void clear(Answer& answer, int /*all*/) const { answer.clear(); }
  static void merge(Answer& total, const Answer& part);
  static HeldOutQuery read(wire::Reader& in, const RequestBounds& bounds);
  // The answers must be those of one client.
  static void write_answers(wire::Writer& out, const std::vector<Answer>& answers, int version);
  static void read_answers(wire::Reader& in, const Sender& sender, std::vector<Answer>& answers);
  Charge charge() const { return {1}; }
};

}  // namespace fspg

// Asks for each column's weighted product with a contrast of the rows: numbers from -1 to 1 that
// look random, and whose weighted sum is 0 within each client. The product is 0 for a column that
// is constant within every client. It takes one pass, even of a sparse matrix, which variances
// within clients would not. The members are those of query.h.
#pragma once

#include <cmath>
#include <cstddef>
#include <vector>

#include "protocol/query.h"

namespace fspg {

struct ContrastQuery {
  using Answer = Vector;
  static constexpr const char* kName = "contrasts";
  static constexpr int kSinceVersion = 2;

  int fold = kNoFold;  // the one left out

  // Each client's contrast has its own scale, so that opposite patterns in two cannot cancel. A
  // holder takes itself for the first client, and the coordinator rescales its answer.
  static double scale_for(int client) { return 1 / std::sqrt(std::sqrt(client + 1)); }

  void clear(Answer& answer, int all) const { answer.assign(all, 0.0); }
  static void merge(Answer& total, const Answer& part) { add_to(total, part); }
  void write(wire::Writer& out, int /*version*/) const { out.index(fold); }
  static ContrastQuery read(wire::Reader& in, const RequestBounds& bounds) {
    return {in.index(kNoFold, bounds.folds, "a fold")};
  }
  static void write_answers(wire::Writer& out, const std::vector<Answer>& answers,
                            int /*version*/) {
    write_vectors(out, answers);
  }
  static void read_answers(wire::Reader& in, const Sender& sender, std::vector<Answer>& answers) {
    read_vectors(in, answers, "a contrast");
    for (Answer& answer : answers) {
      for (double& product : answer) product *= scale_for(sender.client);
    }
  }
  std::size_t most_bytes(std::size_t all) const { return 4 + 8 * all; }
  bool goes_by_client() const { return true; }
  Charge charge() const { return {1}; }
  void mark_origin(std::vector<bool>& used) const { used.assign(used.size(), true); }
};

}  // namespace fspg

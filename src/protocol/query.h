// What every kind of query must define. All numbers are in the user's units, every sum is weighted
// by the rows' weights, and column indices start at 0.
//
// A kind is a struct with the members below, listed in messages.h. The code that clears, merges,
// encodes, splits, charges for and answers a request visits every kind in that list, so a kind that
// lacks a member does not compile.
//
//   Answer           The type of its answer.
//   kName            Its name in a holder's audit log.
//   kSinceVersion    The first version of the protocol that has it.
//   clear()          Makes an Answer that of no rows. This fixes its shape.
//   merge()          Adds the answer of other rows.
//   write(), read()  Its bytes. What read() returns must be safe to answer.
//   write_answers(), read_answers()
//                    The bytes of a batch's answers. The latter is given cleared answers.
//   most_bytes()     A bound on the bytes of the query, and on those of its answer.
//   goes_by_client() Whether it needs all of a client's rows at once, not a block at a time.
//   charge()         What a holder's policy needs to know of it.
//   mark_origin()    Marks the columns whose origin it needs.
#pragma once

#include <cstddef>
#include <limits>
#include <vector>

#include "core/types.h"
#include "protocol/bytes.h"

namespace fspg {

constexpr int kOldestVersion = 1;
constexpr int kNewestVersion = 3;

// What a holder can answer, and the version in which it is asked.
struct RequestBounds {
  int columns = 0;
  int folds = 0;
  int queries = 0;  // of all kinds together
  int version = kNewestVersion;
};

// What the coordinator already knows of the client that replies.
struct Sender {
  int client = 0;  // from 0
  int rows = 0;
  int version = kNewestVersion;
};

// Merges answers that are plain sums.
inline void add_to(Vector& total, const Vector& part) {
  for (std::size_t k = 0; k < total.size(); ++k) total[k] += part[k];
}

// The bytes of such answers, whose lengths the request implies.
inline void write_vectors(wire::Writer& out, const std::vector<Vector>& answers) {
  for (const Vector& answer : answers) out.numbers(answer);
}

inline void read_vectors(wire::Reader& in, std::vector<Vector>& answers, const char* what) {
  for (Vector& answer : answers) {
    for (double& sum : answer) sum = in.number(what);
  }
}

struct Charge {
  double cost = 0;                                      // against a holder's budget
  double mu = std::numeric_limits<double>::infinity();  // to compare with a holder's `min_mu`
  int draws = 0;                                        // queries under replicate weights
};

}  // namespace fspg

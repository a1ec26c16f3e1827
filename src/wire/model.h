// What the two sides say of the model: the holder's description, and the coordinator's agreement.
// Every text here is a label, to be compared or shown, and never code.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "protocol/bytes.h"
#include "protocol/messages.h"
#include "wire/schema.h"

namespace fspg::wire {

struct Variable {
  std::string name;    // as the formula writes it, such as "log(income)"
  std::string column;  // the column that it is, or is the offset of; empty if it is computed
  // These three come from fixed lists, and travel as positions in them.
  std::string kind;
  std::string units;
  std::string contrasts;
  int width = 1;
  Texts levels;
  Indices used;  // for each level, 1 if a row has it
};

struct Term {
  Indices variables;  // positions, from 0
  Indices coding;     // for each, 1 for contrasts or 2 for a dummy for every level
};

// Without a formula, `columns` are those of a matrix, and there are no variables or terms.
struct FormulaDescription {
  std::string formula;
  std::string response;
  std::string constants;  // digest of the values that the formula takes from outside the data
  bool intercept = true;
  Texts columns;
  std::vector<Variable> variables;
  std::vector<Term> terms;
  Schema schema{};  // empty in version 1
};

struct Description {
  FormulaDescription model;
  int rows = 0;
  int dropped = 0;
  int weighted = 0;    // rows of positive weight
  double repeats = 0;  // the total weight if every weight is whole, and otherwise 0
  int max_batch = 1;
  int max_bytes = 1;
};

// How a client's rows are put in folds, numbered from 1 to `folds`.
struct FoldPlan {
  enum Kind : std::uint8_t { kNone, kDrawn, kGiven, kWhole };
  Kind kind = kNone;
  int folds = 0;
  int seed = 0;   // kDrawn
  int start = 0;  // kDrawn
  Indices fold;   // kGiven: one for each row, dropped or not. kWhole: one for all
};

struct Agreement {
  FormulaDescription model;
  FoldPlan plan;
};

Bytes encode(const Description& description);
Description decode_description(const Bytes& bytes);

Bytes encode(const Agreement& agreement);
Agreement decode_agreement(const Bytes& bytes);

}  // namespace fspg::wire

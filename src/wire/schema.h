// What a client says of its raw columns, and what the coordinator has them agree on. It travels in
// version 2 only. Every text here is a label, to be compared or shown, and never code.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <stdexcept>
#include <string>
#include <vector>

#include "protocol/bytes.h"
#include "protocol/messages.h"

namespace fspg::wire {

constexpr std::size_t kMaxLevels = 10'000;
inline constexpr std::array kDurationUnits = {"", "secs", "mins", "hours", "days", "weeks"};

// R's `column_description()` says what each field means.
struct Column {
  std::string name;
  // These three come from fixed lists, and travel as positions in them.
  std::string kind = "numeric";
  std::string storage = "double";
  std::string encoding;
  std::string class_name;
  std::string units;
  std::string zone;
  int width = 1;
  bool computed = false;
  bool unlabelled = true;
  Texts levels;
  Indices used_levels;  // for each level, 1 if a row has it
  Texts codes;
  Texts labels;        // one for each code
  Indices used_codes;  // for each code, 1 if a row has it
  Texts missing;
  Texts compared;
  Texts variants;  // one for each text that is compared
};

using Schema = std::vector<Column>;

// A schema ends the message that holds it, and takes no bytes if it is empty.
void write_schema(Writer& out, const Schema& schema);
Schema read_schema(Reader& in);

// A text from a fixed list travels as its position there.
template <typename Choices>
int choice_position(const std::string& value, const Choices& choices) {
  const auto found = std::find(choices.begin(), choices.end(), value);
  if (found == choices.end()) {
    throw std::invalid_argument("the protocol has no code for \"" + value + "\"");
  }
  return static_cast<int>(found - choices.begin());
}

template <typename Choices>
std::string read_choice(Reader& in, const Choices& choices, const char* what) {
  return choices[in.byte(0, static_cast<int>(choices.size()) - 1, what)];
}

// Texts that are all different, each followed at the end by a flag for whether a row has it.
void write_used(Writer& out, const Texts& texts, const Indices& used);
void read_used(Reader& in, const char* what, Texts& texts, Indices& used);

}  // namespace fspg::wire

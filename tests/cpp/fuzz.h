// A decoder meets seeded damage until it has refused 10,000 messages. It may throw Malformed and
// nothing else, and what it accepts must be safe to use.
#pragma once

#include <doctest/doctest.h>

#include <algorithm>
#include <array>
#include <random>

#include "wire/envelope.h"

namespace fspg::wire {

inline Bytes damaged(Bytes bytes, std::mt19937& random) {
  constexpr std::array<std::uint32_t, 8> kWords = {0,          1,          0x10000,    0x04000000,
                                                   0x7FFFFFFF, 0xFFFFFFFF, 0x7FF80000, 0x7FEFFFFF};
  for (auto edits = 1 + random() % 3; edits > 0 && !bytes.empty(); --edits) {
    const std::size_t at = random() % bytes.size();
    std::uint32_t word = kWords[random() % kWords.size()];
    switch (random() % 6) {
      case 0:
        bytes[at] ^= 1U << (random() % 8);
        break;
      case 1:
        for (std::size_t i = at; i < std::min(at + 4, bytes.size()); ++i, word >>= 8U) {
          bytes[i] = static_cast<std::uint8_t>(word);
        }
        break;
      case 2:
        bytes.resize(at);
        break;
      case 3:
        bytes.insert(bytes.begin() + at, 1 + random() % 8, static_cast<std::uint8_t>(random()));
        break;
      case 4:
        bytes.erase(bytes.begin() + at);
        break;
      default:
        for (std::size_t i = at; i < bytes.size(); ++i) {
          bytes[i] = static_cast<std::uint8_t>(random());
        }
    }
  }
  return bytes;
}

template <typename Use>
void fuzz(const Bytes& valid, const Use& use) {
  use(valid);
  std::mt19937 random(1);
  int accepted = 0;
  int refused = 0;
  while (refused < 10'000 && accepted < 1'000'000) {
    try {
      use(damaged(valid, random));
      ++accepted;
    } catch (const Malformed&) {
      ++refused;
    }
  }
  CHECK(refused == 10'000);
  CHECK(accepted > 100);  // or the damage never got past the first check
}

// A message has one encoding, so nothing that is accepted was skipped or misread.
template <typename Decode>
void fuzz_round_trip(const Bytes& valid, const Decode& decode) {
  fuzz(valid, [&](const Bytes& bytes) {
    const Bytes again = encode(decode(bytes));
    REQUIRE(again == bytes);
  });
}

}  // namespace fspg::wire

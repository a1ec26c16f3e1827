// The private protocol's two messages with structure. A reply is bare 64-bit words, little-endian.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "protocol/bytes.h"

namespace fspg::privacy {

using wire::Bytes;

// No row moves the answer to a query by more than this, in Euclidean norm.
constexpr std::int64_t kSensitivity = std::int64_t{1} << 20U;

// From this sigma up, a sum of discrete Gaussians is as private as a single one of the same
// variance, to far below a double's precision (Kairouz, Liu and Steinke, arXiv:2102.06387).
constexpr std::uint64_t kMinSigma = 16;

constexpr int kMaxQueries = 256;
constexpr int kNormBins = 40;
constexpr std::size_t kNonceBytes = 16;
constexpr std::size_t kKeyBytes = 32;

// A query reads z = (value - centre) / scale from each of its columns. Column 0 is the response.
struct Column {
  int index = 0;
  double centre = 0;
  double scale = 1;
  double coefficient = 0;
};

// A noisy sum over the rows. sums.h says what each kind adds up.
struct Query {
  enum Kind : std::uint8_t { kNorms, kMoments, kGradient, kProducts, kWhitenedGradient };
  Kind kind = kNorms;
  std::uint64_t sigma = kMinSigma;  // of the noise that this holder adds to each integer
  double clip = 1;
  double tau = 0.5;
  double mu = 1;
  double intercept = 0;
  std::vector<Column> columns;  // by increasing index; from kGradient on, the response is first
  // From kProducts on, an upper triangular matrix with a row for each of `columns`, row by row.
  std::vector<double> whitening = {};

  std::size_t length() const;  // of its answer
};

struct Request {
  Bytes id = Bytes(kNonceBytes);  // Random, so that only a retry repeats a request.
  std::vector<Bytes> nonces;      // with shared noise, that of each holder on the roster
  std::vector<Query> queries;
};

struct Range {
  std::string name;
  double lower = 0;
  double upper = 0;
};

// What a holder says of itself. No part of it comes from the rows.
struct Declaration {
  Bytes model;                 // an encoded wire::Agreement
  std::vector<Range> bounds;   // as the holder declared them
  std::vector<Range> columns;  // the response, and then the design's columns
  double epsilon = 1;
  double delta = 0.5;
  double spent = 0;           // rho
  std::vector<Bytes> roster;  // public keys; empty without shared noise
  int position = 0;           // of this holder's key, from 1; 0 without a roster
  int honest = 1;
  Bytes nonce = Bytes(kNonceBytes);
};

// The decoders throw wire::Malformed. `columns` counts the response.
Bytes encode(const Request& request);
Request decode_request(const Bytes& bytes, int columns);

Bytes encode(const Declaration& declaration);
Declaration decode_declaration(const Bytes& bytes);

using Words = std::vector<std::uint64_t>;
Bytes encode(const Words& words);

// Adds the words in `bytes` to `total`, or subtracts them, modulo 2^64. Their lengths must agree.
void add_words(Words& total, const Bytes& bytes, bool subtract);

}  // namespace fspg::privacy

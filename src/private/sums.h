// The only private code that reads rows. Each row gives a term, meant to have norm at most 1, which
// is turned into integers of norm at most kSensitivity and added exactly. The guarantee rests on
// to_integers() alone: whatever a term holds, it cannot pass that bound.
//
// With z the row's standardised columns, a term is the row's weight times:
//   kNorms     1 in bin floor(2 log2(root mean square of z)) + 28, or in the nearer end bin
//   kMoments   (clip / 3, z, z^2 / 2) over its norm, or over `clip` if that is larger
//   kGradient  (sqrt(m^2 - (tau - 1/2)^2) (1 - |u|), (u / 2 + tau - 1/2) x) / m
//   kProducts  (1 - |u|) x x': its upper triangle by rows, times sqrt(2) off the diagonal
// In a gradient, m = max(tau, 1 - tau), u is the residual over mu, held within -1 and 1, and x is
// (1, the predictors' z) over its norm, or over `clip` if that is larger. Its first entry measures
// the density of residuals near 0. It is large only where the score is small, so it costs nothing.
// In kProducts and kWhitenedGradient, x is multiplied by the query's matrix before it is clipped.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "private/messages.h"

namespace fspg::privacy {

// Borrowed rows, one after another, each with the response first.
struct Rows {
  const double* values = nullptr;
  const double* weights = nullptr;  // from 0 to 1
  std::size_t count = 0;
  std::size_t width = 0;
};

// Sets `integers` to about kSensitivity times the term, and always to a norm within kSensitivity.
void to_integers(const std::vector<double>& term, std::vector<std::int64_t>& integers);

// The answers to a decoded request's queries, one after another, before any noise. No value in the
// rows makes it throw.
Words exact_sums(const Request& request, const Rows& rows);

}  // namespace fspg::privacy

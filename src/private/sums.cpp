#include "private/sums.h"

#include <algorithm>
#include <cmath>

namespace fspg::privacy {
namespace {

using Doubles = std::vector<double>;

constexpr int kUnitBin = 28;

double sum_of_squares(const Doubles& values) {
  double sum = 0;
  for (const double value : values) sum += value * value;
  return sum;
}

void norms_term(const Doubles& z, Doubles& term) {
  const double bin = std::log2(sum_of_squares(z) / static_cast<double>(z.size())) + kUnitBin;
  std::fill(term.begin(), term.end(), 0);
  // The comparison is false for NaN, which therefore goes to the first bin.
  term[bin > 0 ? static_cast<std::size_t>(std::min(bin, kNormBins - 1.0)) : 0] = 1;
}

void moments_term(const Query& query, const Doubles& z, Doubles& term) {
  term[0] = query.clip / 3;
  for (std::size_t j = 0; j < z.size(); ++j) {
    term[1 + j] = z[j];
    term[1 + z.size() + j] = z[j] * z[j] / 2;
  }
  const double factor = 1 / std::max(query.clip, std::sqrt(sum_of_squares(term)));
  for (double& value : term) value *= factor;
}

// Sets x to (1, the predictors' z), times the query's whitening matrix if it has one.
void design_row(const Query& query, const Doubles& z, Doubles& x) {
  if (query.whitening.empty()) {
    x = z;
    x[0] = 1;
    return;
  }
  x.assign(z.size(), 0);
  const double* entry = query.whitening.data();
  for (std::size_t j = 0; j < z.size(); ++j) {
    const double value = j == 0 ? 1 : z[j];
    for (std::size_t k = j; k < z.size(); ++k) x[k] += value * *entry++;
  }
}

// The residual over mu, held within -1 and 1.
double band_position(const Query& query, const Doubles& z) {
  double residual = z[0] - query.intercept;
  for (std::size_t j = 1; j < z.size(); ++j) residual -= query.columns[j].coefficient * z[j];
  return std::clamp(residual / query.mu, -1.0, 1.0);
}

void gradient_term(const Query& query, double u, const Doubles& x, Doubles& term) {
  const double tilt = query.tau - 0.5;
  const double most = 0.5 + std::abs(tilt);
  const double norm = std::max(query.clip, std::sqrt(sum_of_squares(x)));
  const double factor = (u / 2 + tilt) / (most * norm);
  term[0] = std::sqrt(most * most - tilt * tilt) * (1 - std::abs(u)) / most;
  for (std::size_t j = 0; j < x.size(); ++j) term[1 + j] = factor * x[j];
}

void products_term(const Query& query, double u, const Doubles& x, Doubles& term) {
  const double factor = (1 - std::abs(u)) / std::max(query.clip * query.clip, sum_of_squares(x));
  std::size_t at = 0;
  for (std::size_t j = 0; j < x.size(); ++j) {
    term[at++] = factor * x[j] * x[j];
    const double mixed = std::sqrt(2.0) * factor * x[j];
    for (std::size_t k = j + 1; k < x.size(); ++k) term[at++] = mixed * x[k];
  }
}

void add_query(const Query& query, const Rows& rows, std::uint64_t* sums) {
  Doubles z(query.columns.size());
  Doubles x;
  Doubles term(query.length());
  std::vector<std::int64_t> integers;
  for (std::size_t i = 0; i < rows.count; ++i) {
    const double* row = rows.values + i * rows.width;
    for (std::size_t j = 0; j < z.size(); ++j) {
      const Column& column = query.columns[j];
      z[j] = (row[column.index] - column.centre) / column.scale;
    }
    if (query.kind >= Query::kGradient) design_row(query, z, x);
    switch (query.kind) {
      case Query::kNorms:
        norms_term(z, term);
        break;
      case Query::kMoments:
        moments_term(query, z, term);
        break;
      case Query::kProducts:
        products_term(query, band_position(query, z), x, term);
        break;
      case Query::kGradient:
      case Query::kWhitenedGradient:
        gradient_term(query, band_position(query, z), x, term);
        break;
    }
    for (double& value : term) value *= rows.weights[i];
    to_integers(term, integers);
    for (std::size_t j = 0; j < term.size(); ++j) {
      sums[j] += static_cast<std::uint64_t>(integers[j]);
    }
  }
}

}  // namespace

void to_integers(const Doubles& term, std::vector<std::int64_t>& integers) {
  integers.resize(term.size());
  std::int64_t room = kSensitivity * kSensitivity;  // what is left of the squared norm
  for (std::size_t j = 0; j < term.size(); ++j) {
    // Rounding towards 0 keeps an honest term within the bound. NaN fails the comparison.
    const double value = std::abs(term[j]) <= 2 ? term[j] * kSensitivity : 0;
    integers[j] = static_cast<std::int64_t>(value);
    room -= integers[j] * integers[j];
    if (room < 0) {
      std::fill(integers.begin(), integers.end(), 0);
      return;
    }
  }
}

Words exact_sums(const Request& request, const Rows& rows) {
  Words sums;
  for (const Query& query : request.queries) {
    const std::size_t start = sums.size();
    sums.resize(start + query.length());
    add_query(query, rows, &sums[start]);
  }
  return sums;
}

}  // namespace fspg::privacy

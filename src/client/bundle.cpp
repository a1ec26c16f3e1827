#include "client/bundle.h"

#include <algorithm>
#include <cmath>
#include <tuple>
#include <utility>

namespace fspg {
namespace {

constexpr unsigned kWord = 64;

// For a query that is never bundled with another, the order of its columns is free.
void copy_terms(const Indices& columns, const Vector& coefficients, Terms& terms) {
  terms.count = 1;
  terms.columns.resize(columns.size());
  terms.coefficients.resize(columns.size());
  std::size_t kept = 0;
  for (std::size_t k = 0; k < columns.size(); ++k) {
    terms.columns[kept] = columns[k];
    terms.coefficients[kept] = coefficients[k];
    kept += static_cast<std::size_t>(std::abs(coefficients[k]) > 0);
  }
  terms.columns.resize(kept);
  terms.coefficients.resize(kept);
}

void bundle_alone(const std::vector<GradientQuery>& queries, int index, Bundle& bundle) {
  const GradientQuery& query = queries[index];
  bundle.count = 1;
  bundle.members[0] = index;
  copy_terms(query.columns, query.coefficients, bundle.points);
  bundle.steps.count = 0;
  if (query.line) copy_terms(query.columns, query.line->coefficients, bundle.steps);
}

}  // namespace

Terms terms_of(const Evaluation& query) {
  Terms terms;
  copy_terms(query.columns, query.coefficients, terms);
  return terms;
}

Bundler::Bundler(int columns, Sharing sharing) : sharing_(sharing) {
  if (sharing == Sharing::none) return;
  marks_.resize(columns / kWord + 1);
  spread_.resize(static_cast<std::size_t>(columns) * kMostShared);
  place_.resize(columns);
}

bool Bundler::may_share(const GradientQuery& query) const {
  return sharing_ == Sharing::always || (sharing_ == Sharing::all_columns && query.all_columns);
}

const std::vector<Bundle>& Bundler::bundle(const std::vector<GradientQuery>& queries) {
  order_.clear();
  int sharers = 0;
  for (int i = 0; i < static_cast<int>(queries.size()); ++i) {
    if (queries[i].effects) continue;
    order_.push_back(i);
    sharers += static_cast<int>(may_share(queries[i]));
  }
  // Queries of like size tend to have the same columns, and a smaller one some of a larger one's.
  const auto key = [&](int i) {
    return std::tuple(queries[i].all_columns, queries[i].columns.size(), i);
  };
  std::sort(order_.begin(), order_.end(), [&](int a, int b) { return key(a) < key(b); });
  bundles_.resize(order_.size() - sharers + (sharers + kMostShared - 1) / kMostShared);
  auto next = order_.begin();
  for (Bundle& bundle : bundles_) {
    const GradientQuery& first = queries[*next];
    if (!may_share(first)) {
      bundle_alone(queries, *next++, bundle);
      continue;
    }
    // The largest gain most from sharing, so it is the first that may be short.
    bundle.count = (static_cast<int>(order_.end() - next) - 1) % kMostShared + 1;
    std::copy_n(next, bundle.count, bundle.members.begin());
    next += bundle.count;
    merge_terms(queries.data(), bundle, false, bundle.points);
    merge_terms(queries.data(), bundle, true, bundle.steps);
    if (bundle.count > 1 && !first.all_columns) merge_wanted(queries.data(), bundle);
  }
  return bundles_;
}

void Bundler::merge_terms(const GradientQuery* queries, const Bundle& bundle, bool of_steps,
                          Terms& terms) {
  std::size_t count = 0;
  for (int m = 0; m < bundle.count; ++m) {
    const GradientQuery& query = queries[bundle.members[m]];
    if (of_steps && !query.line) continue;
    const Vector& coefficients =
        of_steps && query.line ? query.line->coefficients : query.coefficients;
    for (std::size_t k = 0; k < query.columns.size(); ++k) {
      const std::size_t column = query.columns[k];
      spread_[column * kMostShared + count] += coefficients[k];
      marks_[column / kWord] |= static_cast<std::uint64_t>(coefficients[k] != 0)
                                << (column % kWord);
    }
    ++count;
  }
  terms.count = static_cast<int>(count);
  terms.columns.clear();
  for (std::size_t word = 0; word < marks_.size() && count > 0; ++word) {
    for (std::uint64_t bits = std::exchange(marks_[word], 0); bits != 0; bits &= bits - 1) {
      terms.columns.push_back(static_cast<int>(word * kWord) + __builtin_ctzll(bits));
    }
  }
  terms.coefficients.resize(terms.columns.size() * count);
  double* next = terms.coefficients.data();
  for (const std::size_t column : terms.columns) {
    for (std::size_t m = 0; m < count; ++m)
      *next++ = std::exchange(spread_[column * kMostShared + m], 0);
  }
}

void Bundler::merge_wanted(const GradientQuery* queries, Bundle& bundle) {
  bundle.wanted.clear();
  for (int m = 0; m < bundle.count; ++m) {
    const GradientQuery& query = queries[bundle.members[m]];
    bundle.places[m].resize(query.all_columns ? place_.size() : query.columns.size());
    for (std::size_t k = 0; k < bundle.places[m].size(); ++k) {
      const int column = query.all_columns ? static_cast<int>(k) : query.columns[k];
      int& place = place_[column];  // counted from 1
      if (place == 0) {
        bundle.wanted.push_back(column);
        place = static_cast<int>(bundle.wanted.size());
      }
      bundle.places[m][k] = place - 1;
    }
    bundle.reach[m] = static_cast<int>(bundle.wanted.size());
  }
  for (const int column : bundle.wanted) place_[column] = 0;
}

}  // namespace fspg

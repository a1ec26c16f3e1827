#include "client/bundle.h"

#include <algorithm>
#include <cmath>
#include <tuple>
#include <utility>

namespace fspg {
namespace {

constexpr unsigned kWord = 64;

// Where no query is ever bundled with another, the order of its columns is free.
void copy_terms(const Evaluation& query, Bundle& bundle) {
  const std::size_t size = query.columns.size();
  bundle.terms.resize(size);
  bundle.coefficients.resize(size);
  std::size_t kept = 0;
  for (std::size_t k = 0; k < size; ++k) {
    const double coefficient = query.coefficients[k];
    bundle.terms[kept] = query.columns[k];
    bundle.coefficients[kept] = coefficient;
    kept += static_cast<std::size_t>(std::abs(coefficient) > 0);
  }
  bundle.terms.resize(kept);
  bundle.coefficients.resize(kept);
}

}  // namespace

Bundle alone(const Evaluation& query) {
  Bundle bundle;
  bundle.count = 1;
  copy_terms(query, bundle);
  return bundle;
}

Bundler::Bundler(int columns, int most) : most_(most) {
  if (most == 1) return;
  marks_.resize(columns / kWord + 1);
  spread_.resize(static_cast<std::size_t>(columns) * most);
  place_.resize(columns);
}

const std::vector<Bundle>& Bundler::bundle(const std::vector<GradientQuery>& queries) {
  order_.clear();
  for (int i = 0; i < static_cast<int>(queries.size()); ++i) {
    if (!queries[i].effects) order_.push_back(i);
  }
  // Queries of like size tend to have the same columns, and a smaller one some of a larger one's.
  const auto key = [&](int i) {
    return std::tuple(queries[i].all_columns, queries[i].columns.size(), i);
  };
  std::sort(order_.begin(), order_.end(), [&](int a, int b) { return key(a) < key(b); });
  // The largest gain most from sharing, so it is the first bundle that may be short.
  const auto total = static_cast<int>(order_.size());
  bundles_.resize((total + most_ - 1) / most_);
  auto next = order_.begin();
  for (Bundle& bundle : bundles_) {
    bundle.count = next == order_.begin() ? (total - 1) % most_ + 1 : most_;
    std::copy_n(next, bundle.count, bundle.members.begin());
    next += bundle.count;
    merge_terms(queries.data(), bundle);
    if (bundle.count > 1 && !queries[bundle.members[0]].all_columns)
      merge_wanted(queries.data(), bundle);
  }
  return bundles_;
}

void Bundler::merge_terms(const GradientQuery* queries, Bundle& bundle) {
  if (most_ == 1) return copy_terms(queries[bundle.members[0]], bundle);
  const std::size_t count = bundle.count;
  for (std::size_t m = 0; m < count; ++m) {
    const GradientQuery& query = queries[bundle.members[m]];
    for (std::size_t k = 0; k < query.columns.size(); ++k) {
      const unsigned column = query.columns[k];
      const double coefficient = query.coefficients[k];
      spread_[column * count + m] += coefficient;
      marks_[column / kWord] |= static_cast<std::uint64_t>(coefficient != 0) << (column % kWord);
    }
  }
  bundle.terms.clear();
  for (std::size_t word = 0; word < marks_.size(); ++word) {
    for (std::uint64_t bits = std::exchange(marks_[word], 0); bits != 0; bits &= bits - 1) {
      bundle.terms.push_back(static_cast<int>(word * kWord) + __builtin_ctzll(bits));
    }
  }
  bundle.coefficients.resize(bundle.terms.size() * count);
  for (std::size_t m = 0; m < count; ++m) {
    for (std::size_t k = 0; k < bundle.terms.size(); ++k) {
      bundle.coefficients[k * count + m] = std::exchange(spread_[bundle.terms[k] * count + m], 0);
    }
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

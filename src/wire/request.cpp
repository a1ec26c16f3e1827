#include "wire/request.h"

#include <algorithm>
#include <cstddef>

namespace fspg::wire {
namespace {

constexpr int kMaxShift = 64 - kHistogramBits;

void write_query(Writer& out, const GradientQuery& query) {
  out.index(query.fold);
  for (const double value : {query.tau, query.mu, query.centre, query.cap, query.intercept}) {
    out.number(value);
  }
  out.flag(query.all_columns);
  out.count(query.columns.size());
  for (std::size_t k = 0; k < query.columns.size(); ++k) {
    out.index(query.columns[k]);
    out.number(query.coefficients[k]);
  }
}

void write_origin(Writer& out, const Request& request) {
  const bool all = std::any_of(request.queries.begin(), request.queries.end(),
                               [](const GradientQuery& query) { return query.all_columns; });
  std::vector<bool> used(request.origin.size(), all);
  for (const auto* queries : {&request.queries, &request.held_out}) {
    for (const GradientQuery& query : *queries) {
      for (const int column : query.columns) used[column] = true;
    }
  }
  out.count(static_cast<std::size_t>(std::count(used.begin(), used.end(), true)));
  for (std::size_t column = 0; column < used.size(); ++column) {
    if (!used[column]) continue;
    out.count(column);
    out.number(request.origin[column]);
  }
}

// Reads a list of distinct columns, each with a number.
void read_pairs(Reader& in, int columns, Indices& indices, Vector& values, const char* what) {
  const int size = in.count(12, what);
  for (int k = 0; k < size; ++k) {
    indices.push_back(in.index(0, columns - 1, "a column"));
    values.push_back(in.number(what));
  }
  Indices sorted = indices;
  std::sort(sorted.begin(), sorted.end());
  require(std::adjacent_find(sorted.begin(), sorted.end()) == sorted.end(), "a column",
          "is repeated");
}

GradientQuery read_query(Reader& in, int least_fold, const RequestBounds& bounds) {
  GradientQuery query;
  query.fold = in.index(least_fold, bounds.folds, "a fold");
  query.tau = in.non_negative("tau");
  require(query.tau > 0 && query.tau < 1, "tau", "is not between 0 and 1");
  query.mu = in.non_negative("mu");
  query.centre = in.number("the centre");
  query.cap = in.non_negative("the cap");
  query.intercept = in.number("the intercept");
  query.all_columns = in.flag("the flag for all columns");
  read_pairs(in, bounds.columns, query.columns, query.coefficients, "a coefficient");
  return query;
}

}  // namespace

int count_queries(const Request& request) {
  return static_cast<int>(request.moments.size() + request.histograms.size() +
                          request.queries.size() + request.held_out.size());
}

Bytes encode(const Request& request) {
  Writer out;
  out.count(request.moments.size());
  for (const MomentQuery& query : request.moments) {
    out.index(query.fold);
    for (const double centre : query.centre) out.number(centre);
  }
  out.count(request.histograms.size());
  for (const HistogramQuery& histogram : request.histograms) {
    out.index(histogram.fold);
    out.whole(histogram.first_key, 8);
    out.whole(static_cast<std::uint64_t>(histogram.shift), 1);
  }
  for (const auto* queries : {&request.queries, &request.held_out}) {
    out.count(queries->size());
    for (const GradientQuery& query : *queries) write_query(out, query);
  }
  write_origin(out, request);
  return out.bytes();
}

Request decode_request(const Bytes& bytes, const RequestBounds& bounds) {
  Reader in(bytes);
  Request request;
  const auto next_count = [&](std::size_t item_bytes) {
    const int size = in.count(item_bytes, "a list of queries");
    require(size <= bounds.queries - count_queries(request), "the batch",
            "has more queries than the holder's limit");
    return size;
  };

  request.moments.resize(next_count(4 + 8 * static_cast<std::size_t>(bounds.columns)));
  for (MomentQuery& query : request.moments) {
    query.fold = in.index(kNoFold, bounds.folds, "a fold");
    query.centre.resize(bounds.columns);
    for (double& centre : query.centre) centre = in.number("a column's centre");
  }
  request.histograms.resize(next_count(13));
  for (HistogramQuery& histogram : request.histograms) {
    histogram.fold = in.index(kNoFold, bounds.folds, "a fold");
    histogram.first_key = in.whole(8, "a key");
    histogram.shift = in.byte(0, kMaxShift, "a shift");
  }
  request.queries.resize(next_count(49));
  for (GradientQuery& query : request.queries) query = read_query(in, kNoFold, bounds);
  request.held_out.resize(next_count(49));
  for (GradientQuery& query : request.held_out) query = read_query(in, 1, bounds);

  Indices columns;
  Vector values;
  read_pairs(in, bounds.columns, columns, values, "the origin");
  in.finish();
  request.origin.assign(bounds.columns, 0);
  for (std::size_t k = 0; k < columns.size(); ++k) request.origin[columns[k]] = values[k];
  return request;
}

}  // namespace fspg::wire

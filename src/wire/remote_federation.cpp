#include "wire/remote_federation.h"

#include <algorithm>
#include <iterator>
#include <stdexcept>

#include "wire/envelope.h"
#include "wire/reply.h"
#include "wire/request.h"

namespace fspg::wire {
namespace {

// Upper bounds on the bytes of a query or of its answer: a fixed part, and one for each column.
constexpr std::size_t kQueryBytes = 64;
constexpr std::size_t kColumnBytes = 12;
constexpr std::size_t kHistogramBytes = 4 + 9 * std::tuple_size_v<Histogram>;

template <typename Item>
void append(std::vector<Item>& all, std::vector<Item>& more) {
  std::move(more.begin(), more.end(), std::back_inserter(all));
}

}  // namespace

std::vector<Request> split(const Request& request, int columns, const BatchLimits& limits) {
  const auto width = static_cast<std::size_t>(columns);
  const std::size_t fixed = kEnvelopeBytes + kQueryBytes + kColumnBytes * width;
  std::vector<Request> batches(1);
  std::size_t used = fixed;
  const auto with_room = [&](std::size_t bytes) -> Request& {
    const int queries = count_queries(batches.back());
    if (queries > 0 && (queries == limits.queries || used + bytes > limits.bytes)) {
      batches.emplace_back();
      used = fixed;
    }
    used += bytes;
    return batches.back();
  };
  const auto size_of = [width](const GradientQuery& query) {
    return kQueryBytes + kColumnBytes * (query.all_columns ? width : query.columns.size());
  };

  for (const MomentQuery& query : request.moments)
    with_room(32 * (width + 1)).moments.push_back(query);
  for (const HistogramQuery& histogram : request.histograms)
    with_room(kHistogramBytes).histograms.push_back(histogram);
  for (const GradientQuery& query : request.queries)
    with_room(size_of(query)).queries.push_back(query);
  for (const GradientQuery& query : request.held_out)
    with_room(size_of(query)).held_out.push_back(query);
  for (Request& batch : batches) batch.origin = request.origin;
  return batches;
}

void RemoteFederation::exchange(const Request& request, Reply& reply) {
  reply = Reply();
  bool is_first = true;
  int held_out_before = 0;
  for (const Request& batch : split(request, columns_, limits_)) {
    Reply part = exchange_batch(batch, std::exchange(is_first, false));
    for (HeldOut& held : part.held_out) held.query += held_out_before;
    held_out_before += static_cast<int>(batch.held_out.size());
    append(reply.moments, part.moments);
    append(reply.histograms, part.histograms);
    append(reply.sums, part.sums);
    append(reply.held_out, part.held_out);
  }
}

Reply RemoteFederation::exchange_batch(const Request& batch, bool is_first) {
  carrier_->ask(encode(batch), is_first);
  Reply total;
  clear(total, batch, columns_);
  for (int client = 0; client < clients(); ++client) {
    if (rows_[client] == 0) continue;
    try {
      merge(total, decode_reply(carrier_->reply(client), batch, columns_, {client, rows_[client]}));
    } catch (const Malformed& fault) {
      carrier_->blame(client, fault.what());
      throw;
    }
  }
  // Only the holders know their weights, so this cannot be checked before the fit.
  for (std::size_t i = 0; i < batch.moments.size(); ++i) {
    if (total.moments[i].rows > 0) continue;
    const int fold = batch.moments[i].fold;
    throw std::domain_error(
        "No client has a row of positive weight" +
        (fold == kNoFold ? "." : " outside fold " + std::to_string(fold) + ". Use other folds."));
  }
  return total;
}

}  // namespace fspg::wire

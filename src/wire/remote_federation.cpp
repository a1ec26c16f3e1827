#include "wire/remote_federation.h"

#include <algorithm>
#include <iterator>
#include <stdexcept>

namespace fspg::wire {

int RemoteFederation::most_cross_columns() const {
  if (version_ < GradientQuery::kCurvatureSinceVersion) return -1;
  const std::size_t spare = limits_.bytes - std::min(limits_.bytes, fixed_bytes(columns_));
  return GradientQuery::cross_columns_within(spare, columns_);
}

void RemoteFederation::exchange(const Request& request, Reply& reply) {
  reply = Reply();
  bool is_first = true;
  for (const Request& batch : split(request, columns_, limits_)) {
    Reply part = exchange_batch(batch, std::exchange(is_first, false));
    for_each_kind([&](auto tag) {
      using Kind = typename decltype(tag)::Type;
      std::move(part.to<Kind>().begin(), part.to<Kind>().end(),
                std::back_inserter(reply.to<Kind>()));
    });
  }
}

Reply RemoteFederation::exchange_batch(const Request& batch, bool is_first) {
  transport_->ask(encode(batch, version_), is_first);
  Reply total;
  total.clear(batch, columns_);
  for (int client = 0; client < clients(); ++client) {
    if (rows_[client] == 0) continue;
    try {
      total.merge(decode_reply(transport_->reply(client), batch, columns_,
                               {client, rows_[client], version_}));
    } catch (const Malformed& fault) {
      transport_->blame(client, fault.what());
      throw;
    }
  }
  // Only the holders know their weights, so this cannot be checked before the fit.
  for (std::size_t i = 0; i < batch.of<MomentQuery>().size(); ++i) {
    if (total.to<MomentQuery>()[i].rows > 0) continue;
    const int fold = batch.of<MomentQuery>()[i].fold;
    throw std::domain_error(
        "No client has a row of positive weight" +
        (fold == kNoFold ? "." : " outside fold " + std::to_string(fold) + ". Use other folds."));
  }
  return total;
}

}  // namespace fspg::wire

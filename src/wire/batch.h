// A request and one client's reply as bytes. Each kind of query encodes itself.
#pragma once

#include <cstddef>
#include <vector>

#include "protocol/messages.h"

namespace fspg::wire {

// Of `origin`, only the columns that the request uses are sent; the others are decoded as 0.
// Throws std::invalid_argument if `version` lacks one of its queries.
Bytes encode(const Request& request, int version);

// What it returns is safe to give to a LocalFederation of that many columns and folds.
Request decode_request(const Bytes& bytes, const RequestBounds& bounds);

// A request fixes the shape of its reply, so few lengths are sent.
Bytes encode(const Reply& reply, int version);

// What it returns is finite, and has the shape that Reply::clear() gives.
Reply decode_reply(const Bytes& bytes, const Request& request, int columns, const Sender& sender);

// The most that every client takes, or sends, in one message.
struct BatchLimits {
  int queries = 1;
  std::size_t bytes = 0;
};

// A bound on what any message takes besides its queries: the envelope, lengths and the origin.
// Holders check it, so it must stay as version 1 has it.
std::size_t fixed_bytes(std::size_t columns);

// Consecutive parts of `request` within `limits`. A query too large for them travels alone.
std::vector<Request> split(const Request& request, int columns, const BatchLimits& limits);

}  // namespace fspg::wire

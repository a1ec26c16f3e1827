// A Request as bytes.
#pragma once

#include "protocol/bytes.h"
#include "protocol/messages.h"

namespace fspg::wire {

// What a holder can answer.
struct RequestBounds {
  int columns = 0;
  int folds = 0;
  int queries = 0;  // of all four sorts together
};

// Of `origin`, only the columns that the request uses are sent; the others are decoded as 0.
Bytes encode(const Request& request);

// What it returns is safe to give to a LocalFederation of that many columns and folds.
Request decode_request(const Bytes& bytes, const RequestBounds& bounds);

int count_queries(const Request& request);

}  // namespace fspg::wire

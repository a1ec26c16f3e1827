// Clients that are reached by bytes. How the bytes travel is the carrier's business.
#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "protocol/bytes.h"
#include "protocol/federation.h"

namespace fspg::wire {

class Carrier {
 public:
  virtual ~Carrier() = default;

  // Puts one encoded request to every client that has rows. A round that was split has
  // several, of which one is the first.
  virtual void ask(const Bytes& request, bool is_first) = 0;

  // The encoded reply of a client, from 0, to the last request.
  virtual Bytes reply(int client) = 0;

  // Throws, to say that this reply broke the protocol. Only the carrier knows the client's name.
  virtual void blame(int client, const std::string& fault) = 0;
};

// The most that every client takes, or sends, in one message.
struct BatchLimits {
  int queries = 1;
  std::size_t bytes = 0;
};

// Consecutive parts of `request` within `limits`. A query too large for them travels alone.
std::vector<Request> split(const Request& request, int columns, const BatchLimits& limits);

class RemoteFederation final : public Federation {
 public:
  // `rows` has each client's count of rows.
  RemoteFederation(std::unique_ptr<Carrier> carrier, Indices rows, int columns, BatchLimits limits)
      : carrier_(std::move(carrier)), rows_(std::move(rows)), columns_(columns), limits_(limits) {}

  int columns() const override { return columns_; }
  int clients() const override { return static_cast<int>(rows_.size()); }

  // Merges in client order, whoever answered first.
  void exchange(const Request& request, Reply& reply) override;

 private:
  Reply exchange_batch(const Request& batch, bool is_first);

  std::unique_ptr<Carrier> carrier_;
  Indices rows_;
  int columns_;
  BatchLimits limits_;
};

}  // namespace fspg::wire

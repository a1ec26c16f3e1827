// Clients that are reached by bytes. How the bytes travel is the carrier's business.
#pragma once

#include <cstddef>
#include <string>
#include <utility>
#include <vector>

#include "client/federation.h"
#include "wire/bytes.h"

namespace fspg::wire {

// A reply that breaks the protocol, with the position of the client that sent it, from 0.
class BadReply : public Malformed {
 public:
  BadReply(int client, const std::string& fault) : Malformed(fault), client_(client) {}
  int client() const { return client_; }

 private:
  int client_;
};

class Carrier {
 public:
  virtual ~Carrier() = default;

  // Puts one encoded request to every client.
  virtual void ask(const Bytes& request) = 0;

  // The encoded reply of a client, from 0, to the last request.
  virtual Bytes reply(int client) = 0;
};

// The most that every client takes, or sends, in one message.
struct BatchLimits {
  int queries = 1;
  std::size_t bytes = 0;
};

// Consecutive parts of `request` within `limits`. A query too large for them travels alone.
std::vector<Request> split(const Request& request, int columns, const BatchLimits& limits);

class RemoteFederation : public Federation {
 public:
  // `rows` has each client's count of rows. The carrier must outlive the federation.
  RemoteFederation(Carrier& carrier, Indices rows, int columns, BatchLimits limits)
      : carrier_(carrier), rows_(std::move(rows)), columns_(columns), limits_(limits) {}

  int columns() const override { return columns_; }
  int clients() const override { return static_cast<int>(rows_.size()); }

  // Merges in client order, whoever answered first. Throws BadReply.
  void exchange(const Request& request, Reply& reply) override;

 private:
  Reply exchange_batch(const Request& batch);

  Carrier& carrier_;
  Indices rows_;
  int columns_;
  BatchLimits limits_;
};

}  // namespace fspg::wire

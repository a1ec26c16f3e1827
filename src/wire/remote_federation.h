// Clients that are reached by bytes. How the bytes travel is the transport's business.
#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "protocol/federation.h"
#include "wire/batch.h"

namespace fspg::wire {

class Transport {
 public:
  virtual ~Transport() = default;

  // Puts one encoded request to every client that has rows. A round that was split has
  // several, of which one is the first.
  virtual void ask(const Bytes& request, bool is_first) = 0;

  // The encoded reply of a client, from 0, to the last request.
  virtual Bytes reply(int client) = 0;

  // Throws, to say that this reply broke the protocol. Only the transport knows the client's name.
  virtual void blame(int client, const std::string& fault) = 0;
};

class RemoteFederation final : public Federation {
 public:
  // `rows` has each client's count of rows, and `version` is the newest that all of them speak.
  RemoteFederation(std::unique_ptr<Transport> transport, Indices rows, int columns,
                   BatchLimits limits, int version)
      : transport_(std::move(transport)),
        rows_(std::move(rows)),
        columns_(columns),
        limits_(limits),
        version_(version) {}

  int columns() const override { return columns_; }
  int clients() const override { return static_cast<int>(rows_.size()); }
  int most_cross_columns() const override;

  // Merges in client order, whoever answered first.
  void exchange(const Request& request, Reply& reply) override;

 private:
  Reply exchange_batch(const Request& batch, bool is_first);

  std::unique_ptr<Transport> transport_;
  Indices rows_;
  int columns_;
  BatchLimits limits_;
  int version_;
};

}  // namespace fspg::wire

// An answer that is a short vector of sums, kept apart for each client if the query says so.
#pragma once

#include <cstddef>
#include <map>
#include <vector>

#include "protocol/query.h"

namespace fspg {

struct ClientSums {
  std::size_t length = 0;  // of each vector
  bool by_client = false;
  std::map<int, Vector> sums;  // by client, from 0; or one total, under 0

  // The sums to which a client's rows add. They start at 0.
  Vector& of(int client);
  void merge(const ClientSums& part);

  // The answers must be those of one client.
  static void write(wire::Writer& out, const std::vector<ClientSums>& answers);
  static void read(wire::Reader& in, const Sender& sender, bool may_be_negative,
                   std::vector<ClientSums>& answers);
};

}  // namespace fspg

#include "protocol/client_sums.h"

namespace fspg {

Vector& ClientSums::of(int client) {
  return sums.try_emplace(by_client ? client : 0, length).first->second;
}

void ClientSums::merge(const ClientSums& part) {
  for (const auto& [client, terms] : part.sums) {
    Vector& total = of(client);
    for (std::size_t k = 0; k < length; ++k) total[k] += terms[k];
  }
}

void ClientSums::write(wire::Writer& out, const std::vector<ClientSums>& answers) {
  for (const ClientSums& answer : answers) {
    out.flag(!answer.sums.empty());
    if (!answer.sums.empty()) out.numbers(answer.sums.begin()->second);
  }
}

void ClientSums::read(wire::Reader& in, const Sender& sender, bool may_be_negative,
                      std::vector<ClientSums>& answers) {
  for (ClientSums& answer : answers) {
    if (!in.flag("the flag for a client's sums")) continue;
    for (double& sum : answer.of(sender.client)) {
      sum = may_be_negative ? in.number("a client's sum") : in.non_negative("a client's sum");
    }
  }
}

}  // namespace fspg

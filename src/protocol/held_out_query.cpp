#include "protocol/held_out_query.h"

#include <algorithm>

namespace fspg {

void HeldOutQuery::merge(Answer& total, const Answer& part) {
  for (const HeldOut& held : part) {
    const auto precedes = [](const HeldOut& entry, int client) { return entry.client < client; };
    auto entry = std::lower_bound(total.begin(), total.end(), held.client, precedes);
    if (entry == total.end() || entry->client != held.client) {
      entry = total.insert(entry, {held.client});
    }
    entry->weight += held.weight;
    entry->loss += held.loss;
    entry->covered += held.covered;
    entry->tied += held.tied;
  }
}

HeldOutQuery HeldOutQuery::read(wire::Reader& in, const RequestBounds& bounds) {
  HeldOutQuery query{Evaluation::read(in, 1, bounds)};
  if (bounds.version == 1) query.mu = 0;
  return query;
}

void HeldOutQuery::write_answers(wire::Writer& out, const std::vector<Answer>& answers,
                                 int version) {
  out.count(std::count_if(answers.begin(), answers.end(),
                          [](const Answer& answer) { return !answer.empty(); }));
  for (std::size_t query = 0; query < answers.size(); ++query) {
    for (const HeldOut& held : answers[query]) {
      out.count(query);
      out.numbers({held.weight, held.loss, held.covered});
      if (version > 1) out.number(held.tied);
    }
  }
}

void HeldOutQuery::read_answers(wire::Reader& in, const Sender& sender,
                                std::vector<Answer>& answers) {
  int query = -1;
  for (int left = in.count(28, "the list of held-out losses"); left > 0; --left) {
    query = in.index(query + 1, static_cast<int>(answers.size()) - 1, "a held-out query");
    answers[query].push_back({sender.client, in.non_negative("a held-out weight"),
                              in.non_negative("a held-out loss"),
                              in.non_negative("a covered weight"),
                              sender.version > 1 ? in.non_negative("a tied weight") : 0});
  }
}

}  // namespace fspg

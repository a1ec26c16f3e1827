#include "wire/reply.h"

#include <algorithm>
#include <cmath>
#include <cstddef>

namespace fspg::wire {
namespace {

// Most bins are empty after the first rounds, so only the others are sent.
void write_histogram(Writer& out, const Histogram& histogram) {
  const auto empty = static_cast<std::size_t>(std::count(histogram.begin(), histogram.end(), 0.0));
  out.count(histogram.size() - empty);
  for (std::size_t bin = 0; bin < histogram.size(); ++bin) {
    if (histogram[bin] == 0) continue;
    out.whole(bin, 1);
    out.number(histogram[bin]);
  }
}

void read_histogram(Reader& in, Histogram& histogram) {
  int bin = -1;
  for (int left = in.count(9, "a histogram"); left > 0; --left) {
    bin = in.byte(bin + 1, static_cast<int>(histogram.size()) - 1, "a bin");
    histogram[bin] = in.non_negative("a bin's weight");
  }
}

Precise read_precise(Reader& in, const char* what) {
  const Precise sum{in.number(what), in.number(what)};
  require(std::isfinite(sum.value()), what, "is not finite");
  return sum;
}

void read_moments(Reader& in, int rows, Moments& moments) {
  moments.rows = in.non_negative("a count of rows");
  require(moments.rows <= rows && moments.rows == std::floor(moments.rows), "a count of rows",
          "is out of range");
  moments.weight = read_precise(in, "a weight");
  const double weight = moments.weight.value();
  require(weight >= 0, "a weight", "is negative");
  require((moments.rows > 0) == (weight > 0), "a weight", "contradicts its count of rows");
  for (PowerSums& sums : moments.columns) {
    sums.first = read_precise(in, "a column's sum");
    sums.second = read_precise(in, "a column's sum of squares");
    require(sums.second.value() >= 0, "a column's sum of squares", "is negative");
  }
}

void read_sums(Reader& in, Sums& sums) {
  sums.loss = in.non_negative("a loss");
  sums.capped_loss = in.non_negative("a loss");
  sums.shifted_loss = in.number("a loss");
  sums.excess = in.number("a loss");
  sums.slack = in.number("a slack");
  sums.score = in.number("a score");
  for (double& slope : sums.gradient) slope = in.number("a gradient");
}

}  // namespace

Bytes encode(const Reply& reply) {
  Writer out;
  const auto write = [&out](const Vector& values) {
    for (const double value : values) out.number(value);
  };
  for (const Moments& moments : reply.moments) {
    write({moments.rows, moments.weight.high, moments.weight.low});
    for (const auto& [first, second] : moments.columns)
      write({first.high, first.low, second.high, second.low});
  }
  for (const Histogram& histogram : reply.histograms) write_histogram(out, histogram);
  for (const Sums& sums : reply.sums) {
    write({sums.loss, sums.capped_loss, sums.shifted_loss, sums.excess, sums.slack, sums.score});
    write(sums.gradient);
  }
  out.count(reply.held_out.size());
  for (const HeldOut& held : reply.held_out) {
    out.index(held.query);
    write({held.weight, held.loss, held.covered});
  }
  return out.bytes();
}

Reply decode_reply(const Bytes& bytes, const Request& request, int columns, const Sender& sender) {
  Reader in(bytes);
  Reply reply;
  clear(reply, request, columns);
  for (Moments& moments : reply.moments) read_moments(in, sender.rows, moments);
  for (Histogram& histogram : reply.histograms) read_histogram(in, histogram);
  for (Sums& sums : reply.sums) read_sums(in, sums);

  reply.held_out.resize(in.count(28, "the list of held-out losses"));
  int query = -1;
  for (HeldOut& held : reply.held_out) {
    query = in.index(query + 1, static_cast<int>(request.held_out.size()) - 1, "a held-out query");
    held.query = query;
    held.client = sender.client;
    held.weight = in.non_negative("a held-out weight");
    held.loss = in.non_negative("a held-out loss");
    held.covered = in.non_negative("a covered weight");
  }
  in.finish();
  return reply;
}

}  // namespace fspg::wire

#include "protocol/histogram_query.h"

#include <algorithm>

namespace fspg {

void HistogramQuery::merge(Answer& total, const Answer& part) {
  for (std::size_t bin = 0; bin < total.size(); ++bin) total[bin] += part[bin];
}

void HistogramQuery::write(wire::Writer& out, int version) const {
  out.index(fold);
  out.whole(first_key, 8);
  out.whole(static_cast<std::uint64_t>(shift), 1);
  if (version > 1) out.flag(within);
}

HistogramQuery HistogramQuery::read(wire::Reader& in, const RequestBounds& bounds) {
  return {in.index(kNoFold, bounds.folds, "a fold"), in.whole(8, "a key"),
          in.byte(0, 64 - kHistogramBits, "a shift"),
          bounds.version > 1 && in.flag("the flag for clients' medians")};
}

// Most bins are empty after the first rounds, so only the others are sent.
void HistogramQuery::write_answers(wire::Writer& out, const std::vector<Answer>& answers,
                                   int /*version*/) {
  for (const Histogram& histogram : answers) {
    out.count(histogram.size() - std::count(histogram.begin(), histogram.end(), 0.0));
    for (std::size_t bin = 0; bin < histogram.size(); ++bin) {
      if (histogram[bin] == 0) continue;
      out.whole(bin, 1);
      out.number(histogram[bin]);
    }
  }
}

void HistogramQuery::read_answers(wire::Reader& in, const Sender& /*sender*/,
                                  std::vector<Answer>& answers) {
  for (Histogram& histogram : answers) {
    int bin = -1;
    for (int left = in.count(9, "a histogram"); left > 0; --left) {
      bin = in.byte(bin + 1, static_cast<int>(histogram.size()) - 1, "a bin");
      histogram[bin] = in.non_negative("a bin's weight");
    }
  }
}

}  // namespace fspg

#include "protocol/row_weighting.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "protocol/gradient_query.h"

namespace fspg {

double RowWeighting::score(double residual) const {
  return tau - 0.5 + std::clamp(residual / (2 * mu), -0.5, 0.5);
}

double RowWeighting::factor(Kind kind, const Residual& residual) const {
  constexpr double kRootTwoPi = 2.5066282746310002;
  const double scaled = residual.value / residual.bandwidth;
  switch (kind) {
    case kBand:
      return std::abs(scaled) < CrossProductRequest::kEdge ? 0.5 / residual.bandwidth : 0;
    case kGaussian:
      return std::exp(-0.5 * scaled * scaled) / (kRootTwoPi * residual.bandwidth);
    case kSquaredScore:
      return score(residual.value) * score(residual.value);
    case kPeak:
      return 0.5 / residual.bandwidth;
    case kUnit:
      break;
  }
  return 1;
}

void RowWeighting::write(wire::Writer& out, int version) const {
  Evaluation::write(out, version);
  out.whole(weighting, 1);
  out.flag(squared_weights);
  if (effects) out.whole(centring, 1);
  if (version >= kLocalSinceVersion) {
    out.flag(!spread.empty());
    out.numbers(spread);
    out.flag(by_cluster);
  } else if (!spread.empty() || by_cluster || weighting == kPeak) {
    throw std::invalid_argument(
        "A holder runs a release of fspg that knows neither local densities nor clusters. Ask its "
        "owner to upgrade.");
  }
}

RowWeighting RowWeighting::read(wire::Reader& in, const RequestBounds& bounds) {
  RowWeighting query{Evaluation::read(in, kNoFold, bounds)};
  wire::require(query.mu > 0, "a bandwidth", "is not positive");
  const bool is_local = bounds.version >= kLocalSinceVersion;
  query.weighting =
      static_cast<Kind>(in.byte(kUnit, is_local ? kPeak : kSquaredScore, "a weighting"));
  query.squared_weights = in.flag("the flag for squared weights");
  if (query.effects) query.centring = static_cast<Kind>(in.byte(kUnit, kGaussian, "a centring"));
  if (!is_local) return query;
  if (in.flag("the flag for a spread")) query.spread.resize(query.columns.size() + 1);
  for (double& factor : query.spread) factor = in.number("a spread");
  query.by_cluster = in.flag("the flag for clusters");
  return query;
}

}  // namespace fspg

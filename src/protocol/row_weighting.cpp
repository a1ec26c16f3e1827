#include "protocol/row_weighting.h"

#include <algorithm>
#include <cmath>

#include "protocol/gradient_query.h"

namespace fspg {

double RowWeighting::score(double residual) const {
  return tau - 0.5 + std::clamp(residual / (2 * mu), -0.5, 0.5);
}

double RowWeighting::factor(Kind kind, double residual) const {
  constexpr double kRootTwoPi = 2.5066282746310002;
  const double scaled = residual / mu;
  switch (kind) {
    case kBand:
      return std::abs(scaled) < CrossProductRequest::kEdge ? 0.5 / mu : 0;
    case kGaussian:
      return std::exp(-0.5 * scaled * scaled) / (kRootTwoPi * mu);
    case kSquaredScore:
      return score(residual) * score(residual);
    case kUnit:
      break;
  }
  return 1;
}

void RowWeighting::write(wire::Writer& out) const {
  Evaluation::write(out);
  out.whole(weighting, 1);
  out.flag(squared_weights);
  if (effects) out.whole(centring, 1);
}

RowWeighting RowWeighting::read(wire::Reader& in, const RequestBounds& bounds) {
  RowWeighting query{Evaluation::read(in, kNoFold, bounds)};
  wire::require(query.mu > 0, "a bandwidth", "is not positive");
  query.weighting = static_cast<Kind>(in.byte(kUnit, kSquaredScore, "a weighting"));
  query.squared_weights = in.flag("the flag for squared weights");
  if (query.effects) query.centring = static_cast<Kind>(in.byte(kUnit, kGaussian, "a centring"));
  return query;
}

}  // namespace fspg

// Asks for the smoothed loss and its gradient at a point, over all rows but those of one fold. From
// version 2 it may also ask for curvature and for a line search, which share its pass over the
// rows. With `effects`, the smoothed loss has the clients' intercepts that suit `mu`, and the check
// losses have those that suit `effects`. The members are those of query.h.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <functional>
#include <optional>
#include <vector>

#include "protocol/evaluation.h"
#include "protocol/replicate.h"

namespace fspg {

// A column that is sent in place of one of the query's: a combination of that one and those before
// it. Cross-products square the condition number, so nearly dependent columns are replaced by what
// is new in them.
struct Direction {
  // The constant term, and then the factor of each of the query's columns in turn, measured from
  // the origin. The last of these is the one replaced.
  Vector factors;
};

void write_directions(wire::Writer& out, const std::vector<Direction>& directions);
// Also refuses more columns than a holder is asked to multiply.
std::vector<Direction> read_directions(wire::Reader& in, int columns);
// A bound on the bytes of directions among this many columns, and on those of their cross-products.
std::size_t curvature_bytes(std::size_t columns);

// Asks for sum_i k(r_i) z_i z_i', where z is 1, the query's columns, and the residual r.
// k is 1 in the band |r| < mu, which gives 2 mu times the Hessian of the smoothed loss. Outside it,
// at a distance of d * width * mu from its edge, k is tail / (1 + d)^2 for d up to `reach`, and the
// residual counts as 0.
//
// With `effects`, z is centred on its mean within each client, under the same weights. The product
// of 1 with itself is then what a column of independent unit variance would be expected to give.
struct CrossProductRequest {
  // Solutions often put a row exactly on the band's edge. Rounding must not decide its side.
  static constexpr double kEdge = 1 + 0x1p-20;

  double tail = 0;
  std::vector<Direction> directions;  // in the order of the columns that they replace
  double reach = 0;
  double width = 1;
};

// Says that the query's point is the end of a step, and asks how the smoothed loss departs from its
// tangent there, at each of kLengths of the way from the step's start. The answer is the loss less
// that tangent at each length, and then the slope of that difference at each. With `effects`, each
// client's intercept is fitted again at each length.
struct LineRequest {
  static constexpr std::array kLengths{0.0, 0x1p-8, 0x1p-6, 0x1p-4, 0x1p-3, 0x1p-2, 0.5, 0.75};

  double intercept = 0;
  Vector coefficients;  // for each of the query's columns
};

struct LossSums {
  double loss = 0;          // check loss
  double capped_loss = 0;   // a size for the loss that outliers cannot inflate
  double shifted_loss = 0;  // loss less that of predicting `centre`: outliers cost it no digits
  double excess = 0;        // smoothed loss less check loss
  double slack = 0;         // the duality gap that smoothing leaves
  double score = 0;         // minus the gradient in the intercept

  void add(const LossSums& part);
};

struct Sums : LossSums {
  Vector gradient;             // of the smoothed loss, for columns measured from the origin
  std::size_t cross_side = 0;  // of the matrix of cross-products; 0 if none was asked for
  // Its upper triangle, row by row. To save memory, it is empty until it is filled.
  mutable Vector cross_products;
  // Set instead where a request allows it to be put off. Read it through cross().
  std::function<void(Vector&)> fill_cross_products;
  Vector line;

  const Vector& cross() const {
    if (fill_cross_products && cross_products.empty()) fill_cross_products(cross_products);
    return cross_products;
  }
};

constexpr std::size_t triangle_size(std::size_t side) { return side * (side + 1) / 2; }

struct GradientQuery : Evaluation {
  using Answer = Sums;
  static constexpr const char* kName = "gradients";
  static constexpr int kSinceVersion = 1;
  static constexpr int kCurvatureSinceVersion = 2;
  // No holder is asked to form a larger matrix.
  static constexpr int kMostCrossColumns = 1000;

  std::optional<CrossProductRequest> cross = {};
  std::optional<LineRequest> line = {};
  // A hint that never travels: how far the point has just moved, in standardised coefficients and
  // the response's units, where the next move is likely to be shorter.
  std::optional<double> stride = {};
  std::optional<Replicate> replicate = {};  // the draw whose weights its sums have

  // No row whose residual is further from 0 counts in the cross-products.
  double reach() const {
    const bool has_tail = cross && cross->tail > 0;
    return CrossProductRequest::kEdge * mu + (has_tail ? cross->reach * (cross->width * mu) : 0);
  }
  // The most columns whose cross-products fit in a message that has this many bytes to spare.
  static int cross_columns_within(std::size_t bytes, std::size_t all);

  void clear(Answer& answer, int all) const;
  static void merge(Answer& total, const Answer& part);
  void write(wire::Writer& out, int version) const;
  static GradientQuery read(wire::Reader& in, const RequestBounds& bounds);
  static void write_answers(wire::Writer& out, const std::vector<Answer>& answers, int version);
  static void read_answers(wire::Reader& in, const Sender& sender, std::vector<Answer>& answers);
  std::size_t most_bytes(std::size_t all) const;
  // Cross-products tell as much as a gradient for each of their columns.
  Charge charge() const {
    return {1 + (cross ? static_cast<double>(columns.size()) : 0),
            std::min(mu, effects.value_or(mu)), replicate ? 1 : 0};
  }
};

}  // namespace fspg

// Answers gradient queries about many rows from few of them (Portnoy and Koenker, 1997).
//
// A row whose residual is far from the band keeps its score at every nearby point, so its loss is
// linear there. Such rows are settled: they are summed once, and only the others are kept and
// asked. The Cauchy-Schwarz inequality says for which points that holds, so no answer changes by
// more than rounding, and no sign has to be checked afterwards.
#pragma once

#include <memory>
#include <vector>

#include "client/block.h"
#include "parallel/workers.h"
#include "protocol/federation.h"

namespace fspg {

// The rows that are unsettled near one point, and the sums of all the others.
class Screen {
 public:
  // Rows are settled if they stay beyond `query`'s reach within `radius` of its point. Distances
  // are measured with each coefficient times its `scale`, which must outlive the screen.
  Screen(const GradientQuery& query, const Vector& scale, double radius);

  // Whether the settled rows are settled for this query too.
  bool covers(const GradientQuery& query) const;

  // Sorts a block's rows. `norms` are their lengths, with each column over its scale. Different
  // stripes may be added at once, and are then put together in order by close().
  void open(int stripes) { parts_.resize(stripes); }
  void add(int stripe, const Block& block, const double* norms, const ColumnSet& every,
           Scratch& scratch);
  void close(InstructionSet set);

  // Any cross-products that are put off must be read before the next answer.
  void answer(const GradientQuery& query, bool lazy, Sums& sums);

 private:
  struct Part {
    Sums settled;
    Vector rows;  // one after another: the columns less their origin, the response and the weight
  };

  // From the screen's point to a point on the query's line: its end at 0, and its start at 1.
  Vector way_to(const GradientQuery& query, double back) const;

  GradientQuery at_;
  const Vector& scale_;
  double radius_;
  std::vector<Part> parts_;
  Sums settled_;
  Vector values_;  // by column, in the order of a part's rows
  Workers no_helpers_{1};
  std::unique_ptr<Federation> unsettled_;
  Request request_;
  Reply reply_;
};

}  // namespace fspg

// One round between the coordinator and a client: a batch of queries, and their answers.
#pragma once

#include <tuple>
#include <vector>

#include "protocol/client_score_query.h"
#include "protocol/contrast_query.h"
#include "protocol/count_query.h"
#include "protocol/covariance_query.h"
#include "protocol/effect_query.h"
#include "protocol/gradient_query.h"
#include "protocol/held_out_query.h"
#include "protocol/histogram_query.h"
#include "protocol/influence_query.h"
#include "protocol/moment_query.h"
#include "protocol/product_query.h"

namespace fspg {

// Every kind of query, in the order in which they travel. A new kind goes last. See query.h.
template <template <typename> class Slot>
using PerKind =
    std::tuple<Slot<MomentQuery>, Slot<HistogramQuery>, Slot<GradientQuery>, Slot<HeldOutQuery>,
               Slot<ProductQuery>, Slot<CovarianceQuery>, Slot<InfluenceQuery>,
               Slot<ClientScoreQuery>, Slot<CountQuery>, Slot<EffectQuery>, Slot<ContrastQuery>>;

template <typename Kind>
struct KindTag {
  using Type = Kind;
};

// Calls visit(KindTag<Kind>) for each kind in turn.
template <typename Visit>
void for_each_kind(const Visit& visit) {
  std::apply([&visit](auto... tags) { (visit(tags), ...); }, PerKind<KindTag>());
}

class Request {
 public:
  Vector origin;  // a value for each column; may be empty if no query has a linear predictor
  // Lets clients in this process form cross-products only when they are read, which those of a
  // rejected step never are. The request must then stay as it is until they have been.
  bool lazy = false;

  template <typename Kind>
  std::vector<Kind>& of() {
    return std::get<List<Kind>>(queries_);
  }
  template <typename Kind>
  const std::vector<Kind>& of() const {
    return std::get<List<Kind>>(queries_);
  }

  int size() const;

 private:
  template <typename Kind>
  using List = std::vector<Kind>;

  PerKind<List> queries_;
};

// An answer for each query of a request, in the same order.
class Reply {
 public:
  template <typename Kind>
  std::vector<typename Kind::Answer>& to() {
    return std::get<List<Kind>>(answers_).answers;
  }
  template <typename Kind>
  const std::vector<typename Kind::Answer>& to() const {
    return std::get<List<Kind>>(answers_).answers;
  }

  // Becomes the answer of no rows to `request`, reusing its storage.
  void clear(const Request& request, int columns);
  // Adds the answers of other rows to the same request.
  void merge(const Reply& part);

 private:
  template <typename Kind>
  struct List {
    std::vector<typename Kind::Answer> answers;
  };

  PerKind<List> answers_;
};

}  // namespace fspg

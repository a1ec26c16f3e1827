// Answers queries in which each client has an intercept of its own. A client fits that intercept
// afresh to every query, so the coordinator sees the loss as a convex function of the slopes alone,
// and no message grows with the number of clients.
#pragma once

#include <cstddef>
#include <vector>

#include "client/block.h"
#include "client/location.h"

namespace fspg {

class ClientEffects {
 public:
  // The blocks must outlive this object.
  ClientEffects(const std::vector<Block>& blocks, int clients);

  // The evaluation must have `effects`.
  std::vector<Effect> fit(const Evaluation& at, const double* origin, Scratch& scratch) const;
  // As Block::add_sums(), for all the blocks and one query.
  void add_sums(const GradientQuery& query, const ColumnSet& every, Scratch& scratch, Sums& total,
                std::vector<WeightedRow>& near) const;
  void add(const HistogramQuery& query, Histogram& total) const;
  void add(const ContrastQuery& query, const ColumnSet& every, Vector& total) const;

 private:
  struct Row {
    double response = 0;  // less the client's level
    double weight = 0;
    int fold = 0;
    int position = 0;  // among the padded rows of all the blocks
  };

  struct Client {
    // Its median response. A client far from the others loses no digits when measured from it.
    double level = 0;
    std::vector<Row> rows;  // those with weight
  };

  // Each position's linear predictor, without an intercept.
  AlignedVector predict(const Evaluation& at, const double* origin, Scratch& scratch) const;
  // The clients with the weights of a query's draw, less the rows that have none in it.
  std::vector<Client> drawn(const GradientQuery& query, Scratch& scratch) const;
  // Lists `value(row)` for a client's rows outside the fold. Returns whether there are any.
  template <typename Value>
  static bool gather(const Client& client, int fold, const Value& value,
                     std::vector<WeightedValue>& values);

  const std::vector<Block>& blocks_;
  std::size_t positions_ = 0;
  std::vector<Client> clients_;
};

}  // namespace fspg

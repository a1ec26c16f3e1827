// Rows few enough to stay in cache while they answer a whole batch.
#pragma once

#include <memory>
#include <set>
#include <vector>

#include "client/bundle.h"
#include "client/client_means.h"
#include "client/design.h"
#include "client/replicate_weights.h"

namespace fspg {

// One thread's working space, on cache lines of its own.
struct alignas(kLine * sizeof(double)) Scratch {
  AlignedVector rows;
  AlignedVector residuals;
  AlignedVector change;  // in the fitted values, along a step
  AlignedVector drawn;   // replicate weights
  Indices chosen;        // rows
  std::vector<MovedRow> moved;
  Vector gradients;
  Vector effects;     // of each client, while a query that has them is answered
  ClientMeans means;  // from which such a query measures its columns
  ClientMeans spread_means;
  Vector clusters;  // a sum for each, or NaN for one that has had no weight

  void make_room(std::size_t length) {
    if (residuals.size() < length) residuals.resize(length);
    if (chosen.size() < length) chosen.resize(length);
  }
};

class Block {
 public:
  Block(std::unique_ptr<Design> design, const std::vector<Slice>& slices,
        const RowKernels& kernels);

  int rows() const { return static_cast<int>(response_.size()); }
  bool shares_passes() const { return design_->shares_passes(); }
  Responses responses() const { return {response_.data(), weights_.data(), fold_.data(), rows()}; }
  int client(int row) const { return units_.client[row]; }
  // With the weights of the query's draw, if it has one. They last until the scratch's next draw.
  Responses responses(const GradientQuery& query, Scratch& scratch) const;
  // The multiplications needed to visit this many columns, and every row's score.
  double work(double columns) const;

  // Each adds this block's share to its last argument.
  void add(const MomentQuery& query, const double* origin, Scratch& scratch, Moments& total) const;
  void add(const HistogramQuery& query, const double* origin, Scratch& scratch,
           Histogram& total) const;
  void add(const HeldOutQuery& query, const double* origin, Scratch& scratch,
           std::vector<HeldOut>& total) const;
  void add(const ProductQuery& query, const double* origin, Scratch& scratch, Vector& total) const;
  void add(const CovarianceQuery& query, const double* origin, Scratch& scratch,
           Vector& total) const;
  void add(const InfluenceQuery& query, const double* origin, Scratch& scratch,
           ClientSums& total) const;
  void add(const ClientScoreQuery& query, const double* origin, Scratch& scratch,
           ClientSums& total) const;
  void add(const CountQuery& query, const double* origin, Scratch& scratch,
           ClientSums& total) const;
  // A query that is centred within clients first needs every block's share of scratch.means. They
  // are those of the columns for products and scores, and of the one combination that the others
  // use. Before those come the scratch's `spread_means`.
  void add_spread_means(const RowWeighting& query, const double* origin, Scratch& scratch) const;
  void add_means(const RowWeighting& query, const double* origin, Scratch& scratch) const;
  void add_means(const CovarianceQuery& query, const double* origin, Scratch& scratch) const;
  void add_means(const InfluenceQuery& query, const double* origin, Scratch& scratch) const;
  // Gradient queries go in bundles. `totals` is parallel to `queries`, of which the bundle names
  // some.
  void add_sums(const Bundle& bundle, const std::vector<GradientQuery>& queries,
                const ColumnSet& every, Scratch& scratch, std::vector<Sums>& totals,
                std::vector<std::vector<WeightedRow>>& near) const;
  // The same for one query, given the rows' residuals. It leaves out the shifted loss and any line.
  void add_sums(const GradientQuery& query, const ColumnSet& every, const double* residuals,
                Scratch& scratch, Sums& total, std::vector<WeightedRow>& near) const;
  // The same for every column, under other weights, given the fitted values in the scratch's rows.
  // It leaves out cross-products and any line.
  void add_settled(const Evaluation& at, const ColumnSet& every, const double* weights,
                   Scratch& scratch, Sums& total) const;

  // Writes the fitted values of each predictor in turn, without an intercept.
  void predict(const Terms& terms, const double* origin, AlignedVector& fitted) const;
  void correlate(const ColumnSet& columns, const Correlation& product) const {
    design_->correlate(columns, &product, 1);
  }
  // Writes x - origin for one row.
  void copy_row(const ColumnSet& columns, int row, double* out) const {
    const WeightedRow one{design_.get(), row, 0, 1, 0};
    design_->copy_rows(columns, &one, 1, out, 0);
  }

 private:
  // Each row's value, with the intercept but not the centre.
  Vector linear_predictor(const Evaluation& at, const double* origin, Scratch& scratch) const;
  std::vector<Residual> residuals(const RowWeighting& at, const double* origin,
                                  Scratch& scratch) const;
  double weight_without(int fold, int row) const { return fold_[row] == fold ? 0 : weights_[row]; }
  double effect(const Evaluation& at, int row, const Scratch& scratch) const {
    return at.effects ? scratch.effects[client(row)] : 0;
  }
  // These two need the query's residuals in the scratch.
  void add_line(const GradientQuery& query, const double* weights, const double* change,
                Scratch& scratch, Sums& total) const;
  void find_near_rows(const GradientQuery& query, const double* weights, Scratch& scratch,
                      std::vector<WeightedRow>& near) const;

  std::unique_ptr<Design> design_;
  const RowKernels* kernels_;
  // Padded to whole lines with rows of no weight. Folds are doubles to suit the vector kernels.
  AlignedVector response_;
  AlignedVector weights_;
  AlignedVector fold_;
  Vector reserved_weights_;  // of the rows reserved for calibration; empty if there are none
  RowUnits units_;
  std::set<int> folds_;  // those that occur
};

// Cuts large sites into blocks that read them in place, and packs what is left over together.
// The cuts depend on the sites alone, so that no sum depends on the number of threads.
std::vector<Block> make_blocks(const std::vector<Site>& sites, const RowKernels& kernels);

}  // namespace fspg

#include "client/screened_federation.h"

#include <algorithm>
#include <cmath>
#include <list>
#include <numeric>
#include <utility>

#include "client/screen.h"
#include "core/eigen.h"

namespace fspg {
namespace {

constexpr double kLeastRows = 5000;
constexpr double kLeastRowsPerColumn = 1000;
// A screen keeps one row in this many. Its radius is found from as large a share of the blocks.
constexpr std::size_t kThinning = 16;
// It is made once the last move was under this many radii, as the next are far shorter.
constexpr double kStrides = 4;
// All the screens together may hold as many numbers as the rows, or this many if that is more.
constexpr double kFreeNumbers = 1e7;
constexpr std::size_t kStripes = 8;

class ScreenedFederation final : public Federation {
 public:
  ScreenedFederation(const LocalFederation::Blocks& blocks, int columns, int clients,
                     Workers& workers, InstructionSet set)
      : all_rows_(blocks, columns, clients, workers, set),
        blocks_(*blocks),
        workers_(workers),
        set_(set),
        every_column_(columns),
        scratch_(workers.threads()) {
    std::iota(every_column_.begin(), every_column_.end(), 0);
    for (const Block& block : blocks_) numbers_ += block.rows() * (columns + 2.0);
  }

  int columns() const override { return all_rows_.columns(); }
  int clients() const override { return all_rows_.clients(); }
  int most_cross_columns() const override { return all_rows_.most_cross_columns(); }

  void exchange(const Request& request, Reply& reply) override {
    const std::vector<GradientQuery>& queries = request.of<GradientQuery>();
    const auto is_plain = [](const GradientQuery& query) {
      return !query.effects && !query.replicate;
    };
    if (static_cast<int>(queries.size()) < request.size() ||
        !std::all_of(queries.begin(), queries.end(), is_plain)) {
      return all_rows_.exchange(request, reply);
    }
    if (request.origin != rest_.origin) {
      screens_.clear();
      norms_.clear();
      rest_.origin = request.origin;
    }
    const std::vector<Screen*> chosen = choose_screens(queries);
    rest_.lazy = request.lazy;
    rest_.of<GradientQuery>().clear();
    for (std::size_t i = 0; i < queries.size(); ++i) {
      if (chosen[i] == nullptr) rest_.of<GradientQuery>().push_back(queries[i]);
    }
    if (rest_.size() > 0) all_rows_.exchange(rest_, rest_reply_);
    reply.clear(request, columns());
    std::vector<Sums>& sums = reply.to<GradientQuery>();
    for (std::size_t i = 0, k = 0; i < queries.size(); ++i) {
      if (chosen[i] == nullptr) std::swap(sums[i], rest_reply_.to<GradientQuery>()[k++]);
    }
    workers_.run(static_cast<int>(queries.size()), numbers_, [&](int i) {
      if (chosen[i] != nullptr) chosen[i]->answer(queries[i], request.lazy, sums[i]);
    });
  }

 private:
  ColumnSet every() const { return column_set(every_column_, rest_.origin.data()); }

  // Gives each query a screen of its own, or null. Screens that no query takes are dropped.
  std::vector<Screen*> choose_screens(const std::vector<GradientQuery>& queries) {
    std::list<Screen> earlier = std::exchange(screens_, {});
    std::vector<Screen*> chosen(queries.size());
    for (std::size_t i = 0; i < queries.size(); ++i) {
      const auto covers = [&](const Screen& screen) { return screen.covers(queries[i]); };
      const auto found = std::find_if(earlier.begin(), earlier.end(), covers);
      if (found == earlier.end()) continue;
      chosen[i] = &*found;
      screens_.splice(screens_.end(), earlier, found);
    }
    earlier.clear();

    Indices wanting;
    const double most = kThinning * std::max(kFreeNumbers / numbers_, 1.0);
    for (int i = 0; i < static_cast<int>(queries.size()); ++i) {
      // A screen sums every column, which must cost little more.
      const GradientQuery& query = queries[i];
      const bool pays = query.stride && 2 * query.columns.size() >= every_column_.size();
      const auto held = static_cast<double>(screens_.size() + wanting.size());
      if (chosen[i] == nullptr && pays && held < most) wanting.push_back(i);
    }
    if (!wanting.empty() && norms_.empty()) measure_rows();
    Vector radius(wanting.size());
    workers_.run(static_cast<int>(wanting.size()), numbers_,
                 [&](int k) { radius[k] = find_radius(queries[wanting[k]]); });
    std::vector<Screen*> made;
    for (std::size_t k = 0; k < wanting.size(); ++k) {
      const GradientQuery& query = queries[wanting[k]];
      if (!(query.stride < kStrides * radius[k])) continue;
      if (Screen& screen = screens_.emplace_back(query, scale_, radius[k]); screen.covers(query)) {
        made.push_back(chosen[wanting[k]] = &screen);
      } else {
        screens_.pop_back();
      }
    }
    fill(made);
    return chosen;
  }

  // Calls visit(stripe, index of a block, scratch) for every block.
  template <typename Visit>
  void for_each_block(const Visit& visit) {
    workers_.run(kStripes, numbers_, [&](int stripe) {
      const std::size_t end = blocks_.size() * (stripe + 1) / kStripes;
      for (std::size_t b = blocks_.size() * stripe / kStripes; b < end; ++b) {
        visit(stripe, b, scratch_[workers_.this_thread()]);
      }
    });
  }

  // Any positive scales give a true bound. Those that make the columns alike give a tight one.
  void measure_rows() {
    const auto copy_column = [this](const Block& block, int column, Scratch& scratch) {
      block.predict({1, {column}, {1.0}}, rest_.origin.data(), scratch.rows);
    };
    scale_.assign(columns(), 0.0);
    Vector row(columns());
    double count = 0;
    for (const Block& block : blocks_) {
      for (int i = 0; i < block.rows(); i += block.rows() / 2, ++count) {
        block.copy_row(every(), i, row.data());
        for (int j = 0; j < columns(); ++j) scale_[j] += row[j] * row[j];
      }
    }
    for (double& scale : scale_) scale = scale > 0 ? std::sqrt(scale / count) : 1;
    norms_.resize(blocks_.size());
    for_each_block([&](int /*stripe*/, std::size_t b, Scratch& scratch) {
      Eigen::ArrayXd& norms = norms_[b];
      norms.setOnes(blocks_[b].rows());
      for (int j = 0; j < columns(); ++j) {
        copy_column(blocks_[b], j, scratch);
        norms +=
            (Eigen::ArrayXd::Map(scratch.rows.data(), norms.size()) * (1 / scale_[j])).square();
      }
      norms = norms.sqrt();
    });
  }

  // The radius within which a sample of the rows has its share of unsettled ones. It is not
  // positive if the band alone holds more.
  double find_radius(const GradientQuery& query) {
    Scratch& scratch = scratch_[workers_.this_thread()];
    const Terms terms = terms_of(query);
    const double reach = query.reach();
    Vector radii;
    for (std::size_t b = kThinning / 4; b < blocks_.size(); b += kThinning) {
      blocks_[b].predict(terms, rest_.origin.data(), scratch.rows);
      const Responses y = blocks_[b].responses();
      for (int row = 0; row < y.rows; row += 2) {
        const double residual = y.values[row] - query.centre - scratch.rows[row] - query.intercept;
        radii.push_back((std::abs(residual) - reach) / norms_[b][row]);
      }
    }
    const auto found = radii.begin() + static_cast<std::ptrdiff_t>(radii.size() / kThinning);
    std::nth_element(radii.begin(), found, radii.end());
    return *found;
  }

  // One pass over the rows serves all the new screens.
  void fill(const std::vector<Screen*>& screens) {
    if (screens.empty()) return;
    for (Screen* screen : screens) screen->open(kStripes);
    for_each_block([&](int stripe, std::size_t b, Scratch& scratch) {
      for (Screen* screen : screens)
        screen->add(stripe, blocks_[b], norms_[b].data(), every(), scratch);
    });
    workers_.run(static_cast<int>(screens.size()), numbers_,
                 [&](int k) { screens[k]->close(set_); });
  }

  LocalFederation all_rows_;
  const std::vector<Block>& blocks_;
  Workers& workers_;
  InstructionSet set_;
  Indices every_column_;
  double numbers_ = 0;
  std::vector<Scratch> scratch_;  // one for each thread
  // The queries that no screen answers. The members below hold for its origin.
  Request rest_;
  Reply rest_reply_;
  Vector scale_;
  std::vector<Eigen::ArrayXd> norms_;  // of each block's rows
  std::list<Screen> screens_;
};

}  // namespace

std::unique_ptr<Federation> local_clients(const std::vector<Site>& sites, int clients,
                                          Workers& workers, InstructionSet set) {
  const auto blocks =
      std::make_shared<const std::vector<Block>>(make_blocks(sites, kernels_for<RowKernels>(set)));
  const int columns = sites.front().columns;
  double rows = 0;
  for (const Block& block : *blocks) rows += block.shares_passes() ? block.rows() : -HUGE_VAL;
  if (columns == 0 || rows < std::max(kLeastRows, kLeastRowsPerColumn * columns)) {
    return std::make_unique<LocalFederation>(blocks, columns, clients, workers, set);
  }
  return std::make_unique<ScreenedFederation>(blocks, columns, clients, workers, set);
}

}  // namespace fspg

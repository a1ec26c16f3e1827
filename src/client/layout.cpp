// How sites are cut into blocks.
#include <algorithm>

#include "client/block.h"

namespace fspg {
namespace {

constexpr int kBlockRows = 512;      // a bundle's scores stay in the nearest cache
constexpr int kLeastViewRows = 256;  // shorter columns are read faster packed together
constexpr double kLeastHalvedSize = 6e4;
constexpr int kLeastSparseColumn = 32;
constexpr int kMostSparseBlocks = 16;

int divide_up(int a, int b) { return (a + b - 1) / b; }

// Blocks are of equal length, and an even number once there is work for two threads.
int block_length(int rows, int columns) {
  int blocks = divide_up(rows, kBlockRows);
  if (static_cast<double>(rows) * columns >= kLeastHalvedSize) blocks += blocks % 2;
  return padded(divide_up(rows, blocks));
}

// Each block pays for every column, so sparse rows are cut only while the columns stay long.
int sparse_length(const Site& site) {
  const int entries = site.column_start[site.columns];
  const int pairs = entries / std::max(site.columns, 1) / (2 * kLeastSparseColumn);
  const int blocks = entries < kLeastHalvedSize ? 1 : std::clamp(2 * pairs, 1, kMostSparseBlocks);
  return divide_up(site.rows, blocks);
}

void add_views(const Slice& whole, int length, const RowKernels& kernels,
               std::vector<Block>& blocks, const std::shared_ptr<const Site>& owner = nullptr) {
  for (int first = 0; first < whole.rows; first += length) {
    const Slice slice{whole.site, first, std::min(length, whole.rows - first)};
    blocks.emplace_back(
        slice.site->sparse() ? sparse_view(slice, owner) : dense_view(slice, kernels),
        std::vector<Slice>{slice}, kernels);
  }
}

void add_copies(const std::vector<Slice>& leftovers, const RowKernels& kernels,
                std::vector<Block>& blocks) {
  int remaining = 0;
  for (const Slice& slice : leftovers) remaining += slice.rows;
  if (remaining == 0) return;
  const int length = block_length(remaining, leftovers.front().site->columns);
  std::vector<Slice> pending;
  int room = length;
  for (Slice slice : leftovers) {
    while (slice.rows > 0) {
      const int taken = std::min(room, slice.rows);
      pending.push_back({slice.site, slice.first, taken});
      slice.first += taken;
      slice.rows -= taken;
      room -= taken;
      remaining -= taken;
      if (room > 0 && remaining > 0) continue;
      blocks.emplace_back(dense_copy(pending, kernels), pending, kernels);
      pending.clear();
      room = length;
    }
  }
}

}  // namespace

std::vector<Block> make_blocks(const std::vector<Site>& sites, const RowKernels& kernels) {
  std::vector<Block> blocks;
  std::vector<Slice> leftovers;
  for (const Site& site : sites) {
    if (site.rows == 0) continue;
    if (site.sparse()) {
      add_views({&site, 0, site.rows}, sparse_length(site), kernels, blocks);
      continue;
    }
    if (const std::shared_ptr<const Site> copy = sparse_copy(site)) {
      add_views({copy.get(), 0, site.rows}, sparse_length(*copy), kernels, blocks, copy);
      continue;
    }
    const int in_place = site.rows < kLeastViewRows ? 0 : site.rows / kLine * kLine;
    if (in_place > 0)
      add_views({&site, 0, in_place}, block_length(in_place, site.columns), kernels, blocks);
    leftovers.push_back({&site, in_place, site.rows - in_place});
  }
  add_copies(leftovers, kernels, blocks);
  return blocks;
}

}  // namespace fspg

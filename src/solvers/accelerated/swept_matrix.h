// A positive definite H, stored with some coordinates "swept" (Goodnight, 1979). With F the swept
// coordinates, Z the rest and t = Hd, the stored matrix maps (t_F, d_Z) to (-d_F, t_Z). So it
// solves on F and multiplies on Z at once, and moving a coordinate between them is one rank-one
// update.
#pragma once

#include "client/kernels/kernels.h"
#include "protocol/messages.h"

namespace fspg {

class SweptMatrix {
 public:
  int size() const { return size_; }
  // 1 at the swept coordinates and 0 elsewhere, padded to whole lines.
  const AlignedVector& swept() const { return swept_; }
  double diagonal(int i) const;

  // Adds a coordinate that is not swept, and is coupled to no other.
  void append(double diagonal);
  // Drops all other coordinates, none of which may be swept.
  void keep(const Indices& kept);
  // H <- factor * H
  void scale(double factor);

  void multiply(const AlignedVector& input, AlignedVector& output) const;
  // output += factor * column i
  void add_column(int i, double factor, AlignedVector& output);
  // Adds a b' + c d', which must be symmetric.
  void add(const AlignedVector& a, const AlignedVector& b, const AlignedVector& c,
           const AlignedVector& d);

  // Sweeps coordinate i, or undoes that, and leaves its new column in `column()`. Returns false,
  // and does nothing, if H has ceased to be positive definite.
  bool toggle(int i);
  const AlignedVector& column() const { return column_; }

 private:
  void defer(const AlignedVector& left, const AlignedVector& right);
  void flush();
  void mirror();
  template <typename Visit>
  void below_square(int i, const Visit& visit);
  void read_column(int i);
  void write_column(int i);

  const Kernels& kernels_ = best_kernels();
  int size_ = 0;
  AlignedVector entries_;
  AlignedVector swept_;
  AlignedVector column_;
  AlignedVector scaled_;
  // A pass over the entries costs about as much for several outer products as for one, so they wait
  // here. The matrix is the entries plus those waiting.
  int waiting_ = 0;
  AlignedVector left_;
  AlignedVector right_;
};

}  // namespace fspg

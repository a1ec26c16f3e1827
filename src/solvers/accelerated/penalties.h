// A penalty for each coordinate, stored field by field so that loops over them vectorise.
#pragma once

#include "core/aligned.h"
#include "model/penalty.h"

namespace fspg {

class Penalties {
 public:
  int size() const { return size_; }

  // New coordinates, and the padding, have no penalty.
  void resize(int size) {
    size_ = size;
    for (AlignedVector* field : {&level_, &knee_, &bend_, &plateau_, &ridge_}) {
      resize_padded(*field, size);
    }
  }

  Penalty operator[](int i) const {
    return {level_[i], knee_[i], bend_[i], plateau_[i], ridge_[i]};
  }

  void set(int i, const Penalty& penalty) {
    level_[i] = penalty.level_;
    knee_[i] = penalty.knee_;
    bend_[i] = penalty.bend_;
    plateau_[i] = penalty.plateau_;
    ridge_[i] = penalty.ridge_;
  }

 private:
  int size_ = 0;
  AlignedVector level_;
  AlignedVector knee_;
  AlignedVector bend_;
  AlignedVector plateau_;
  AlignedVector ridge_;
};

}  // namespace fspg

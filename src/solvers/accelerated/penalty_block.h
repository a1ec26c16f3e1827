// The coordinates that one penalty acts on: those of a group, or one alone.
#pragma once

#include <cmath>

#include "core/eigen.h"
#include "model/group.h"

namespace fspg {

struct PenaltyBlock {
  int first = 0;
  int size = 1;
  const Group* group = nullptr;

  int end() const { return first + size; }
  auto of(const Eigen::VectorXd& values) const { return values.segment(first, size); }
  auto of(Eigen::VectorXd& values) const { return values.segment(first, size); }
  double norm(const Eigen::VectorXd& values) const {
    return size == 1 ? std::abs(values[first]) : of(values).norm();
  }
  double dot(const Eigen::VectorXd& a, const Eigen::VectorXd& b) const {
    return size == 1 ? a[first] * b[first] : of(a).dot(of(b));
  }
  // norm(to) - norm(from), with all its digits even if they are close.
  double growth(const Eigen::VectorXd& from, const Eigen::VectorXd& to) const {
    if (size == 1) return norm(to) - norm(from);
    const double both = norm(from) + norm(to);
    return both > 0 ? (of(to) - of(from)).dot(of(to) + of(from)) / both : 0;
  }
};

}  // namespace fspg

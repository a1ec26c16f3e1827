// Seeded data for the tests of the core.
#pragma once

#include <cmath>
#include <random>
#include <vector>

#include "client/site.h"
#include "protocol/messages.h"

// A third of x is zero, so that it has a sparse form too.
struct Sample {
  int rows;
  int columns;
  fspg::Vector x, y, weights, stored;
  fspg::Indices fold, column_start{0}, row_index;

  Sample(int rows_, int columns_, unsigned seed) : rows(rows_), columns(columns_), y(rows_) {
    std::mt19937 generator(seed);
    std::normal_distribution<double> normal;
    for (int j = 0; j < columns; ++j) {
      for (int i = 0; i < rows; ++i) {
        x.push_back(generator() % 3 == 0 ? 0 : normal(generator) + 0.5);
        y[i] += j < 3 ? x.back() : 0;
        if (x.back() == 0) continue;
        stored.push_back(x.back());
        row_index.push_back(i);
      }
      column_start.push_back(static_cast<int>(stored.size()));
    }
    for (int i = 0; i < rows; ++i) {
      y[i] += normal(generator);
      weights.push_back(i < 3 ? 1 : generator() % 4);
      fold.push_back(i % 3 + 1);
    }
  }

  double at(int row, int column) const { return x[column * rows + row]; }

  fspg::Site dense(int first, int count, int client = 1) const {
    fspg::Site site;
    site.rows = count;
    site.columns = columns;
    site.values = x.empty() ? nullptr : x.data() + first;
    site.stride = rows;
    site.response = y.data() + first;
    site.weights = weights.data() + first;
    site.fold = fold.data() + first;
    site.client = client;
    return site;
  }

  fspg::Site sparse() const {
    fspg::Site site = dense(0, rows);
    site.values = stored.data();
    site.column_start = column_start.data();
    site.row_index = row_index.data();
    return site;
  }
};

inline bool close(double a, double b, double tolerance = 1e-11) {
  return std::abs(a - b) <= tolerance * (1 + std::abs(b));
}

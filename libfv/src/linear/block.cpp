#include "linear/block.hpp"

namespace facet::detail {

void Block<0>::accumulate(float* sum, float sign, const float* block, const float* x) const {
  for (int j = 0; j < size; ++j) {
    const float factor = sign * x[j];
    for (int i = 0; i < size; ++i) sum[i] += factor * column(block, j)[i];
  }
}

// Gauss-Jordan elimination by columns, with pivoting. What turns `a` into the identity turns that into the inverse.
void Block<0>::invert(float* block) {
  float* const a = block_.data();
  pad(a, block);
  clear(block);
  for (int k = 0; k < size; ++k) column(block, k)[k] = 1;
  for (int i = 0; i < size; ++i) {
    int pivot = i;
    for (int k = i + 1; k < size; ++k) pivot = std::abs(column(a, k)[i]) > std::abs(column(a, pivot)[i]) ? k : pivot;
    const float scale = 1 / column(a, pivot)[i];
    for (float* const matrix : {a, block}) {
      for (int row = 0; row < size; ++row) {
        std::swap(column(matrix, i)[row], column(matrix, pivot)[row]);
        column(matrix, i)[row] *= scale;
      }
    }
    for (int k = 0; k < size; ++k) {
      if (k == i) continue;
      const float factor = column(a, k)[i];
      for (float* const matrix : {a, block}) {
        for (int row = 0; row < size; ++row) column(matrix, k)[row] -= factor * column(matrix, i)[row];
      }
    }
  }
}

}  // namespace facet::detail

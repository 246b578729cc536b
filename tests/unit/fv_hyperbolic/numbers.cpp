#include <gtest/gtest.h>

#include <numeric>

#include "facet/fv/number/lanes.hpp"

namespace facet {
namespace {

template <Number T>
T sample(const T& x) {
  return sqrt(x) * exp(-x) / (1.0 + pow(x, 1.5)) + log(x) * max(x, T(1.0)) + abs(1.0 - x);
}

TEST(SerialNumbers, EachLaneOfAPackEqualsTheReal) {
  Pack x;
  for (int lane = 0; lane < pack_width; ++lane) x.lanes[lane] = 0.4 + 0.7 * lane;
  for (int lane = 0; lane < pack_width; ++lane) EXPECT_NEAR(sample(x)[lane], sample(x[lane]), 1e-14);
}

TEST(SerialNumbers, ADualsDerivativeEqualsAFiniteDifference) {
  for (const double x : {0.3, 2.5}) {
    const double difference = (sample(x + 1e-6) - sample(x - 1e-6)) / 2e-6;
    EXPECT_NEAR(sample(Dual<double>(x, 1)).derivative, difference, 1e-8);
    EXPECT_NEAR(sample(Dual<Pack>(x, 1.0)).derivative[1], difference, 1e-8);
  }
}

TEST(SerialLanes, ScatterUndoesGatherAndAddsRepeatedRowsInTurn) {
  constexpr int n = 7;
  std::vector<double> rows(n * 6), copy(rows.size()), sums(rows.size());
  std::iota(rows.begin(), rows.end(), 0);
  const Lanes lanes = consecutive(2, 6);
  const auto packs = gather<Vector<Pack, n>>(rows.data(), lanes);
  scatter(packs, copy.data(), lanes);
  scatter_add(2, packs, sums.data(), Lanes{}, 2);
  for (int k = 0; k < n; ++k) {
    EXPECT_EQ(packs[k][1], n * 3 + k);
    EXPECT_EQ(copy[n * 3 + k], rows[n * 3 + k]);
    EXPECT_EQ(sums[k], 2 * (rows[n * 2 + k] + rows[n * 3 + k]));
  }
}

/// Every width of strip, in packs that are full and that are not, and no entry beyond the rows is touched.
template <int n>
void expect_rows_to_become_columns() {
  for (int count = 1; count <= pack_width; ++count) {
    std::vector<double> rows(std::size_t{n} * (2 + count)), copy(rows.size() + 1, -1), sums(rows.size());
    std::iota(rows.begin(), rows.end(), 0);
    const Consecutive run{2, count};
    const auto packs = gather<Vector<Pack, n>>(rows.data(), run),
               same = gather<Vector<Pack, n>>(rows.data(), Lanes(run));
    scatter(packs, copy.data(), run);
    scatter_add(3, packs, sums.data(), run, count);
    for (int k = 0; k < n; ++k) {
      for (int lane = 0; lane < pack_width; ++lane) {
        const int entry = n * run[lane] + k;
        EXPECT_EQ(packs[k][lane], entry);
        EXPECT_EQ(same[k][lane], entry);
        EXPECT_EQ(copy[entry], entry);
        EXPECT_EQ(sums[entry], 3 * entry);
      }
    }
    EXPECT_EQ(copy[2 * n - 1], -1);
    EXPECT_EQ(copy.back(), -1);
  }
}

TEST(SerialLanes, ConsecutiveRowsMoveAsAnyOthersDo) {
  expect_rows_to_become_columns<1>();
  expect_rows_to_become_columns<3>();
  expect_rows_to_become_columns<11>();
}

}  // namespace
}  // namespace facet

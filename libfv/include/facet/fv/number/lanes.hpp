#pragma once

#include <array>
#include <cstring>
#include <span>

#include "facet/fv/number/algebra.hpp"
#include "facet/mesh/adjacency.hpp"

/// Arrays hold a row for each cell or face, and kernels want a pack for each column. These functions transpose.
namespace facet {

/// The row that each lane of a pack stands for.
using Lanes = std::array<Index, pack_width>;

/// The rows from `first` on. Lanes past `end` repeat the last row, so that they always hold valid numbers.
inline Lanes consecutive(Index first, Index end) {
  Lanes rows;
#pragma GCC unroll 8
  for (int lane = 0; lane < pack_width; ++lane) rows[lane] = std::min(first + lane, end - 1);
  return rows;
}

/// Calls `visit(rows, count)` for each pack in a range, where `count` lanes are not repeats.
template <std::invocable<Lanes, int> Visit>
void for_packs(Index begin, Index end, Visit visit) {
  for (Index first = begin; first < end; first += pack_width) {
    visit(consecutive(first, end), std::min(pack_width, end - first));
  }
}

/// `count` rows from `first` on, and at most a pack of them. They stand for the same `Lanes` as `consecutive` gives,
/// but `gather` and `scatter` need not work out an address for each.
struct Consecutive {
  Index first;
  int count;

  Index operator[](int lane) const { return first + std::min(lane, count - 1); }
  operator Lanes() const { return consecutive(first, first + count); }
};

/// Calls `visit(rows)` for each pack in a range.
template <std::invocable<Consecutive> Visit>
void for_consecutive(Index begin, Index end, Visit visit) {
  for (Index first = begin; first < end; first += pack_width)
    visit(Consecutive{first, std::min(pack_width, end - first)});
}

/// Row `row` of an array of structs of reals.
template <Entry Row>
Row read_row(std::span<const double> array, Index row) {
  Row result;
  std::memcpy(&result, array.data() + sizeof(Row) / sizeof(double) * row, sizeof(Row));
  return result;
}

template <Entry Row>
void write_row(std::span<double> array, Index row, const Row& values) {
  std::memcpy(array.data() + sizeof(Row) / sizeof(double) * row, &values, sizeof(Row));
}

/// The table's entry for each lane's row.
inline Lanes lookup(std::span<const Index> table, const Lanes& rows) {
  Lanes found;
#pragma GCC unroll 8
  for (int lane = 0; lane < pack_width; ++lane) found[lane] = table[rows[lane]];
  return found;
}

inline Lanes lookup(std::span<const Index> table, Consecutive rows) {
  if (rows.count < pack_width) [[unlikely]]
    return lookup(table, Lanes(rows));
  Lanes found;
#pragma GCC unroll 8
  for (int lane = 0; lane < pack_width; ++lane) found[lane] = table.data()[std::ptrdiff_t{rows.first} + lane];
  return found;
}

namespace detail {

/// Columns are moved in strips of one, two or four. A register then holds the strips of several rows side by side, so
/// that loads and stores do most of the transposition.
constexpr int strip_width(int columns_left) {
  return columns_left >= 4 && pack_width == 8 ? 4 : std::min(columns_left, 2);
}

/// Between `strip` columns, and `strip` registers of which the jth has the strips of rows j, j + strip, and so on.
template <int strip>
void transpose_strips(Pack* packs) {
  if constexpr (strip >= 2) swap_blocks<1>(packs[0].lanes, packs[1].lanes);
  if constexpr (strip == 4) {
    swap_blocks<1>(packs[2].lanes, packs[3].lanes);
    swap_blocks<2>(packs[0].lanes, packs[2].lanes);
    swap_blocks<2>(packs[1].lanes, packs[3].lanes);
  }
}

/// Where the row of each lane starts.
template <Entry T>
using RowStarts = Vector<T*, pack_width>;

template <int stride, Entry T>
RowStarts<T> row_starts(T* array, const Lanes& rows) {
  return tabulate<pack_width>([&](int lane) { return array + std::ptrdiff_t{stride} * rows[lane]; });
}

/// `width` lanes from the strips at `column` of every `strip`th row.
template <int width, int strip>
Reals<width> load_strips(const double* const* rows, int column) {
  if constexpr (width == strip) {
    return load_reals<width>(rows[0] + column);
  } else if constexpr (width == 2) {
    return Reals<2>{rows[0][column], rows[1][column]};
  } else {
    return joined(load_strips<width / 2, strip>(rows, column), load_strips<width / 2, strip>(rows + width / 2, column));
  }
}

/// The reverse of `load_strips`: writes each strip, a register or a real, to `strips[its row]`.
template <int strip, IsRegister V, Entry Strip>
void split_strips(V lanes, Strip* strips) {
  constexpr int width = width_of<V>;
  if constexpr (width == strip) {
    strips[0] = lanes;
  } else if constexpr (width == 2) {
    strips[0] = lanes[0];
    strips[1] = lanes[1];
  } else {
    split_strips<strip>(part<0, width / 2>(lanes), strips);
    split_strips<strip>(upper_half(lanes), strips + width / 2);
  }
}

template <int column = 0, int n>
void load_columns(const RowStarts<const double>& rows, Vector<Pack, n>& columns) {
  constexpr int strip = strip_width(n - column);
#pragma GCC unroll 4
  for (int j = 0; j < strip; ++j) columns[column + j] = Pack(load_strips<pack_width, strip>(&rows[j], column));
  transpose_strips<strip>(&columns[column]);
  if constexpr (column + strip < n) load_columns<column + strip>(rows, columns);
}

/// Calls `visit(lane, column, strip)` for all the strips of each lane's row.
template <int column = 0, int n, std::copy_constructible Visit>
void for_strips(const Vector<Pack, n>& columns, Visit visit) {
  constexpr int strip = strip_width(n - column);
  auto packs = tabulate<strip>([&](int j) { return columns[column + j]; });
  transpose_strips<strip>(packs.entries);
  std::conditional_t<strip == 1, double, Reals<std::max(strip, 2)>> strips[pack_width];
#pragma GCC unroll 4
  for (int j = 0; j < strip; ++j) split_strips<strip>(packs[j].lanes, strips + j);
#pragma GCC unroll 8
  for (int lane = 0; lane < pack_width; ++lane) visit(lane, column, strips[lane]);
  if constexpr (column + strip < n) for_strips<column + strip>(columns, visit);
}

template <Entry Packs>
Packs load_rows(const RowStarts<const double>& rows) {
  Vector<Pack, sizeof(Packs) / sizeof(Pack)> columns;  // NOLINT(bugprone-sizeof-expression): it may be one pack.
  load_columns(rows, columns);
  return from_vector<Packs>(columns);
}

template <Entry Packs>
void store_rows(const Packs& values, const RowStarts<double>& rows) {
  for_strips(as_vector<Pack>(values),
             [&](int lane, int column, auto strip) { std::memcpy(rows[lane] + column, &strip, sizeof strip); });
}

}  // namespace detail

/// The number of packs in a pack, or in a vector or struct of them.
template <Entry Packs>
inline constexpr int pack_count = sizeof(Packs) / sizeof(Pack);

/// Loads the leading entries of the given rows, which lie `stride` reals apart, as a pack or a struct of packs.
template <Entry Packs, int stride = pack_count<Packs>>
Packs gather(const double* array, const Lanes& rows) {
  return detail::load_rows<Packs>(detail::row_starts<stride>(array, rows));
}

template <int dim>
Vector<Pack, dim> gather(const std::vector<Point>& points, const Lanes& rows) {
  return gather<Vector<Pack, dim>, 3>(points.data()->entries, rows);
}

/// The reverse of `gather`.
template <Entry Packs>
void scatter(const Packs& values, double* array, const Lanes& rows) {
  detail::store_rows(values, detail::row_starts<pack_count<Packs>>(array, rows));
}

namespace detail {

/// Copies the rows of a pack that is not full, and repeats the last.
[[gnu::cold]] const double* padded_rows(const double* from, int count, int stride, int width, double* room);

template <int stride, Entry T>
RowStarts<T> consecutive_starts(T* first) {
  return tabulate<pack_width>([&](int lane) { return first + stride * lane; });
}

}  // namespace detail

template <Entry Packs, int stride = pack_count<Packs>>
Packs gather(const double* array, Consecutive rows) {
  const double* first = array + std::ptrdiff_t{stride} * rows.first;
  double room[stride * pack_width];
  if (rows.count < pack_width) first = detail::padded_rows(first, rows.count, stride, pack_count<Packs>, room);
  if constexpr (stride == 1) return from_vector<Packs>(join(Pack(detail::load_reals<pack_width>(first))));
  return detail::load_rows<Packs>(detail::consecutive_starts<stride>(first));
}

template <int dim>
Vector<Pack, dim> gather(const std::vector<Point>& points, Consecutive rows) {
  return gather<Vector<Pack, dim>, 3>(points.data()->entries, rows);
}

template <Entry Packs>
void scatter(const Packs& values, double* array, Consecutive rows) {
  constexpr int n = pack_count<Packs>;
  double room[n * pack_width];
  double* const first = array + std::ptrdiff_t{n} * rows.first;
  double* const to = rows.count < pack_width ? room : first;
  if constexpr (n == 1) {
    detail::store_reals(to, as_vector<Pack>(values)[0].lanes);
  } else {
    detail::store_rows(values, detail::consecutive_starts<n>(to));
  }
  if (rows.count < pack_width) [[unlikely]]
    std::copy_n(room, n * rows.count, first);
}

/// Adds `factor` times the first `count` lanes to their rows, one lane after another, since two may share a row.
template <int n>
void scatter_add(double factor, const Vector<Pack, n>& values, double* array, const Lanes& rows, int count) {
  const auto starts = detail::row_starts<n>(array, rows);
  detail::for_strips(values, [&](int lane, int column, auto strip) {
    if (lane >= count) return;
    decltype(strip) sum;
    std::memcpy(&sum, starts[lane] + column, sizeof sum);
    sum += factor * strip;
    std::memcpy(starts[lane] + column, &sum, sizeof sum);
  });
}

}  // namespace facet

#pragma once

#include <concepts>
#include <functional>
#include <string>
#include <vector>

#include "facet/fv/stepping/budget.hpp"
#include "facet/mesh/adjacency.hpp"
#include "facet/mesh/vector.hpp"

namespace facet {

/// Gives the value in a cell or on a face, by its index in the mesh. Made from a function that returns a `double` or a
/// `Point`. It reads the simulation's present state and does not communicate.
class Reader {
 public:
  Reader() = default;

  template <std::invocable<Index> F>
  Reader(F read) : read_([read](Index i) { return Point{read(i)}; }) {}

  explicit operator bool() const { return static_cast<bool>(read_); }

  /// A scalar is the first component.
  Point operator()(Index i) const { return read_(i); }

 private:
  std::function<Point(Index)> read_;
};

/// A named quantity, solved for or derived. Files, probes, lines, statistics, errors and averages all come from this.
struct Field {
  std::string name;
  int vector_size = 0;  ///< The number of components of a vector, even if one; zero for a scalar.

  /// In owned and ghost cells. Left empty for a field that exists on the boundary alone, such as cp.
  Reader in_cell{};

  /// On this rank's boundary faces; zero where it has no meaning. If left empty, the cell's value stands in.
  Reader on_face{};

  /// Optional: a scalar's gradient in owned cells, for probes beside a boundary or a material interface.
  Reader gradient{};

  /// Optional: the exact solution at a position and time, for `errors`. The user's [exact] comes first.
  std::function<Point(const Point&, double)> exact{};

  /// It is a size, such as a speed, which a probe must not extrapolate below zero.
  bool is_never_negative = false;
};

/// A sum over the faces of each patch and group of patches, such as `heat_flow`, `force` or `cl`.
struct Total {
  std::string name;
  int vector_size = 0;
  Reader of_face{};  ///< One boundary face's share.

  /// Indices of the patches on which it is followed at every step, in history.csv and by `solver.settle`.
  std::vector<Index> watched_patches{};

  /// Totals of one kind, such as "coefficient", settle relative to the largest of them. By default each is alone.
  std::string kind{};

  /// If given, the total is the mean of `of_face` with these weights, which are not negative. Where they are all zero,
  /// it is the mean by area.
  Reader weight{};
};

/// A conserved quantity, whose account the driver keeps for `balances` in the summary.
struct Conserved {
  std::string name;
  Reader in_cell{};  ///< The amount in an owned cell, from the present state alone.

  /// What this rank was given of it: amounts over the last time step, or in a steady run the present rates. It is read
  /// after every step, so keep it cheap. It does not communicate.
  std::function<Budget()> supply{};
};

struct Figure {
  std::string name;
  double value = 0;
};

/// Points that belong to no cell, such as particles.
struct PointSet {
  struct Column {
    std::string name;
    int vector_size = 0;  ///< As for a `Field`.
  };

  std::string name;
  std::vector<Column> columns;

  /// This rank's rows: an id, x, y and z, then the columns, of which a vector takes three. It does not communicate.
  std::function<std::vector<double>()> rows;
};

struct Outputs {
  std::vector<Field> fields;
  std::vector<Total> totals;
  std::vector<Conserved> balances{};

  /// Optional: the mass that passes each of this rank's faces in unit time, out of its owner. Give it only if it sums
  /// to zero over every cell of a converged flow. It is stored, for a later run to carry a scalar on.
  Reader face_flow{};
  double uniform_density = 0;  ///< Of that flow, unless it has a field `rho`.

  std::vector<PointSet> points{};
};

}  // namespace facet

#pragma once

#include <array>
#include <span>
#include <vector>

#include "facet/mesh/mesh.hpp"
#include "facet/run/outputs.hpp"

namespace facet {

/// Second-order values of fields at fixed points. The weights are found once, so a sample reads only a few cells.
/// A 1-D mesh may move, as with a piston: they are then found for each sample, and a point that it has left reads NaN.
class Sampler {
 public:
  enum class Place { outside, inside, boundary };

  /// Collective, as `sample` is.
  Sampler(const Mesh& mesh, std::span<const Point> points);

  Place place(std::size_t point) const { return places_[point]; }
  bool touches_boundary() const;

  /// Whether a field has a value at a point: one that exists on the boundary alone has none inside.
  bool has(std::size_t point, const Field& field) const {
    return place(point) == Place::boundary || (place(point) == Place::inside && field.in_cell);
  }

  /// On all ranks, field f at point p is entry `p * fields.size() + f`.
  std::vector<Point> sample(std::span<const Field> fields) const;

 private:
  /// A plane through the value of one cell or face, fitted to those that share a vertex with it.
  struct Stencil {
    Index centre = -1;
    Point offset{};  ///< From its centre to the point.
    std::vector<Index> others{};
    std::vector<double> weights{};
    /// Then the value is kept within the stencil's range, so a shock gives no overshoot.
    bool surrounds_point = false;

    Point evaluate(const Reader& read) const;
  };

  struct OwnPoint {
    std::size_t index;
    Stencil cells, faces;
  };

  Reader face_reader(const Field& field, std::vector<Point>& storage) const;

  std::vector<Point> sample_moved_mesh(std::span<const Field> fields) const;

  const Mesh& mesh_;
  std::vector<Point> points_;
  std::array<double, 2> first_outline_;
  std::vector<Place> places_;
  std::vector<OwnPoint> own_;
  bool needs_ghost_faces_ = false;
};

}  // namespace facet

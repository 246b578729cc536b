#pragma once

#include <string>

#include "facet/mesh/triangles.hpp"
#include "shape.hpp"

/// The measures of one cell or face. A face is the surface that `for_each_triangle` gives.
/// All work is relative to a corner, so nothing is lost far from the origin.
namespace facet {

struct CellGeometry {
  Point centre;
  double volume;  ///< Negative if the cell is mirrored.
};

struct FaceGeometry {
  Point centre, normal;
  double area;
};

CellGeometry measure_cell(Shape shape, Corners row, std::span<const Point> points);

/// Bit for bit the same from whichever corner and in whichever sense the face is listed, but for the normal's sign.
/// A face of a 1-D mesh gets the normal +x.
FaceGeometry measure_face(Corners face, std::span<const Point> points);

/// The same, with the vertices compared by their ids, where their indices do not rise alike on all ranks.
FaceGeometry measure_face(Corners face, std::span<const Point> points, std::span<const GlobalIndex> point_id);

Point mean_point(Corners corners, std::span<const Point> points);

using Triangle = std::array<Point, 3>;

/// The step from `point` to the nearest point of a triangle, which may have shrunk to a segment or a point.
Point step_to(const Triangle& triangle, const Point& point);

/// The step from `point` to the nearest point of a face.
Point step_to(Corners face, std::span<const Point> points, const Point& point);

/// Whether a face is a bow tie: a quadrilateral that either diagonal cuts into two triangles facing opposite ways.
bool is_crossed(Corners face, std::span<const Point> points);

/// As in "(0.5, 2)", for messages.
std::string position_text(const Point& point, int dimension);

}  // namespace facet

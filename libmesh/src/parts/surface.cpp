#include "parts/surface.hpp"

#include <algorithm>

namespace facet::parts {
namespace {

[[gnu::flatten]] FaceShape measure(const Surface& surface, Index face) {
  const Corners corners = surface.faces[face];
  auto [centre, normal, area] = measure_face(corners, surface.points);
  const Point outwards = centre - surface.cell_centres[face];
  if (surface.dimension == 1 && outwards[0] < 0) normal = -normal;
  const double depth = dot(outwards, normal);
  if (surface.dimension == 1) return {centre, normal, area, 2 * depth, 2 * depth, depth};

  double longest = 0, shortest = Bounds::far;
  for_each_side(corners, [&](Index a, Index b) {
    const double side = norm(surface.points[b] - surface.points[a]);
    longest = std::max(longest, side);
    shortest = std::min(shortest, side);
  });
  if (surface.dimension == 2) return {centre, normal, area, longest, longest, depth};
  longest = std::max(longest, std::sqrt(area));
  return {centre, normal, area, longest, std::min(shortest, area / longest), depth};
}

/// On a circle, the tangent at the end of a chord passes its middle at twice the sagitta.
[[gnu::flatten]] void measure_curvature(Surface& surface, Index face) {
  FaceShape& shape = surface.shapes[face];
  for (const Index corner : surface.faces[face]) {
    Point normal{};
    for (const Index other : surface.faces_at[corner]) {
      if (dot(surface.shapes[other].normal, shape.normal) > smooth_cosine) normal += surface.shapes[other].normal;
    }
    normal = normal / norm(normal);
    const Point spoke = surface.points[corner] - shape.centre;
    const double warp = std::abs(dot(spoke, shape.normal));
    shape.bulge = std::max({shape.bulge, std::abs(dot(spoke, normal)), 2 * warp});
    shape.tilt = std::max({shape.tilt, norm(normal - shape.normal), 2 * warp / shape.length});
  }
}

/// The least angle by which a rim turns at `end` when it comes from `start`, or infinity if it turns sharply.
double turn_of_rim(const Surface& surface, Index face, Index start, Index end) {
  const auto direction = [&](Index a, Index b) {
    return (surface.points[b] - surface.points[a]) / norm(surface.points[b] - surface.points[a]);
  };
  double turn = Bounds::far;
  for (const Index other : surface.faces_at[end]) {
    if (dot(surface.shapes[other].normal, surface.shapes[face].normal) <= smooth_cosine) continue;
    for_each_side(surface.faces[other], [&](Index a, Index b) {
      if ((a != end && b != end) || surface.smooth_neighbour(other, a, b) != none) return;
      const Point before = direction(start, end), after = direction(end, a == end ? b : a);
      if (dot(before, after) > smooth_cosine) turn = std::min(turn, norm(after - before));
    });
  }
  return turn;
}

}  // namespace

Surface::Surface(int dimension, std::vector<Point> points, Adjacency faces, std::vector<Point> cell_centres)
    : dimension(dimension),
      points(std::move(points)),
      faces(std::move(faces)),
      faces_at(inverted(this->faces, static_cast<Index>(this->points.size()))),
      cell_centres(std::move(cell_centres)) {
  shapes.reserve(size());
  for (Index face = 0; face < size(); ++face) shapes.push_back(measure(*this, face));
  for (Index face = 0; face < size(); ++face) measure_curvature(*this, face);
}

Bounds Surface::bounds(Index face, double margin) const {
  Bounds bounds;
  for (const Index corner : faces[face]) bounds.include(points[corner]);
  const Point padding{margin, margin, margin};
  return {bounds.min - padding, bounds.max + padding};
}

bool Surface::have_common_corner(Index a, Index b) const {
  return std::ranges::find_first_of(faces[a], faces[b]) != faces[a].end();
}

Index Surface::smooth_neighbour(Index face, Index from, Index to) const {
  for (const Index other : faces_at[from]) {
    if (other == face || std::ranges::count(faces[other], to) == 0) continue;
    if (dot(shapes[other].normal, shapes[face].normal) > smooth_cosine) return other;
  }
  return none;
}

void Surface::measure_rims() {
  // An arc leaves its chord by an eighth of length times turn, and turns half as much where it meets a straight line.
  constexpr double safe_share = 0.3;
  for (Index face = 0; face < size() && dimension == 3; ++face) {
    for_each_side(faces[face], [&](Index a, Index b) {
      if (smooth_neighbour(face, a, b) != none) return;
      const double turn = std::min(turn_of_rim(*this, face, a, b), turn_of_rim(*this, face, b, a));
      if (turn == Bounds::far) return;
      shapes[face].rim_bulge = std::max(shapes[face].rim_bulge, safe_share * turn * norm(points[b] - points[a]));
    });
  }
}

void Surface::inherit_curvature(const Surface& unrefined) {
  std::vector<Bounds> boxes;
  boxes.reserve(unrefined.size());
  for (Index face = 0; face < unrefined.size(); ++face) boxes.push_back(unrefined.bounds(face, 0));
  const SearchTree tree(boxes);
  is_refined = true;
  for (FaceShape& shape : shapes) {
    double nearest = Bounds::far;
    tree.search(shape.centre, nearest, [&](Index face) {
      const FaceShape& parent = unrefined.shapes[face];
      const Point step = step_to(unrefined.faces[face], unrefined.points, shape.centre);
      if (dot(parent.normal, shape.normal) <= smooth_cosine || dot(step, step) >= nearest) return;
      nearest = dot(step, step);
      shape.bulge = parent.bulge;
      shape.tilt = parent.tilt;
      shape.rim_bulge = parent.rim_bulge;
    });
  }
}

}  // namespace facet::parts

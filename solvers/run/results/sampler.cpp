#include "results/sampler.hpp"

#include <algorithm>
#include <cmath>

#include "facet/fv/gradient/fit.hpp"
#include "facet/mesh/detail/locate.hpp"
#include "facet/mesh/detail/vertex_faces.hpp"
#include "facet/mesh/parallel.hpp"
#include "results/readings.hpp"

namespace facet {
namespace {

/// The cells and the boundary faces, ghosts among them, at each vertex.
struct VertexLinks {
  Adjacency cells, faces;

  explicit VertexLinks(const Mesh& mesh)
      : cells(inverted(mesh.cell_vertices, static_cast<Index>(mesh.points.size()))),
        faces(boundary_faces_at_vertices(mesh)) {
    for (Index& face : faces.items) face += mesh.interior_face_count;
  }
};

std::vector<Index> around(std::span<const Index> vertices, const Adjacency& at_vertex, Index self) {
  std::vector<Index> found;
  for (const Index vertex : vertices) std::ranges::remove_copy(at_vertex[vertex], std::back_inserter(found), self);
  std::ranges::sort(found);
  found.erase(std::unique(found.begin(), found.end()), found.end());
  return found;
}

Index patch_of(const Mesh& mesh, Index face) {
  if (face >= mesh.face_count) return mesh.ghost_face_patch[face - mesh.face_count];
  const auto holds_face = [&](const Patch& patch) { return patch.begin <= face && face < patch.end; };
  return static_cast<Index>(std::ranges::find_if(mesh.patches, holds_face) - mesh.patches.begin());
}

/// Two of this rank's vertices, which tell whether a line of cells has shifted or stretched.
std::array<double, 2> outline_of(const Mesh& mesh) {
  return mesh.points.empty() ? std::array{0.0, 0.0} : std::array{mesh.points.front()[0], mesh.points.back()[0]};
}

}  // namespace

Sampler::Sampler(const Mesh& mesh, std::span<const Point> points)
    : mesh_(mesh), points_(points.begin(), points.end()), first_outline_(outline_of(mesh)) {
  if (points.empty()) return;
  const std::vector<Location> locations = locate(mesh, points);
  const VertexLinks links(mesh);

  // The gradient may jump between regions, and boundary values between patches and at corners.
  const auto cell_stencil = [&](Index cell, const Point& point) {
    const std::span vertices = mesh.cell_vertices[cell];
    Stencil stencil{cell, point - mesh.cell_centre[cell], around(vertices, links.cells, cell)};
    const auto is_foreign = [&](Index other) { return mesh.cell_region[other] != mesh.cell_region[cell]; };
    stencil.surrounds_point =
        std::erase_if(stencil.others, is_foreign) == 0 && around(vertices, links.faces, -1).empty();
    std::vector<Point> offsets;
    for (const Index other : stencil.others) offsets.push_back(mesh.cell_centre[other] - mesh.cell_centre[cell]);
    stencil.weights = plane_fit_weights(offsets, stencil.offset);
    return stencil;
  };
  const auto face_stencil = [&](Index face, const Point& point) {
    const Point &normal = mesh.face_normal[face], &centre = mesh.face_centre[face];
    const auto along_face = [&](const Point& to) { return to - centre - dot(to - centre, normal) * normal; };
    Stencil stencil{face, along_face(point), around(mesh.face_vertices[face], links.faces, face)};
    std::erase_if(stencil.others, [&](Index other) {
      return patch_of(mesh, other) != patch_of(mesh, face) || dot(mesh.face_normal[other], normal) < 0.8;
    });
    std::vector<Point> offsets;
    for (const Index other : stencil.others) {
      offsets.push_back(along_face(mesh.face_centre[other]));
      needs_ghost_faces_ |= other >= mesh.face_count;
    }
    stencil.weights = plane_fit_weights(offsets, stencil.offset);
    return stencil;
  };

  std::vector<double> places(points.size());
  for (std::size_t i = 0; i < points.size(); ++i) {
    const Location& at = locations[i];
    if (at.rank != parallel::rank()) continue;
    own_.push_back({i, cell_stencil(at.cell, points[i]), at.face < 0 ? Stencil{} : face_stencil(at.face, points[i])});
    places[i] = static_cast<int>(at.face < 0 ? Place::inside : Place::boundary);
  }
  parallel::sum(places);
  for (const double place : places) places_.push_back(static_cast<Place>(static_cast<int>(place)));
  needs_ghost_faces_ = parallel::any(needs_ghost_faces_);
}

bool Sampler::touches_boundary() const { return std::ranges::count(places_, Place::boundary) > 0; }

Point Sampler::Stencil::evaluate(const Reader& read) const {
  const Point own = read(centre);
  Point value = own, low = own, high = own;
  for (std::size_t k = 0; k < others.size(); ++k) {
    const Point other = read(others[k]);
    value += weights[k] * (other - own);
    for (int i = 0; i < 3; ++i) low[i] = std::min(low[i], other[i]), high[i] = std::max(high[i], other[i]);
  }
  return surrounds_point ? tabulate<3>([&](int i) { return std::clamp(value[i], low[i], high[i]); }) : value;
}

Reader Sampler::face_reader(const Field& field, std::vector<Point>& storage) const {
  if (!needs_ghost_faces_ || !field.on_face) return field.on_face;
  const Index first = mesh_.interior_face_count;
  storage.resize(mesh_.boundary_face_count_with_ghosts());
  for (Index face = first; face < mesh_.face_count; ++face) storage[face - first] = field.on_face(face);
  exchange_readings(mesh_.boundary_halo, storage, field.vector_size);
  return [&storage, first](Index face) { return storage[face - first]; };
}

std::vector<Point> Sampler::sample_moved_mesh(std::span<const Field> fields) const {
  const Sampler present(mesh_, points_);
  std::vector<Point> values = present.sample(fields);
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (present.place(i / fields.size()) == Place::outside) values[i] = {NAN, NAN, NAN};
  }
  return values;
}

std::vector<Point> Sampler::sample(std::span<const Field> fields) const {
  std::vector<Point> values(places_.size() * fields.size()), face_values;
  if (values.empty()) return values;
  if (mesh_.dimension == 1 && parallel::any(outline_of(mesh_) != first_outline_)) return sample_moved_mesh(fields);
  for (std::size_t f = 0; f < fields.size(); ++f) {
    const Field& field = fields[f];
    const Reader on_face = face_reader(field, face_values);
    for (const auto& [index, cells, faces] : own_) {
      Point& value = values[index * fields.size() + f];
      if (faces.centre >= 0 && on_face) {
        value = faces.evaluate(on_face);
      } else if (field.gradient && !cells.surrounds_point) {
        value[0] = field.in_cell(cells.centre)[0] + dot(field.gradient(cells.centre), cells.offset);
      } else if (field.in_cell) {
        value = cells.evaluate(field.in_cell);
      }
      if (field.is_never_negative) value[0] = std::max(value[0], 0.0);
    }
  }
  parallel::sum(flat(values));
  return values;
}

}  // namespace facet

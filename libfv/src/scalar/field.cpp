#include "facet/fv/scalar/field.hpp"

#include <algorithm>
#include <array>

#include "facet/mesh/error.hpp"
#include "facet/mesh/parallel.hpp"

namespace facet {
namespace {

template <std::invocable<Index> F>
double volume_mean(const Mesh& mesh, F value) {
  std::array<double, 2> sums{};
  for (Index c = 0; c < mesh.cell_count; ++c) {
    sums[0] += mesh.cell_volume[c] * value(c);
    sums[1] += mesh.cell_volume[c];
  }
  parallel::sum(sums);
  return sums[0] / sums[1];
}

}  // namespace

FaceConditions fixed_value(Profile value) {
  return [value = std::move(value)](const Point& x) { return FaceCondition{FaceCondition::Kind::fixed, value(x)}; };
}

FaceConditions fixed_flux(Profile inward_flux) {
  return [flux = std::move(inward_flux)](const Point& x) { return FaceCondition{.flux = flux(x)}; };
}

FaceConditions convective(Profile transfer, Profile ambient) {
  return [transfer = std::move(transfer), ambient = std::move(ambient)](const Point& x) {
    return FaceCondition{.value = ambient(x), .transfer = transfer(x)};
  };
}

FaceConditions inflow(Profile value) {
  return [value = std::move(value)](const Point& x) { return FaceCondition{FaceCondition::Kind::inflow, value(x)}; };
}

CellField::CellField(const Mesh& mesh, const FaceConditions& conditions)
    : mesh(mesh),
      values(mesh.cell_count_with_ghosts()),
      boundary(mesh.boundary_face_count()),
      gradient(values.size()),
      boundary_values(boundary.size()) {
  for (const Patch& patch : mesh.patches) set_boundary(patch.name, conditions);
}

void CellField::fill(const Profile& profile) {
  for (Index c = 0; c < mesh.cell_count; ++c) values[c] = profile(mesh.cell_centre[c]);
  mesh.halo.exchange(values, 1);
}

void CellField::set_boundary(std::string_view patch, const FaceConditions& conditions) {
  const auto found = std::ranges::find(mesh.patches, patch, &Patch::name);
  if (found == mesh.patches.end()) throw InputError("the mesh has no patch named " + std::string(patch));
  for (Index f = found->begin; f < found->end; ++f) {
    boundary[f - mesh.interior_face_count] = conditions(mesh.face_centre[f]);
  }
}

Point face_gradient(const CellField& field, Index face) {
  const Mesh& mesh = field.mesh;
  const Index owner = mesh.owner[face];
  Point span = mesh.face_centre[face] - mesh.cell_centre[owner], gradient = field.gradient[owner];
  double far_value = 0;
  if (mesh.is_boundary(face)) {
    far_value = field.boundary_values[face - mesh.interior_face_count];
  } else {
    const Index neighbour = mesh.neighbour[face];
    const double to_face = dot(span, mesh.face_normal[face]);
    span = mesh.cell_centre[neighbour] - mesh.cell_centre[owner];
    gradient += std::clamp(to_face / dot(span, mesh.face_normal[face]), 0.0, 1.0) *
                (field.gradient[neighbour] - field.gradient[owner]);
    far_value = field.values[neighbour];
  }
  return gradient + (far_value - field.values[owner] - dot(gradient, span)) / dot(span, span) * span;
}

double mean(const CellField& field) {
  return volume_mean(field.mesh, [&](Index c) { return field.values[c]; });
}

double l2_error(const CellField& field, const Profile& exact) {
  const Mesh& mesh = field.mesh;
  return std::sqrt(
      volume_mean(mesh, [&](Index c) { return std::pow(field.values[c] - exact(mesh.cell_centre[c]), 2); }));
}

}  // namespace facet

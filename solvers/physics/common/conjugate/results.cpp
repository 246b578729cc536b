#include "common/conjugate/results.hpp"

#include <algorithm>

#include "common/conjugate/settings.hpp"
#include "facet/mesh/parallel.hpp"

namespace facet::conjugate {

JointResults::JointResults(const Parts& parts, const Solids& solids, Outputs of_flow)
    : parts_(parts), solids_(solids), flow_(std::move(of_flow)), stand_ins_(flow_.fields.size()) {
  find_places();
}

void JointResults::find_places() {
  const Mesh& both = parts_.both.mesh;
  cells_.resize(both.cell_count_with_ghosts());
  faces_.resize(both.face_count);
  for (const bool is_solid : {false, true}) {
    const Submesh& part = is_solid ? parts_.solid : parts_.fluid;
    std::vector<Index> of_cell(parts_.whole.cell_count_with_ghosts(), -1), of_face(parts_.whole.face_count);
    for (Index cell = 0; cell < std::ssize(part.parent_cell); ++cell) of_cell[part.parent_cell[cell]] = cell;
    for (Index face = 0; face < std::ssize(part.parent_face); ++face) of_face[part.parent_face[face]] = face;
    const auto is_in_part = [&](Index cell) { return parts_.is_solid[both.cell_region[cell]] == is_solid; };
    for (Index cell = 0; cell < std::ssize(cells_); ++cell) {
      if (is_in_part(cell)) cells_[cell] = {of_cell[parts_.both.parent_cell[cell]], is_solid};
    }
    for (Index face = 0; face < both.face_count; ++face) {
      if (is_in_part(both.owner[face])) faces_[face] = {of_face[parts_.both.parent_face[face]], is_solid};
    }
  }
}

Reader JointResults::either(const std::vector<Place>& places, Reader in_fluid, Reader in_solid) {
  return [&places, in_fluid = std::move(in_fluid), in_solid = std::move(in_solid)](Index i) {
    const Reader& read = places[i].is_solid ? in_solid : in_fluid;
    return read && places[i].index >= 0 ? read(places[i].index) : Point{};
  };
}

Field JointResults::joint_field(std::size_t index) const {
  const CellField& temperature = solids_.temperature();
  const Mesh& solid = temperature.mesh;
  Field field = flow_.fields[index];
  Reader in_cell = [this, index](Index) { return stand_ins_[index]; }, on_face = in_cell, gradient;
  if (field.name == "T") {
    in_cell = [&temperature](Index cell) { return temperature.values[cell]; };
    on_face = [&](Index face) { return temperature.boundary_values[face - solid.interior_face_count]; };
    gradient = [&temperature](Index cell) { return temperature.gradient[cell]; };
  } else if (field.name == "heat_flux") {
    on_face = [this, &solid](Index face) {
      return solid.face_area[face] > 0 ? solids_.heat_flow(face) / solid.face_area[face] : 0;
    };
  }
  if (field.in_cell) field.in_cell = either(cells_, field.in_cell, in_cell);
  if (field.on_face) field.on_face = either(faces_, field.on_face, on_face);
  if (field.gradient) field.gradient = either(cells_, field.gradient, gradient);
  return field;
}

Total JointResults::joint_total(const Total& total) const {
  const CellField& temperature = solids_.temperature();
  std::vector<std::string> watched;
  Reader on_solid;
  if (total.name == "heat_flow" || total.name == "energy_flow")
    on_solid = [this](Index face) { return solids_.heat_flow(face); };
  if (total.name == "bulk_temperature")
    on_solid = [&](Index face) { return temperature.boundary_values[face - temperature.mesh.interior_face_count]; };
  if (total.name == "heat_flow") {
    watched = solids_.walls().heated_patches();
    watched.push_back(interface_patch);
  }
  for (const Index patch : total.watched_patches) watched.push_back(parts_.fluid.mesh.patches[patch].name);

  Total joint = total;
  joint.of_face = either(faces_, total.of_face, on_solid);
  if (total.weight) joint.weight = either(faces_, total.weight, {});
  joint.watched_patches.clear();
  const std::vector<Patch>& patches = parts_.both.mesh.patches;
  for (Index p = 0; p < std::ssize(patches); ++p) {
    if (std::ranges::count(watched, patches[p].name) > 0) joint.watched_patches.push_back(p);
  }
  return joint;
}

Outputs JointResults::outputs() const {
  Outputs all = flow_;
  for (std::size_t i = 0; i < all.fields.size(); ++i) all.fields[i] = joint_field(i);
  for (Total& total : all.totals) total = joint_total(total);
  if (all.face_flow) all.face_flow = either(faces_, all.face_flow, {});

  const CellField& temperature = solids_.temperature();
  const scalar::Enthalpy& enthalpy = solids_.medium().enthalpy;
  if (enthalpy.can_melt) {
    const auto fraction = [&enthalpy](Index cell) { return enthalpy.liquid_fraction[cell]; };
    all.fields.push_back({.name = "liquid_fraction", .in_cell = either(cells_, {}, fraction)});
  }
  const Reader stored = [&](Index cell) {
    return temperature.mesh.cell_volume[cell] * enthalpy.amount(cell, temperature.values[cell]);
  };
  for (Conserved& quantity : all.balances)
    quantity.in_cell = either(cells_, quantity.in_cell, quantity.name == "energy" ? stored : Reader());
  return all;
}

// A zero would set the range of these two, in the summary and in every picture, and no run could start from it.
void JointResults::refresh(Need need) {
  if (need == Need::watched_totals) return;
  const Mesh& fluid = parts_.fluid.mesh;
  for (std::size_t i = 0; i < stand_ins_.size(); ++i) {
    const Field& field = flow_.fields[i];
    if (field.name != "p" && field.name != "rho") continue;
    Vector<double, 2> sums{};
    for (Index cell = 0; cell < fluid.cell_count; ++cell)
      sums += fluid.cell_volume[cell] * Vector<double, 2>{field.in_cell(cell)[0], 1};
    parallel::sum(sums.entries);
    stand_ins_[i] = sums[0] / sums[1];
  }
}

}  // namespace facet::conjugate

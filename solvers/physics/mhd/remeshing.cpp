#include "mhd/remeshing.hpp"

#include <algorithm>

#include "mhd/flux_transfer.hpp"
#include "mhd/initial_field.hpp"

namespace facet::mhd {
namespace {

double magnetic_energy_in(std::span<const double> w, Index cell) {
  const Point b = read_row<Plasma<double>>(w, cell).b;
  return 0.5 * dot(b, b);
}

/// The cells' linear fields give a guess of second order. A wall takes the initial field's flux, which it never loses.
void guess_faces(MhdSystem& system, std::vector<double>& w) {
  const Mesh& mesh = system.mesh();
  const std::vector<LinearField> fields = system.linear_fields(w);
  const std::span<double> fluxes = system.fluxes_in(w), moments = system.moments_in(w);
  for (Index face = 0; face < mesh.face_count; ++face) {
    const auto from = [&](Index cell) {
      return fields[cell].value + fields[cell].slope * (mesh.face_centre[face] - mesh.cell_centre[cell]);
    };
    const Point b =
        0.5 * (from(mesh.owner[face]) + from(mesh.is_boundary(face) ? mesh.owner[face] : mesh.neighbour[face]));
    fluxes[face] = mesh.face_area[face] * dot(b, mesh.face_normal[face]);
    if (system.has_moments()) write_row(moments, face, system.face_moments().of(face, fields));
  }
  for (std::size_t p = 0; p < mesh.patches.size(); ++p) {
    const BoundaryKind kind = system.scheme().boundaries[p];
    for (Index face = mesh.patches[p].begin; is_closed(kind) && face < mesh.patches[p].end; ++face) {
      const Point b = read_row<Plasma<double>>(system.data().boundary, face - mesh.interior_face_count).b;
      fluxes[face] = kind == BoundaryKind::slip ? mesh.face_area[face] * dot(b, mesh.face_normal[face]) : 0;
    }
  }
}

/// By the sum in `FaceMoments`, in the directions that the mesh has.
void set_cell_fields(const MhdSystem& system, std::span<double> w) {
  const Mesh& mesh = system.mesh();
  const std::span<const double> fluxes = system.fluxes_in(w), moments = system.moments_in(w);
  for (Index cell = 0; cell < mesh.cell_count; ++cell) {
    Point sum{};
    for (const Index face : mesh.cell_faces[cell]) {
      Point part = fluxes[face] * (mesh.face_centre[face] - mesh.cell_centre[cell]);
      if (!moments.empty()) part += read_row<Point>(moments, face);
      sum += mesh.owner[face] == cell ? part : -part;
    }
    for (int i = 0; i < mesh.dimension; ++i)
      w[width * cell + MagnetisedGas::field + i] = sum[i] / mesh.cell_volume[cell];
  }
}

/// Scales the pressures of each family to make up for the change in its magnetic energy.
Repairs restore_energy(std::span<const double> old_state, const Remeshing& remeshing, double gamma,
                       std::span<double> w) {
  std::vector<double> amounts;
  for (Index cell = 0; cell < remeshing.from.cell_count; ++cell) {
    const double volume = remeshing.from.cell_volume[cell];
    amounts.insert(amounts.end(), {volume, volume * magnetic_energy_in(old_state, cell)});
  }
  amounts = remeshing.fetch(amounts, 2);

  Repairs repairs;
  const Adjacency families = families_of(remeshing);
  for (Index family = 0; family < families.size(); ++family) {
    const std::span<const Index> cells = families[family];
    if (cells.empty()) continue;
    Vector<double, 2> old{};
    for (const Index source : remeshing.sources[cells[0]]) old += read_row<Vector<double, 2>>(amounts, source);
    // By means, since a cell on a curved boundary changes its volume.
    double heat = 0, gain = 0;
    for (const Index cell : cells) {
      heat += remeshing.to.cell_volume[cell] * w[width * cell + MagnetisedGas::pressure] / (gamma - 1);
      gain += remeshing.to.cell_volume[cell] * (magnetic_energy_in(w, cell) - old[1] / old[0]);
    }
    if (gain < heat) {
      for (const Index cell : cells) w[width * cell + MagnetisedGas::pressure] *= (heat - gain) / heat;
    } else {
      repairs.count += static_cast<double>(cells.size());
      repairs.energy += gain;
    }
  }
  return repairs;
}

}  // namespace

/// With constrained transport the field is replaced after the rows have been carried. So they carry the energy without
/// the field's, whose profile would otherwise put an error of its own size into the pressure.
void describe_transfer(const MhdSystem& system, Adaptation& adaptation) {
  const Scheme& scheme = system.scheme();
  const auto conserved = [&scheme, has_fluxes = system.has_fluxes()](Index, std::span<const double> row,
                                                                     std::span<double> q) {
    const auto w = read_row<Plasma<double>>(row, 0);
    Plasma<double> counted = w;
    if (has_fluxes) counted.b = {};
    const double energy = scheme.has_energy_equation() ? scheme.gas.total_energy(counted) : w.p;
    write_row(q, 0, join(w.rho, w.rho * w.v, energy, w.b, w.phi));
  };
  const auto primitive = [&scheme, has_fluxes = system.has_fluxes()](Index, std::span<const double> q,
                                                                     std::span<double> row) {
    auto counted = read_row<Vector<double, width>>(q, 0);
    const Point b = slice<3, MagnetisedGas::field>(counted);
    if (has_fluxes) std::fill_n(&counted[MagnetisedGas::field], 3, 0.0);
    Plasma<double> w = scheme.gas.primitive(counted);
    w.b = b;
    if (!scheme.has_energy_equation()) w.p = q[MagnetisedGas::pressure];
    write_row(row, 0, w);
    return scheme.gas.admissible(w);
  };
  adaptation.transfers.push_back({.name = "primitive", .conserved = conserved, .primitive = primitive});
  adaptation.transfers.push_back({.name = "open_ends"});
  for (const char* name : {"magnetic_flux", "magnetic_moment"})
    adaptation.transfers.push_back({.name = name, .is_dropped = true});
  adaptation.needs_face_names = adaptation.needs_face_names || system.has_fluxes();
  if (scheme.edge_solver == EdgeSolver::dai_woodward && system.has_fluxes())
    adaptation.obstacle = "the edge field of Dai and Woodward is unstable on cells with hanging vertices";

  adaptation.fields.emplace_back("B");
  if (scheme.given_flow) return;
  for (const char* name : {"rho", "p"}) {
    adaptation.fields.emplace_back(name);
    adaptation.scales.push_back({.name = name, .is_relative = true});
  }
}

Repairs take_over_field(const MhdSystem& old_system, std::span<double> old_state, const Remeshing& remeshing,
                        MhdSystem& system, std::vector<double>& w) {
  if (!system.has_fluxes()) return {};
  guess_faces(system, w);
  carry_fluxes(remeshing, old_system.fluxes_in(old_state), old_system.moments_in(old_state), system.fluxes_in(w),
               system.moments_in(w));
  write_wall_fields(system, system.fluxes_in(w));
  set_cell_fields(system, w);
  const Scheme& scheme = system.scheme();
  return scheme.has_energy_equation() ? restore_energy(old_state, remeshing, scheme.gas.gamma, w) : Repairs{};
}

}  // namespace facet::mhd

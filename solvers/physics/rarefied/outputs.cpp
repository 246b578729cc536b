#include "rarefied/outputs.hpp"

#include "common/surface_outputs.hpp"

namespace facet::rarefied {
namespace {

/// The gas on a boundary face and what it does there.
struct Load {
  Flow flow;
  Point stress, shear;  ///< Of the gas on the boundary, per unit area.
  double heat;          ///< Out of the gas, per unit area.

  Load(const Scheme& scheme, Index face) {
    const Scheme::OnBoundary& on_face = scheme.on_boundary(face);
    const Point& n = scheme.mesh.face_normal[face];
    const Surface& surface = scheme.surface(face);
    const Traction traction(on_face.flux, on_face.density, n);
    flow = scheme.gas.flow(on_face.density);
    stress = traction.force;
    shear = along_face(stress, n);
    // The gas slips, and the wall takes the work of that friction as heat.
    heat = surface.is_closed() ? on_face.flux[4] - dot(stress, surface.given.u) : traction.heat;
  }
};

/// The free path over the shortest length on which the flow changes (Boyd, Chen and Candler, 1995).
double local_knudsen(const Scheme& scheme, Index cell) {
  const Flow& w = scheme.bulk(cell).flow;
  Point squares{};
  for (const Macroscopic& slope : scheme.gradient(cell)) {
    const Flow& d = slope.flow;
    squares +=
        Point{square(d.rho / w.rho), dot(d.u, d.u) / std::max(dot(w.u, w.u), 2 * w.theta), square(d.theta / w.theta)};
  }
  return scheme.gas.free_path(w) * std::sqrt(std::ranges::max(squares));
}

void add_fields(const Scheme& s, std::vector<Field>& fields) {
  const auto add = [&](const char* name, int vector_size, Point (*of)(const Molecules&, const Flow&)) {
    fields.push_back({name, vector_size, [&s, of](Index cell) { return of(s.gas, s.bulk(cell).flow); },
                      [&s, of](Index face) { return of(s.gas, Load(s, face).flow); }});
  };
  add("rho", 0, [](const Molecules&, const Flow& w) { return Point{w.rho}; });
  add("U", 3, [](const Molecules&, const Flow& w) { return w.u; });
  add("p", 0, [](const Molecules&, const Flow& w) { return Point{w.pressure()}; });
  add("T", 0, [](const Molecules& gas, const Flow& w) { return Point{w.theta / gas.gas_constant}; });
  add("Mach", 0, [](const Molecules& gas, const Flow& w) {
    return Point{norm(w.u) / std::sqrt((1 + 2 / gas.freedoms) * w.theta)};
  });
  add("mean_free_path", 0, [](const Molecules& gas, const Flow& w) { return Point{gas.free_path(w)}; });
  fields.push_back({"Kn", 0, [&s](Index cell) { return local_knudsen(s, cell); }});
  fields.push_back({"q", s.mesh.dimension, [&s](Index cell) {
                      return s.heat_flux_factor() * heat_flux(s.grid, s.f[cell], moments(s.grid, s.f[cell]));
                    }});
  for (int i = 0; i < s.mesh.dimension; ++i) {
    fields.push_back({std::string("stress_") + "xyz"[i], 3, [&s, n = identity_tensor[i]](Index cell) {
                        const Traction traction(flux(s.grid, s.f[cell], n), moments(s.grid, s.f[cell]), n);
                        return s.bulk(cell).flow.pressure() * n - traction.force;
                      }});
  }
  fields.push_back(
      {"wall_shear", 3, {}, [&s](Index face) { return s.surface(face).is_closed() ? Load(s, face).shear : Point{}; }});
  fields.push_back({"heat_flux", 0, {}, [&s](Index face) { return Load(s, face).heat; }});
}

Loads loads_of(const Scheme& s, const Reader& force, const Point& origin) {
  const Reader friction = [&s](Index face) { return s.mesh.face_area[face] * Load(s, face).shear; };
  return {.pressure =
              [&s, force](Index face) { return dot(force(face), s.mesh.face_normal[face]) / s.mesh.face_area[face]; },
          .shear = [&s](Index face) { return Load(s, face).shear; },
          .pressure_force = [force, friction](Index face) { return force(face) - friction(face); },
          .friction_force = friction,
          .moment = [&s, force, origin](Index face) { return cross(s.mesh.face_centre[face] - origin, force(face)); }};
}

constexpr int mass = 0, energy = 4;  // Among the moments.

Budget supply_of(const Scheme& s, int moment, std::optional<double> step) {
  constexpr double noise = 1e-7;  // Of what molecules carry each way. Less than that is no flow to be judged by.
  const double time = step.value_or(1);
  Budget supply;
  for (Index face = s.mesh.interior_face_count; face < s.mesh.face_count; ++face) {
    const Scheme::OnBoundary& on_face = s.on_boundary(face);
    const double exposure = time * s.mesh.face_area[face];
    supply.inflow -= exposure * on_face.flux[moment];
    supply.turnover += 0.5 * exposure * std::abs(on_face.flux[moment]);
    if (!step) supply.turnover += noise * exposure * s.grid.unit_speed * on_face.density[moment];
  }
  for (Index cell = 0; moment == energy && cell < std::ssize(s.surroundings.force); ++cell) {
    const Flow& w = s.bulk(cell).flow;
    const Point midway = w.u + 0.5 * step.value_or(0) / w.rho * s.force(cell);
    const double work = time * s.mesh.cell_volume[cell] * dot(s.force(cell), midway);
    supply.source += work;
    supply.turnover += 0.5 * std::abs(work);
  }
  return supply;
}

}  // namespace

Outputs outputs_of(const Scheme& s, const Conditions& conditions, const std::optional<double>& last_step) {
  const GasMedium& medium = conditions.medium();
  std::vector<Index> walls;
  for (Index patch = 0; patch < std::ssize(s.mesh.patches); ++patch) {
    if (conditions.is_wall(patch)) walls.push_back(patch);
  }
  const auto flow = [&s](int i) -> Reader {
    return [&s, i](Index face) { return s.mesh.face_area[face] * s.on_boundary(face).flux[i]; };
  };
  const Reader force = [&s, ambient = medium.freestream ? medium.freestream->state.p : 0](Index face) {
    return s.mesh.face_area[face] * (Load(s, face).stress - ambient * s.mesh.face_normal[face]);
  };

  Outputs outputs;
  add_fields(s, outputs.fields);
  outputs.totals = {{"mass_flow", 0, flow(mass)},
                    {"energy_flow", 0, flow(energy)},
                    {"heat_flow", 0, [&s](Index face) { return s.mesh.face_area[face] * Load(s, face).heat; }, walls},
                    {"force", 3, force, walls}};
  const auto account = [&](const char* name, int i) -> Conserved {
    return {name, [&s, i](Index cell) { return s.mesh.cell_volume[cell] * moments(s.grid, s.f[cell])[i]; },
            [&s, &last_step, i] { return supply_of(s, i, last_step); }};
  };
  outputs.balances = {account("mass", mass), account("energy", energy)};
  if (medium.has_coefficients()) {
    const Freestream& stream = *medium.freestream;
    add_coefficients(stream, stream.dynamic_pressure(), loads_of(s, force, medium.moment_origin), walls, outputs);
  }
  return outputs;
}

}  // namespace facet::rarefied

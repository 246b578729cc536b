#include "gas/reference_scales.hpp"

#include <numbers>

#include "facet/mesh/parallel.hpp"

namespace facet {
namespace {

struct Extremes {
  double density = 0, speed = 0, high_pressure = 0, low_pressure = std::numeric_limits<double>::max();

  void add_pressure(double p) {
    high_pressure = std::max(high_pressure, p);
    low_pressure = std::min(low_pressure, p);
  }

  void add(const GasState& w) {
    density = std::max(density, w.rho);
    speed = std::max(speed, norm(w.v));
    add_pressure(w.p);
  }
};

void add_boundary_face(const GasBoundary& boundary, const GasState& given, const GasModel& model, double density,
                       Extremes& seen) {
  using Type = GasBoundary::Type;
  if (boundary.type == Type::farfield || boundary.type == Type::state) seen.add(given);
  if (boundary.type == Type::total_inlet) seen.add({given.rho / (model.gas.gas_constant * given.p), {}, given.rho});
  if (boundary.type == Type::mass_flow_inlet) seen.speed = std::max(seen.speed, given.rho / density);
  if (boundary.type == Type::outlet) seen.add_pressure(given.p);
  if (boundary.is_no_slip()) seen.speed = std::max(seen.speed, norm(given.v));
}

/// The longest side of the mesh's bounding box.
double extent(const Mesh& mesh) {
  Vector<double, 6> far = tabulate<6>([](int) { return std::numeric_limits<double>::lowest(); });
  for (const Point& x : mesh.points)
    far = tabulate<6>([&](int i) { return std::max(far[i], i < 3 ? x[i] : -x[i - 3]); });
  parallel::max(far.entries);
  return std::max({far[0] + far[3], far[1] + far[4], far[2] + far[5]});
}

}  // namespace

GasState ambient_state(const Mesh& mesh, const GasModel& model, std::span<const double> initial) {
  if (model.freestream) return model.freestream->state;
  Vector<double, 6> sums{};
  for (Index cell = 0; cell < mesh.cell_count; ++cell) {
    sums += mesh.cell_volume[cell] *
            join(as_vector<double>(model.state_of(&initial[std::size_t(model.size()) * cell])), 1.0);
  }
  parallel::sum(sums.entries);
  return from_vector<GasState>(slice<5>(sums) / sums[5]);
}

ReferenceScales reference_scales(const Mesh& mesh, const GasModel& model, const GasState& ambient,
                                 std::span<const double> initial, std::span<const GasBoundary> boundaries,
                                 std::span<const double> boundary_data) {
  Extremes seen;
  seen.add(ambient);
  // With a free stream, a run that starts from another's result must still solve the same equations.
  if (!model.freestream || model.freestream->mach == 0) {
    for (std::size_t row = 0; row < initial.size(); row += model.size()) seen.add(model.state_of(&initial[row]));
  }
  for (std::size_t p = 0; p < boundaries.size(); ++p) {
    for (Index face = mesh.patches[p].begin; face < mesh.patches[p].end; ++face) {
      const GasState given =
          model.state_of(&boundary_data[std::size_t(model.size()) * (face - mesh.interior_face_count)]);
      add_boundary_face(boundaries[p], given, model, ambient.rho, seen);
    }
  }
  const double density = parallel::max(seen.density);
  const double drop = parallel::max(seen.high_pressure) - parallel::min(seen.low_pressure);
  const double speed = std::max(parallel::max(seen.speed), std::sqrt(2 * drop / density));
  const double sound_speed = model.sound_speed(ambient);
  const bool is_at_rest = speed < 1e-6 * sound_speed;
  return {density, is_at_rest ? sound_speed : speed, sound_speed,
          model.is_turbulent ? model.kinematic_viscosity(ambient) : 0};
}

Scales ReferenceScales::of_equations(const GasModel& model) const {
  const double mass = density * speed, enthalpy = square(sound_speed) / (model.gas.gamma - 1) + 0.5 * square(speed);
  Scales scales{std::vector(model.size(), speed), std::vector(model.size(), mass * speed)};
  scales.unknowns[0] = density;
  scales.fluxes[0] = mass;
  scales.unknowns[model.dimension + 1] = mass * speed;
  scales.fluxes[model.dimension + 1] = mass * enthalpy;
  if (model.is_turbulent) {
    const double nu_tilde = 1000 * nu;  // About what it reaches in a boundary layer.
    scales.unknowns.back() = nu_tilde;
    scales.fluxes.back() = mass * nu_tilde;
  }
  return scales;
}

LowMachCutoff ReferenceScales::low_mach_cutoff(const Mesh& mesh, const Plan& plan) const {
  const double convective = 1.5 * speed;
  if (convective >= sound_speed) return {};
  if (plan.is_steady()) return {convective};
  // Sound must cross the domain within a few steps, or it would be damped (Venkateswaran and Merkle, 1995).
  const double acoustic = plan.step ? extent(mesh) / (std::numbers::pi * *plan.step) : sound_speed;
  return {convective, acoustic < sound_speed ? std::max(acoustic, convective) : LowMachCutoff{}.acoustic};
}

}  // namespace facet

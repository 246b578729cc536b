#include "gas/reference_scales.hpp"

#include <fmt/core.h>

#include <numbers>

#include "common/gravity.hpp"
#include "facet/mesh/parallel.hpp"
#include "facet/mesh/pieces.hpp"
#include "facet/run/centres.hpp"
#include "facet/run/simulation.hpp"
#include "gas/eddies.hpp"

namespace facet {
namespace {

/// Below this Mach number a gas is taken to be at rest, and has no speed of its own to be scaled by.
constexpr double at_rest = 1e-6;
/// A gas that only conducts heat still creeps on its way to rest. Without preconditioning, Newton's linear systems for
/// that are too ill-conditioned on tetrahedra.
constexpr double mach_of_conduction = 0.05;

/// The largest value of each quantity that has been seen. Minima are kept as the largest negative.
struct Extremes {
  static constexpr double none = std::numeric_limits<double>::lowest();
  double density = 0, speed = 0;
  double pressure = none, minus_pressure = none;
  double reduced = none, minus_reduced = none;  ///< The pressure less that of the ambient gas's weight.
  double temperature = none, minus_temperature = none;
  double gravity = 0, force = 0;  ///< Accelerations.
  double heat_flux = 0;
};

class Survey {
 public:
  Survey(const GasCase& gas, const Point& gravity) : gas_(gas), model_(gas.model), gravity_(gravity) {}

  Extremes seen;

  void add_state(const GasState& w, const Point& x) {
    seen.density = std::max(seen.density, w.rho);
    add_speed(norm(w.v));
    add_pressure(w.p, x);
    add_temperature(model_.temperature(w));
  }

  void add_boundary(std::span<const double> rows) {
    const Mesh& mesh = gas_.mesh;
    for (std::size_t p = 0; p < gas_.boundaries.size(); ++p) {
      for (Index face = mesh.patches[p].begin; face < mesh.patches[p].end; ++face) {
        add_face(gas_.boundaries[p], given_on(mesh, model_, rows, face), face);
      }
    }
  }

  void add_solids(const conjugate::Heating& heating) {
    add_heat_flux(heating.heat_flux);
    if (!heating.has_temperatures()) return;
    add_temperature(heating.lowest);
    add_temperature(heating.highest);
  }

  /// What the sources add is spread over the domain, and crosses `length`.
  void add_sources(std::span<const double> rows, double length) {
    Vector<double, 4> sums{};
    for (std::size_t cell = 0; cell < rows.size() / model_.size(); ++cell) {
      const GasState added = model_.state_of(&rows[cell * model_.size()]);
      sums += gas_.mesh.cell_volume[cell] * Vector<double, 4>{std::abs(added.rho), norm(added.v), std::abs(added.p), 1};
    }
    parallel::sum(sums.entries);
    if (sums[3] == 0) return;
    add_speed(length * sums[0] / (sums[3] * gas_.ambient.rho));
    seen.force = std::max(seen.force, sums[1] / (sums[3] * gas_.ambient.rho));
    seen.heat_flux = std::max(seen.heat_flux, length * sums[2] / sums[3]);
  }

 private:
  void add_speed(double speed) { seen.speed = std::max(seen.speed, speed); }

  void add_pressure(double p, const Point& x) {
    const double reduced = p - gas_.ambient.rho * dot(gravity_, x);
    seen.pressure = std::max(seen.pressure, p);
    seen.minus_pressure = std::max(seen.minus_pressure, -p);
    seen.reduced = std::max(seen.reduced, reduced);
    seen.minus_reduced = std::max(seen.minus_reduced, -reduced);
  }

  void add_temperature(double temperature) {
    seen.temperature = std::max(seen.temperature, temperature);
    seen.minus_temperature = std::max(seen.minus_temperature, -temperature);
  }

  void add_heat_flux(double flux) { seen.heat_flux = std::max(seen.heat_flux, std::abs(flux)); }

  void add_face(const GasBoundary& boundary, const GasRow& given, Index face) {
    using Type = GasBoundary::Type;
    const Type type = boundary.type;
    const Point &x = gas_.mesh.face_centre[face], &n = gas_.mesh.face_normal[face];
    if (boundary.has_state()) add_state(given_state(given), x);
    if (boundary.is_no_slip()) add_speed(norm(wall_velocity(given, n)));
    if (type == Type::outlet) add_pressure(PressureOutlet<>::of(given).pressure, x);
    if (type == Type::mass_flow_outlet) add_speed(MassFlowOutlet<>::of(given).mass_flux / gas_.ambient.rho);
    if (type == Type::isothermal_wall) add_temperature(IsothermalWall<>::of(given).temperature);
    if (type == Type::wall) add_heat_flux(HeatFluxWall<>::of(given).heat_flux);
    if (type == Type::convective_wall) {
      add_heat_flux(
          ConvectiveWall<>::of(given, n).heat_flux(model_.temperature(gas_.ambient), model_.stefan_boltzmann));
    } else if (type == Type::total_inlet) {
      const auto inlet = TotalPressureInlet<>::of(given);
      add_state({inlet.total_pressure / (model_.gas.gas_constant * inlet.total_temperature), {}, inlet.total_pressure},
                x);
    } else if (type == Type::mass_flow_inlet) {
      add_speed(MassFlowInlet<>::of(given).mass_flux / gas_.ambient.rho);
      add_temperature(MassFlowInlet<>::of(given).total_temperature);
    } else if (type == Type::velocity_inlet) {
      add_speed(norm(VelocityInlet<>::of(given).velocity));
      add_temperature(VelocityInlet<>::of(given).temperature);
    }
  }

  const GasCase& gas_;
  const GasModel& model_;
  Point gravity_;
};

/// The longest side of the mesh's bounding box.
double extent(const Mesh& mesh) {
  Vector<double, 6> far = tabulate<6>([](int) { return std::numeric_limits<double>::lowest(); });
  for (const Point& x : mesh.points)
    far = tabulate<6>([&](int i) { return std::max(far[i], i < 3 ? x[i] : -x[i - 3]); });
  parallel::max(far.entries);
  return std::max({far[0] + far[3], far[1] + far[4], far[2] + far[5]});
}

/// For each owned cell, the factor that gives its piece of the mesh the mean pressure of the whole. A difference
/// between sealed pieces drives nothing.
std::vector<double> pressure_levels(const GasCase& gas, std::span<const double> initial) {
  const Mesh& mesh = gas.mesh;
  std::vector<double> factors(mesh.cell_count, 1.0);
  if (!std::ranges::all_of(gas.boundaries, &GasBoundary::is_closed)) return factors;
  const ConnectedPieces pieces = find_connected_pieces(mesh);
  if (pieces.count() == 1) return factors;
  std::vector<double> volumes(pieces.count()), integrals(pieces.count());
  for (Index cell = 0; cell < mesh.cell_count; ++cell) {
    volumes[pieces.of_cell[cell]] += mesh.cell_volume[cell];
    integrals[pieces.of_cell[cell]] +=
        mesh.cell_volume[cell] * gas.model.state_of(&initial[std::size_t(gas.model.size()) * cell]).p;
  }
  parallel::sum(volumes);
  parallel::sum(integrals);
  for (Index cell = 0; cell < mesh.cell_count; ++cell) {
    factors[cell] = gas.ambient.p * volumes[pieces.of_cell[cell]] / integrals[pieces.of_cell[cell]];
  }
  return factors;
}

Extremes on_all_ranks(const Extremes& own) {
  auto all = as_vector<double>(own);
  parallel::max(all.entries);
  return from_vector<Extremes>(all);
}

/// `survey` has seen the boundary.
std::optional<Vector<double, 2>> expected_temperatures(Survey survey, const GasCase& gas,
                                                       std::span<const double> initial) {
  constexpr double highest_mach = 0.7, highest_pressure_ratio = 1.5;
  for (Index cell = 0; cell < gas.mesh.cell_count; ++cell) {
    survey.add_state(gas.model.state_of(&initial[std::size_t(gas.model.size()) * cell]), gas.mesh.cell_centre[cell]);
  }
  const Extremes seen = on_all_ranks(survey.seen);
  const auto sets_pressure = [](const GasBoundary& each) {
    return each.has_state() || each.type == GasBoundary::Type::outlet;
  };
  const auto exchanges = [](const GasBoundary& each) { return each.type == GasBoundary::Type::convective_wall; };
  const double slowest_sound = std::sqrt(-gas.model.gas.gamma * gas.model.gas.gas_constant * seen.minus_temperature);
  if (seen.heat_flux > 0 || gas.sources.any() || !gas.sources.values().scalars.empty() || gas.depends_on_time() ||
      std::ranges::none_of(gas.boundaries, sets_pressure) || std::ranges::any_of(gas.boundaries, exchanges) ||
      seen.speed > highest_mach * slowest_sound || seen.pressure > -highest_pressure_ratio * seen.minus_pressure) {
    return std::nullopt;
  }
  return Vector<double, 2>{-seen.minus_temperature, seen.temperature};
}

}  // namespace

ReferenceScales reference_scales(const Settings& settings, const Plan& plan, GasCase& gas,
                                 std::span<const double> initial, const conjugate::Heating& of_solids) {
  const Mesh& mesh = gas.mesh;
  const GasModel& model = gas.model;
  const double length = extent(mesh);
  const VectorValue gravity = given_gravity(settings).value_or(VectorValue());
  Survey survey(gas, gravity.is_constant() ? gravity.constant() : Point{});
  if (gas.rotation) survey.seen.speed = gas.rotation->tip_speed();
  survey.add_solids(of_solids);
  // With a free stream, a run that starts from another's result must still solve the same equations.
  const std::vector<double> levels = pressure_levels(gas, initial);
  for (Index cell = 0; cell < mesh.cell_count; ++cell) {
    const GasState w = model.state_of(&initial[std::size_t(model.size()) * cell]);
    const GasState levelled{levels[cell] * w.rho, w.v, levels[cell] * w.p};
    survey.add_state(model.has_coefficients() ? gas.ambient : levelled, mesh.cell_centre[cell]);
  }

  // An explicit run has no use for the scales, and a steady one has no later times. Those are uneven, so as not to
  // keep step with a period.
  constexpr int later_times = 12;
  const int last = plan.dual_time && (gas.depends_on_time() || gravity.depends_on_time()) ? later_times : 0;
  ProblemData data;
  for (int i = last; i >= 0; --i) {
    const double time = i > 0 ? settings.get(end_time) * std::pow(static_cast<double>(i) / last, 1.5) : 0;
    gas.pose({time}, data);
    gas.write_boundary(time, true, data);
    survey.add_boundary(data.boundary);
    survey.add_sources(gas.sources.rows(model, {time}), length);
    if (!given_gravity(settings)) continue;
    for (const Point& g : gravity.at(owned_centres(mesh), time))
      survey.seen.gravity = std::max(survey.seen.gravity, norm(g));
  }
  const Extremes seen = on_all_ranks(survey.seen);

  const double temperature = model.temperature(gas.ambient), sound_speed = model.sound_speed(gas.ambient);
  if (plan.is_steady() && seen.speed > 0 && seen.speed < at_rest * sound_speed) {
    settings.warn(
        fmt::format("the speeds that are given reach only Mach {:.2g}: the pressures that go with them are lost in "
                    "round-off, so the flow is not solved",
                    seen.speed / sound_speed));
  }
  // Neither a uniform pressure nor a hydrostatic one drives a lasting flow.
  const double drop = std::min(seen.pressure + seen.minus_pressure, seen.reduced + seen.minus_reduced);
  const double expansion = (seen.temperature + seen.minus_temperature) / seen.temperature;
  // The speed at which a plume carries the heat flux away, at the temperature that drives it.
  const double plume =
      std::cbrt(seen.gravity * length * seen.heat_flux / (gas.ambient.rho * model.gas.cp() * temperature));
  const double speed = std::max({seen.speed, std::sqrt(2 * drop / seen.density),
                                 std::sqrt(seen.gravity * expansion * length), plume, std::sqrt(seen.force * length)});
  const bool only_conducts = plan.is_steady() && model.transport && (expansion > at_rest || seen.heat_flux > 0);
  const double speed_at_rest = (only_conducts ? mach_of_conduction : 1) * sound_speed;
  return {seen.density,
          speed < at_rest * sound_speed ? speed_at_rest : speed,
          sound_speed,
          length,
          model.transport ? model.kinematic_viscosity(gas.ambient) : 0,
          settings.has_table("gravity") ? std::nullopt : expected_temperatures(survey, gas, initial)};
}

/// Slower than viscosity spreads momentum across the domain, the flow's own speed no longer scales its pressure.
std::optional<double> ReferenceScales::revised_speed(double fastest) const {
  constexpr double far_out = 8;
  const double found = std::min(std::max(fastest, nu / length), sound_speed), expected = std::min(speed, sound_speed);
  if (fastest < at_rest * sound_speed || (found < far_out * expected && expected < far_out * found))
    return std::nullopt;
  return found;
}

Scales ReferenceScales::of_equations(const GasModel& model) const {
  const double mass = density * speed, enthalpy = square(sound_speed) / (model.gas.gamma - 1) + 0.5 * square(speed);
  Scales scales{std::vector(model.size(), speed), std::vector(model.size(), mass * speed)};
  scales.unknowns[0] = density;
  scales.fluxes[0] = mass;
  scales.unknowns[model.dimension + 1] = mass * speed;
  scales.fluxes[model.dimension + 1] = mass * enthalpy;
  scale_eddies(model, mass, scales);
  return scales;
}

LowMachCutoff ReferenceScales::low_mach_cutoff(const Plan& plan) const {
  const double convective = 1.5 * speed;
  if (convective >= sound_speed) return {};
  if (plan.is_steady()) return {convective};
  // Sound must cross the domain within a few steps, or it would be damped (Venkateswaran and Merkle, 1995).
  const double acoustic = plan.step ? length / (std::numbers::pi * *plan.step) : sound_speed;
  return {convective, acoustic < sound_speed ? std::max(acoustic, convective) : LowMachCutoff{}.acoustic};
}

}  // namespace facet

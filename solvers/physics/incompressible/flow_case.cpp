#include "incompressible/flow_case.hpp"

#include <array>
#include <numbers>

#include "common/crosswind.hpp"
#include "facet/mesh/error.hpp"
#include "facet/mesh/parallel.hpp"
#include "facet/mesh/wall_distance.hpp"
#include "facet/run/centres.hpp"
#include "facet/run/patches.hpp"
#include "facet/run/simulation.hpp"
#include "incompressible/magnitudes.hpp"
#include "incompressible/turbulence_model.hpp"

namespace facet::incompressible {
namespace {

const Setting<VectorValue> initial_velocity{topic,
                                            "initial.U",
                                            unset("the free stream's, the mean velocity, or at rest"),
                                            "The velocity at the start.",
                                            any_number,
                                            {.may_swirl = true}};
const Setting<ScalarValue> initial_pressure{topic, "initial.p", unset("the lowest on the boundary"),
                                            "A first guess at the pressure."};
const Setting<ScalarValue> initial_temperature{
    topic, "initial.T", unset("that of what enters, or else the reference temperature, or else the walls'"),
    "The temperature at the start."};

std::vector<PatchKind> kinds_of(std::span<const FlowBoundary> boundaries) {
  std::vector<PatchKind> kinds;
  for (const FlowBoundary& boundary : boundaries) kinds.push_back(boundary.kind);
  return kinds;
}

/// Of those that the boundary gives, or else zero.
double lowest_pressure(const FlowProblem& problem) {
  Spread pressures;
  for (const FlowCondition<double>& flow : problem.flow_conditions) {
    if (flow.is_open > 0) pressures.include(flow.pressure);
  }
  pressures.agree();
  return pressures.lowest <= pressures.highest ? pressures.lowest : 0;
}

/// The turbulence of a developed duct flow. A start from less must spread it from the walls, a cell in an iteration.
template <turbulence::Model Model>
Vector<double, Model::size> developed(const Model& model, const Magnitudes& typical, double wall_distance) {
  constexpr double friction_share = 0.05, core_viscosity = 0.09;  // u_τ/U, and ν_t/(u_τ R).
  constexpr double intensity = 1.5 * friction_share;
  const double ratio = friction_share * typical.speed / model.reference.nu /
                       (1 / (turbulence::kappa * wall_distance) + 1 / (core_viscosity * typical.length));
  const auto row = Model::size == 1 ? Vector<double, 2>{ratio} : Vector<double, 2>{intensity, ratio};
  return model.entering(slice<Model::size>(row), typical.speed, model.reference.nu);
}

}  // namespace

FlowCase::FlowCase(const Settings& settings, const Mesh& mesh, const conjugate::Heating& of_solids)
    : settings(settings),
      mesh(mesh),
      stream(read_stream(settings, mesh)),
      fluid(read_fluid(settings, mesh, stream)),
      boundaries(read_boundaries(settings, mesh, fluid, stream)),
      patches(kinds_of(boundaries)),
      rotation(read_rotation(settings, mesh, patches)),
      sources(settings, mesh, fluid),
      initial_velocity_(settings.find(initial_velocity)),
      solids_(of_solids) {
  if (conjugate::has_solids(settings) && !fluid.conductivity)
    conjugate::refuse_solids(settings, "there is no temperature to solve; give fluid.conductivity");
  require_temperature(settings, fluid, {&initial_temperature});
  if (!stream || std::ranges::count(patches, PatchKind::open) == 0) return;
  std::vector<bool> is_mirror;
  for (const PatchKind kind : patches) is_mirror.push_back(kind == PatchKind::symmetry);
  warn_of_crosswind(settings, mesh, stream->axes, is_mirror);
}

FlowProblem FlowCase::empty_problem() {
  const bool has_swirl = rotation || swirls(initial_velocity_) || sources.swirls() ||
                         std::ranges::any_of(boundaries, swirls, &FlowBoundary::velocity);
  const Layout layout{mesh.axisymmetric && has_swirl ? 3 : mesh.dimension, fluid.conductivity.has_value(),
                      fluid.turbulence.size()};
  FlowProblem problem{.layout = layout, .fluid = fluid, .patches = patches};
  const std::size_t count = mesh.boundary_face_count();
  problem.flow_conditions.resize(count);
  problem.scalar_conditions.assign(layout.scalar_count(), std::vector<ScalarCondition<double>>(count));
  sources.describe(problem);
  if (!fluid.turbulence.is_on()) return problem;

  std::vector<Index> walls;
  for (std::size_t p = 0; p < patches.size(); ++p) {
    if (patches[p] == PatchKind::wall) walls.push_back(static_cast<Index>(p));
    const std::vector<double> heights = boundaries[p].roughness.at(face_centres(mesh, mesh.patches[p]));
    problem.roughness.insert(problem.roughness.end(), heights.begin(), heights.end());
  }
  constexpr double far_but_differentiable = 1e30;
  problem.wall_distance = wall_distance(mesh, walls);
  for (double& distance : problem.wall_distance) distance = std::min(distance, far_but_differentiable);
  return problem;
}

void FlowCase::describe_frame(FlowProblem& problem) const {
  if (!rotation || mesh.axisymmetric) return;
  problem.has_frame = true;
  problem.frame_flux = rotation->face_flux();
  for (Index cell = 0; cell < mesh.cell_count; ++cell) {
    const double turns = rotation->turns_cell(cell) ? 1 : 0;
    problem.spin.push_back(turns * rotation->angular_velocity());
    problem.frame_velocity.push_back(turns * rotation->velocity_at(mesh.cell_centre[cell]));
  }
  if (stream) rotation->require_steady_stream(stream->velocity());
  if (problem.mean_velocity) rotation->require_steady_force(*problem.mean_velocity, "source.mean_velocity");
  for (const VectorValue& force : sources.values().vectors) {
    if (force.is_constant()) rotation->require_steady_force(force.constant(), force.place());
  }
}

void FlowCase::pose(double time, bool all, FlowProblem& problem) {
  write_boundary(time, all, problem);
  write_amounts({time}, all, problem);
}

// Data may rise from nothing, so they are sampled over the run. Later ones count only if they are far stronger, so that
// a run seldom depends on when it is to end. A value that fails later is refused when it does.
Magnitudes FlowCase::find_magnitudes(FlowProblem& problem, std::span<const double> state) {
  constexpr int samples = 7;
  constexpr double far_stronger = 3;
  Drives drives(mesh);
  drives.include(problem);
  if (solids_.heat_flux > 0) drives.heat += solids_.heat_flux * total_area(mesh, mesh.patches.back());
  if (solids_.has_temperatures()) {
    drives.temperatures.include(solids_.lowest);
    drives.temperatures.include(solids_.highest);
  }
  const Magnitudes first = drives.magnitudes(problem, state);
  if (!is_transient(settings)) return first;
  try {
    for (int i = 1; i <= samples; ++i) {
      // By the golden ratio, so that they do not fall on the zeros of a sine.
      pose(settings.get(end_time) * (i == samples ? 1 : std::fmod(i * std::numbers::phi, 1.0)), false, problem);
      drives.include(problem);
    }
  } catch (const InputError&) {
    return first;
  }
  const Magnitudes later = drives.magnitudes(problem, state);
  const bool is_stronger =
      later.speed > far_stronger * first.speed || later.temperature_change > far_stronger * first.temperature_change;
  return is_stronger || !first.is_driven ? later : first;
}

FlowCase::Start FlowCase::start() {
  FlowProblem problem = empty_problem();
  describe_frame(problem);
  pose(0, true, problem);
  problem.pressure_level = lowest_pressure(problem);
  if (problem.pressure_level != 0) pose(0, true, problem);
  compartments.emplace(mesh, problem);
  std::vector<double> state = initial_state(problem);

  problem.typical = find_magnitudes(problem, state);
  settings.record("reference.speed", problem.typical.speed);
  pose(0, true, problem);
  start_turbulence(problem, state);
  return {std::move(problem), std::move(state)};
}

void FlowCase::write_amounts(const StepSpan& span, bool all, FlowProblem& problem) {
  sources.write(span, all, problem);
  for (std::size_t p = 0; p < boundaries.size(); ++p) {
    std::optional<Means<double>>& flux = boundaries[p].heat_flux;
    if (!flux || !(all || flux->value().depends_on_time())) continue;
    const std::span rows = rows_of(problem.scalar_conditions[0], mesh, p);
    for (std::size_t i = 0; const double rate : span.rate_of(*flux)) rows[i++].flux = rate;
  }
}

double FlowCase::default_temperature(const FlowProblem& problem) const {
  // Areas, and temperatures times areas: of inlets and far fields, and of all else that has a temperature.
  std::array<double, 4> sums{};
  for (Index face = mesh.interior_face_count; const ScalarCondition<double>& given : problem.scalar_conditions[0]) {
    const PatchKind kind = patches[patch_holding(mesh, face)];
    const double area =
        given.is_fixed + given.is_brought + given.transfer + given.emission > 0 ? mesh.face_area[face] : 0;
    const std::size_t at = kind == PatchKind::inlet || kind == PatchKind::open ? 0 : 2;
    sums[at] += area;
    sums[at + 1] += area * given.value;
    ++face;
  }
  parallel::sum(sums);
  if (sums[0] > 0) return sums[1] / sums[0];
  if (solids_.has_temperatures() && !is_transient(settings)) {
    const double area = total_area(mesh, mesh.patches.back());
    sums[2] += area;
    sums[3] += area * 0.5 * (solids_.lowest + solids_.highest);
  }
  if (problem.has_buoyancy && (is_transient(settings) || sums[2] == 0)) return fluid.reference_temperature;
  if (sums[2] == 0) settings.refuse(initial_temperature, "this is needed, since no boundary has a temperature");
  return sums[3] / sums[2];
}

std::vector<double> FlowCase::initial_state(const FlowProblem& problem) const {
  const Layout& layout = problem.layout;
  const std::span centres = owned_centres(mesh);
  const std::size_t size = layout.size();
  std::vector<double> state(size * centres.size());
  const auto put = [&](int unknown, const ScalarValue& value) {
    for (std::size_t cell = 0; const double each : value.at(centres)) state[size * cell++ + unknown] = each;
  };
  put(0, settings.get(initial_pressure, ScalarValue(problem.pressure_level)));
  for (std::size_t row = 0; row < state.size(); row += size) state[row] -= problem.pressure_level;
  const Point uniform = problem.mean_velocity.value_or(stream ? stream->velocity() : Point{});
  for (std::size_t cell = 0; const Point& u : settings.get(initial_velocity, VectorValue(uniform)).at(centres))
    std::copy_n(u.begin(), layout.components, &state[size * cell++ + 1]);
  if (layout.has_temperature) {
    const double otherwise = settings.has(initial_temperature) ? 0 : default_temperature(problem);
    put(layout.temperature(), settings.get(initial_temperature, ScalarValue(otherwise)));
  }
  return state;
}

// With no free stream, the fluid starts with the turbulence of what enters. If nothing does, a steady run starts with
// that of a duct.
void FlowCase::start_turbulence(const FlowProblem& problem, std::span<double> state) const {
  with_turbulence_model(problem, [&]<turbulence::Model Model>(const Model& model) {
    const Layout& layout = problem.layout;
    Vector<double, Model::size + 1> sums{};
    for (Index face = mesh.interior_face_count; face < mesh.face_count && !stream; ++face) {
      if (patches[patch_holding(mesh, face)] != PatchKind::inlet) continue;
      const auto entering = tabulate<Model::size>([&](int k) {
        return problem.scalar_conditions[layout.scalar_count() - Model::size + k][face - mesh.interior_face_count]
            .value;
      });
      sums += mesh.face_area[face] * join(entering, 1.0);
    }
    parallel::sum(sums.entries);
    const Point anywhere{};
    const auto given = read_row<Vector<double, Model::size>>(fluid.turbulence.ambient.at({&anywhere, 1}, 0), 0);
    const auto ambient = sums[Model::size] > 0 ? slice<Model::size>(sums) / sums[Model::size]
                                               : model.entering(given, problem.typical.speed, model.reference.nu);
    for (Index cell = 0; cell < mesh.cell_count; ++cell) {
      const double distance = problem.wall_distance[cell];
      const bool is_enclosed = !stream && sums[Model::size] == 0 && !is_transient(settings);
      std::ranges::copy(model.starting(is_enclosed ? developed(model, problem.typical, distance) : ambient, distance),
                        &state[std::size_t(layout.size()) * cell + layout.first_turbulent()]);
    }
  });
  turbulence_keys.read_initial(settings, fluid.turbulence, owned_centres(mesh), problem.layout.first_turbulent(),
                               state);
}

}  // namespace facet::incompressible

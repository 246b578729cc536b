#include "common/radiation/medium.hpp"

#include <algorithm>
#include <utility>

#include "facet/mesh/parallel.hpp"

namespace facet::radiation {
namespace {

/// Each solve starts from the last, and is part of an iteration that has its own tolerance.
constexpr double energy_reduction = 1e-6, correction_reduction = 1e-3;

/// Of two conductances.
double in_series(double a, double b) { return a > 0 && b > 0 ? 1 / (1 / a + 1 / b) : 0; }

double depth_below(const Mesh& mesh, Index face) {
  return std::abs(dot(mesh.face_centre[face] - mesh.cell_centre[mesh.owner[face]], mesh.face_normal[face]));
}

}  // namespace

double Medium::Outside::conductance(double t) const {
  return is_fixed ? std::numeric_limits<double>::infinity() : transfer + 4 * emission * t * t * std::abs(t);
}

Medium::Medium(const Settings& settings, const Mesh& mesh, Case::Host host, std::vector<Surface> surfaces,
               std::span<const double> temperature)
    : input_(settings, mesh, host, std::move(surfaces)),
      mesh_(mesh),
      results_(input_),
      field_(mesh),
      correction_(mesh),
      solver_(mesh, {.relative_tolerance = energy_reduction}),
      correction_solver_(mesh),
      emitters_(input_.emitters(0)),
      diffusivity_(mesh.cell_count),
      rate_(diffusivity_),
      level_(diffusivity_),
      surface_(mesh.boundary_face_count()),
      outside_(surface_.size()),
      past_rate_(diffusivity_) {
  if (parallel::any(std::ranges::any_of(temperature, [](double t) { return t < 0; })))
    refuse(settings, "radiation needs absolute temperatures, and T starts below zero");
  std::ranges::copy(input_.initial_energy(temperature), field_.values.begin());
  for (Index b = 0; b < std::ssize(surface_); ++b) surface_[b] = energy(mesh.owner[mesh.interior_face_count + b]);
  input_.find_opacities(0, temperature, {}, {}, opacities_);
}

void Medium::require_anchor() const {
  bool is_anchored = false;
  for (std::size_t b = 0; b < outside_.size(); ++b) {
    const bool loses_light = emitters_[b].kind != Surface::Kind::wall && emitters_[b].emissivity > 0;
    is_anchored |= loses_light || outside_[b].conductance(1) > 0;
  }
  if (!parallel::any(is_anchored)) {
    refuse(input_.settings,
           "no boundary sets the level of T, so there is no one steady state; give one a temperature or a "
           "radiation_temperature, or add [time]");
  }
}

// A wall that is free to warm sends back a share of whatever more it is given, so the host need not iterate on that.
void Medium::pose_boundary(const Matter& matter) {
  for (Index b = 0; b < std::ssize(emitters_); ++b) {
    const Emitter& emitter = emitters_[b];
    const Index face = mesh_.interior_face_count + b, cell = mesh_.owner[face];
    const Point& n = mesh_.face_normal[face];
    const double transfer = input_.light_speed * emitter.marshak(), t = matter.surface[b];
    const double emitted = input_.black_body(emitter.temperature);
    FaceCondition& condition = field_.boundary[b];
    condition = {.value = emitted, .flux = emitter.beam_inflow(n), .transfer = transfer};
    if (emitter.kind != Surface::Kind::wall || transfer == 0) continue;
    const double drain = matter.conductivity[cell] / depth_below(mesh_, face) + outside_[b].conductance(t);
    const double kept = drain > 0 ? 1 / (1 + transfer * input_.black_body_slope(t) / drain) : 1;
    condition = {.value = surface_[b], .flux = transfer * (emitted - surface_[b]), .transfer = kept * transfer};
  }
}

Equation Medium::pose(double time, const Matter& matter) {
  std::vector<double> temperature = matter.temperature;
  for (double& t : temperature) t = std::abs(t);  // An iterate may undershoot.
  emitters_ = input_.emitters(time);
  for (std::size_t b = 0; b < emitters_.size(); ++b) {
    if (emitters_[b].kind != Surface::Kind::window) emitters_[b].temperature = matter.surface[b];
  }
  input_.find_opacities(time, temperature, {}, emitters_, opacities_);
  source_ = input_.source(time, time);
  pose_boundary(matter);
  const bool stores = input_.stores_energy && step_ > 0;
  const double storage = stores ? (1 + weight_) / step_ : 0;
  for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
    diffusivity_[cell] = input_.light_speed / (3 * opacities_.extinction[cell]);
    rate_[cell] = absorption_rate(cell) + storage;
    double gain = absorption_rate(cell) * input_.black_body(matter.temperature[cell]);
    if (stores) gain += storage * start_[cell] + weight_ * past_rate_[cell];
    level_[cell] = rate_[cell] > 0 ? gain / rate_[cell] : 0;
  }
  // The harmonic mean is exact for layers, but would hold a hot front back at a cold, opaque cell.
  DiffusionOptions options;
  if (input_.opacities_follow_state()) options = {.face_diffusivity = FaceDiffusivity::linear, .finds_jumps = false};
  return implicit_source(rate_, field_, level_) - diffusion(diffusivity_, field_, options) == source(source_);
}

void Medium::read_results() {
  results_.read_diffusion(solver_, field_, diffusivity_);
  supply_ = budget_of(mesh_, results_.outflow, source_);
}

bool Medium::follow(double time, const Matter& matter) {
  constexpr double near_enough = 1e-3;
  const SolveReport report = solver_.solve(pose(time, matter), field_);
  read_results();
  surface_ = results_.surface;
  return std::isfinite(report.balance.residual) && (report.converged || report.residual < near_enough);
}

bool Medium::refresh(double time, const Matter& matter) {
  constexpr double stale = 1e4;  // Times round-off.
  const Balance balance = solver_.prepare(pose(time, matter), field_);
  read_results();
  return !input_.stores_energy && balance.residual > stale * balance.round_off && follow(time, matter);
}

std::vector<double> Medium::rosseland_conductivity(std::span<const double> temperature) const {
  const double streaming = input_.light_speed * input_.extent;
  std::vector<double> conductivity(mesh_.cell_count_with_ghosts());
  for (Index cell = 0; cell < mesh_.cell_count; ++cell)
    conductivity[cell] = std::min(diffusivity_[cell], streaming) * input_.black_body_slope(temperature[cell]);
  for (Index b = 0; b < std::ssize(emitters_); ++b) {  // Radiation slips at a wall, where T does not.
    const Index face = mesh_.interior_face_count + b, cell = mesh_.owner[face];
    if (!outside_[b].is_fixed) continue;
    const double transfer = input_.light_speed * emitters_[b].marshak() * input_.black_body_slope(temperature[cell]);
    conductivity[cell] = in_series(conductivity[cell], transfer * depth_below(mesh_, face));
  }
  mesh_.halo.exchange(conductivity, 1);
  return conductivity;
}

// Heat reaches a wall by radiation, and by conduction across the layer in which the two are out of equilibrium.
void Medium::pose_correction(const Matter& matter, std::span<const double> slopes) {
  for (Index b = 0; b < std::ssize(emitters_); ++b) {
    const Index cell = mesh_.owner[mesh_.interior_face_count + b];
    const double k = matter.conductivity[cell], absorption = opacities_.absorption[cell];
    const double per_area = 3 * absorption * opacities_.extinction[cell] + std::pow(4 / input_.extent, 2);
    const double conduction = std::sqrt(k * (k * per_area + absorption_rate(cell) * slopes[cell]));
    const double light = input_.light_speed * emitters_[b].marshak() * slopes[cell];
    const double outside = outside_[b].conductance(matter.surface[b]);
    correction_.boundary[b].transfer = emitters_[b].kind == Surface::Kind::wall
                                           ? in_series(outside, conduction + light)
                                           : in_series(outside, conduction) + light;
  }
}

// Synthetic acceleration. The errors that fade slowly are those in equilibrium, δE = 4aT³ δT, which meet the sum of the
// two equations: conduction with Rosseland's conductivity added. With that solved for, Fourier analysis of a uniform
// medium shows that each turn cuts every error at least eightfold.
void Medium::anticipate(const Matter& matter, const Response& response) {
  constexpr double most_fall = 0.9, most_rise = 15;
  std::vector<double> slopes(mesh_.cell_count_with_ghosts()), light(slopes), conductivity(mesh_.cell_count);
  std::vector<double> damping = response.damping;
  double brightest = 0;
  for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
    slopes[cell] = input_.black_body_slope(matter.temperature[cell]);
    light[cell] = diffusivity_[cell];
    conductivity[cell] = matter.conductivity[cell] + light[cell] * slopes[cell];
    damping[cell] += (rate_[cell] - absorption_rate(cell)) * slopes[cell];
    brightest = std::max(brightest, energy(cell));
  }
  brightest = parallel::max(brightest);
  mesh_.halo.exchange(slopes, 1);
  mesh_.halo.exchange(light, 1);

  // ∇(b δT) = b ∇δT + δT ∇b, whose second part acts as a flow does.
  FaceField flow(mesh_.face_count);
  for (Index face = 0; face < mesh_.interior_face_count; ++face) {
    const Index l = mesh_.owner[face], r = mesh_.neighbour[face];
    const double distance = std::abs(dot(mesh_.cell_centre[r] - mesh_.cell_centre[l], mesh_.face_normal[face]));
    flow[face] = 2 * in_series(light[l], light[r]) * (slopes[l] - slopes[r]) * mesh_.face_area[face] / distance;
  }
  pose_correction(matter, slopes);
  std::ranges::fill(correction_.values, 0.0);
  const DiffusionOptions two_point{.nonorthogonal = NonOrthogonal::none, .finds_jumps = false};
  const Balance start = correction_solver_.prepare(implicit_source(damping, correction_) +
                                                           convection(flow, correction_, ConvectionScheme::uds) -
                                                           diffusion(conductivity, correction_, two_point) ==
                                                       source(response.gains),
                                                   correction_);
  if (!(start.residual > 0)) return;
  if (!(correction_solver_.iterate(correction_, correction_reduction).balance.residual < start.residual)) return;

  const auto move = [&](double& value, double change) {
    value += std::clamp(change, -most_fall * std::abs(value), most_rise * brightest);
  };
  for (Index cell = 0; cell < mesh_.cell_count; ++cell)
    move(field_.values[cell], slopes[cell] * correction_.values[cell]);
  for (Index b = 0; b < std::ssize(surface_); ++b)
    move(surface_[b], slopes[mesh_.owner[mesh_.interior_face_count + b]] * correction_.boundary_values[b]);
}

void Medium::begin_step(double size, double weight) {
  step_ = size;
  weight_ = weight;
  start_ = field_.values;
  start_surface_ = surface_;
}

void Medium::undo_step() {
  if (std::exchange(step_, 0) == 0) return;
  field_.values = start_;
  surface_ = start_surface_;
}

void Medium::accept_step() {
  for (Index cell = 0; cell < mesh_.cell_count; ++cell) past_rate_[cell] = (energy(cell) - start_[cell]) / step_;
  step_ = 0;
}

void Medium::add_outputs(Outputs& outputs) const {
  results_.add_to(outputs);
  if (input_.stores_energy)
    count_in_balance(outputs, [this](Index cell) { return mesh_.cell_volume[cell] * energy(cell); });
}

void Medium::checkpoint(State& state) {
  state.cells("radiation.energy", field_.values);
  state.faces(mesh_, "radiation.surface", surface_, 1, false, mesh_.interior_face_count);
  if (input_.stores_energy) state.cells("radiation.rate", past_rate_);
}

void Medium::describe_adaptation(Adaptation& adaptation) const {
  for (const char* name : {"radiation.energy", "radiation.surface", "radiation.rate"})
    adaptation.transfers.push_back({.name = name});
  adaptation.fields.emplace_back(input_.stores_energy ? "radiation_energy" : "incident_radiation");
}

}  // namespace facet::radiation

#include "rarefied/scheme.hpp"

#include "facet/mesh/parallel.hpp"
#include "rarefied/openings.hpp"

namespace facet::rarefied {
namespace {

Macroscopic change_along(const Scheme::Gradient& gradient, const Point& offset) {
  return offset[0] * gradient[0] + offset[1] * gradient[1] + offset[2] * gradient[2];
}

Macroscopic mirrored(const Macroscopic& b, const Point& n) {
  return {{b.flow.rho, rarefied::mirrored(b.flow.u, n), b.flow.theta}, rarefied::mirrored(b.heat_flux, n), b.pressure};
}

/// A cell's gas on one of its faces. Across a jump that the mesh does not resolve, it is kept positive.
Flow extrapolated(const Macroscopic& cell, const Macroscopic& face) {
  const double theta = std::max(face.flow.theta, 0.5 * cell.flow.theta);
  return {std::max(face.pressure, 0.5 * cell.pressure) / theta, face.flow.u, theta};
}

/// Euler's equations, which make the equilibrium's rate of change compatible with its gradient.
Flow euler_rate(const Flow& w, const Scheme::Gradient& gradient, double freedoms) {
  Flow rate = -1.0 * change_along(gradient, w.u).flow;
  for (int i = 0; i < 3; ++i) {
    const Flow& slope = gradient[i].flow;
    rate.rho -= w.rho * slope.u[i];
    rate.u[i] -= slope.theta + w.theta / w.rho * slope.rho;
    rate.theta -= 2 / freedoms * w.theta * slope.u[i];
  }
  return rate;
}

/// Artificial viscosity: the collision time, in steps, that is added to thicken a shock which the mesh cannot resolve.
/// It is smooth, and negligible for the jumps of a resolved flow.
double shock_steps(double pressure_jump) { return square(pressure_jump) / std::sqrt(square(pressure_jump) + 1e-4); }

}  // namespace

Scheme::Scheme(const Mesh& mesh, const Molecules& gas, const VelocityGrid& grid, const SchemeOptions& options,
               Surroundings given, std::span<const Flow> initial)
    : mesh(mesh),
      gas(gas),
      grid(grid),
      options(options),
      surroundings(std::move(given)),
      stencils_(mesh, surroundings.surfaces, surroundings.is_symmetry),
      f(mesh.cell_count_with_ghosts() + stencils_.images().size(), grid.width()),
      gains(f),
      slopes_(mesh.cell_count_with_ghosts(), std::size_t(grid.dimension) * grid.width()),
      on_face_(1, grid.width()),
      drift_(on_face_),
      spare_(on_face_),
      bulk_(mesh.cell_count_with_ghosts() + stencils_.images().size()),
      gradients_(mesh.cell_count_with_ghosts()),
      accelerations_(mesh.cell_count_with_ghosts()),
      stable_step_(mesh.cell_count_with_ghosts()),
      face_flows_(mesh.face_count),
      on_boundary_(mesh.boundary_face_count()),
      equilibrium_(grid),
      emitter_(grid, gas) {
  const double extent = mesh_extent(mesh);
  double push = 0;
  for (Index cell = 0; cell < mesh.cell_count; ++cell) {
    equilibrium_.set(initial[cell]);
    equilibrium_.write(f[cell]);
    misfit_ = std::max(misfit_, equilibrium_.misfit());
    push = std::max(push, norm(force(cell)) * extent / initial[cell].pressure());
    double outflow = 0;
    for (const Index face : mesh.cell_faces[cell])
      outflow += mesh.face_area[face] * grid.fastest(mesh.face_normal[face]);
    stable_step_[cell] = 2 * mesh.cell_volume[cell] / outflow;
  }
  mesh.halo.exchange(stable_step_, 1);
  least_mach_ = least_mach(surroundings.surfaces, push);
}

double Scheme::steady_step(Index face) const {
  const double own = stable_step_[mesh.owner[face]];
  return mesh.is_boundary(face) ? own : std::min(own, stable_step_[mesh.neighbour[face]]);
}

Shielding Scheme::shielding(Index face) const {
  const Index owner = mesh.owner[face];
  const double depth = dot(mesh.face_centre[face] - mesh.cell_centre[owner], mesh.face_normal[face]);
  return options.is_unified ? Shielding(surface(face), gas, bulk_[owner].flow, depth) : Shielding();
}

LowMach Scheme::low_mach(Index face) const {
  if (!options.is_unified || options.order < 2) return {};
  const Index owner = mesh.owner[face];
  const bool is_inner = !mesh.is_boundary(face);
  const Point &n = mesh.face_normal[face], &centre = mesh.cell_centre[owner];
  const Flow& left = bulk_[owner].flow;
  const Flow right = is_inner ? bulk_[mesh.neighbour[face]].flow : mirrored(bulk_[owner], n).flow;
  const double distance =
      is_inner ? dot(mesh.cell_centre[mesh.neighbour[face]] - centre, n) : 2 * dot(mesh.face_centre[face] - centre, n);
  return {gas,        left,     right,
          n,          distance, PathWeights(steady_step(face), gas.collision_time(0.5 * (left + right))).free,
          least_mach_};
}

std::optional<Point> Scheme::first_place(std::optional<Index> cell) const {
  if (!parallel::any(cell.has_value())) return std::nullopt;
  const auto own = cell ? std::span<const double>(mesh.cell_centre[*cell].entries) : std::span<const double>();
  const std::vector<double> places = parallel::all_gather(own);
  return Point{places[0], places[1], places[2]};
}

std::optional<Point> Scheme::observe() {
  const Index cells = mesh.cell_count_with_ghosts();
  mesh.halo.exchange(f.first(cells), grid.width());
  std::optional<Index> unphysical;
  for (Index cell = 0; cell < cells; ++cell) {
    const Moments density = moments(grid, f[cell]);
    bulk_[cell] = {gas.flow(density), has_shakhov_term() ? heat_flux(grid, f[cell], density) : Point{}};
    bulk_[cell].pressure = bulk_[cell].flow.pressure();
    if (!bulk_[cell].flow.is_physical()) unphysical = cell;
  }
  Index row = cells;
  for (const CellStencils::Image& image : stencils_.images()) {
    bulk_[row] = bulk_[image.cell];
    std::copy_n(f[image.cell], grid.width(), f[row]);
    for (const int axis : image.flipped_axes) {
      grid.mirror(axis, f[row], f[row]);
      bulk_[row] = mirrored(bulk_[row], identity_tensor[axis]);
    }
    ++row;
  }
  return first_place(unphysical);
}

void Scheme::find_gradients() {
  for (Index cell = 0; cell < mesh.cell_count; ++cell) {
    Gradient gradient{};
    for (const Sample& sample : stencils_.samples(cell)) {
      const Macroscopic difference = bulk_[sample.row] - bulk_[cell];
      for (int i = 0; i < grid.dimension; ++i) gradient[i] = gradient[i] + sample.weight[i] * difference;
    }
    gradients_[cell] = gradient;
  }
  constexpr int reals = sizeof(Gradient) / sizeof(double);
  mesh.halo.exchange(std::span(reinterpret_cast<double*>(gradients_.data()), reals * gradients_.size()), reals);
}

/// The tails of a distribution vary steeply even in a slow, smooth flow, which limiting would only smear. So it is
/// strict only where density or temperature vary by more than about one per cent from cell to cell.
double Scheme::limiter_threshold(Index cell) const {
  constexpr double strict = 0.02, gentle_change = 0.01;
  const Flow& own = bulk_[cell].flow;
  double roughness = 0;
  for (const Sample& sample : stencils_.samples(cell)) {
    const Flow change = bulk_[sample.row].flow - own;
    roughness += square(change.rho / own.rho) + square(change.theta / own.theta);
  }
  return strict + 1 / (1 + square(roughness / square(gentle_change)));
}

/// One where the flow is near its fitted plane, and zero where it departs from that by much more than a tenth. Unlike a
/// bound on each velocity it has no kinks, on which a steady run would stall.
double Scheme::smoothness(Index cell) const {
  constexpr double tolerated_departure = 0.15, boundary_weight = 0.3;
  const Flow& own = bulk_[cell].flow;
  double sum = 0;
  for (const Index face : mesh.cell_faces[cell]) {
    const auto rise_to = [&](const Point& x) {
      return change_along(gradients_[cell], x - mesh.cell_centre[cell]).flow;
    };
    Flow departure;
    if (!mesh.is_boundary(face)) {
      const Index other = mesh.across(face, cell);
      departure = bulk_[other].flow - own - rise_to(mesh.cell_centre[other]);
    } else if (surface(face).kind == Surface::Kind::specular) {
      const Point &n = mesh.face_normal[face], &x = mesh.cell_centre[cell];
      departure = mirrored(bulk_[cell], n).flow - own - rise_to(x + 2 * dot(mesh.face_centre[face] - x, n) * n);
    } else {
      departure = boundary_weight * rise_to(mesh.face_centre[face]);
    }
    sum += square(departure.rho / own.rho) + square(departure.theta / own.theta) +
           dot(departure.u, departure.u) / (4 * own.theta);
  }
  return 1 / (1 + square(sum / square(tolerated_departure)));
}

/// Readies a cell for its faces.
void Scheme::prepare(Index cell, int order) {
  using Limiter = SchemeOptions::Limiter;
  const double share = order < 2 ? 0 : (options.limiter == Limiter::smooth ? smoothness(cell) : 1);
  samples_.clear();
  for (const Sample& sample : stencils_.samples(cell)) samples_.push_back({sample.row, share * sample.weight});
  LimiterPoints points = stencils_.limiter_points(cell);
  points.threshold = limiter_threshold(cell);
  find_slopes(grid, f, cell, samples_, options.limiter == Limiter::venkatakrishnan ? &points : nullptr, slopes_[cell]);
  accelerations_[cell] = force(cell) / bulk_[cell].flow.rho;
  std::fill_n(gains[cell], grid.width(), 0.0);
}

Side Scheme::side(Index cell, Index face) const {
  return {f[cell], slopes_[cell], mesh.face_centre[face] - mesh.cell_centre[cell]};
}

Scheme::FaceView Scheme::view(Index face) const {
  const Index owner = mesh.owner[face];
  const Point &n = mesh.face_normal[face], from_left = mesh.face_centre[face] - mesh.cell_centre[owner];
  const Macroscopic &left = bulk_[owner], left_face = left + change_along(gradients_[owner], from_left);
  FaceView result{gradients_[owner], left_face.heat_flux, accelerations_[owner], 0, left_face, left_face};
  if (mesh.is_boundary(face) && surface(face).kind != Surface::Kind::specular) return result;

  Macroscopic right, right_face;
  Gradient right_gradient;
  Point between, right_acceleration;
  if (mesh.is_boundary(face)) {
    right = mirrored(left, n);
    right_face = mirrored(left_face, n);
    right_gradient = tabulate<3>(
        [&](int i) { return mirrored(change_along(gradients_[owner], rarefied::mirrored(identity_tensor[i], n)), n); });
    between = 2 * dot(from_left, n) * n;
    right_acceleration = rarefied::mirrored(result.acceleration, n);
  } else {
    const Index neighbour = mesh.neighbour[face];
    between = mesh.cell_centre[neighbour] - mesh.cell_centre[owner];
    right = bulk_[neighbour];
    right_gradient = gradients_[neighbour];
    right_face = right + change_along(right_gradient, from_left - between);
    right_acceleration = accelerations_[neighbour];
  }

  for (int i = 0; i < 3; ++i) result.gradient[i] = 0.5 * (result.gradient[i] + right_gradient[i]);
  const Macroscopic defect = (1 / dot(between, n)) * (right - left - change_along(result.gradient, between));
  for (int i = 0; i < 3; ++i) result.gradient[i] = result.gradient[i] + n[i] * defect;
  result.heat_flux = 0.5 * (left_face.heat_flux + right_face.heat_flux);
  result.acceleration = 0.5 * (result.acceleration + right_acceleration);
  result.right = right_face;
  const double jump = right_face.flow.pressure() - left_face.flow.pressure();
  result.pressure_jump = jump / (left.flow.pressure() + right.flow.pressure());
  return result;
}

/// Leaves the distribution on a face, averaged over the step, in `on_face_`. Returns the gas there at the start.
Flow Scheme::evolve(Index face, double step, bool is_steady, int order, const LowMach& slow) {
  const Index owner = mesh.owner[face];
  const Point& n = mesh.face_normal[face];
  double *const average = on_face_[0], *const drift = drift_[0];
  upwind(grid, side(owner, face), side(mesh.is_boundary(face) ? owner : mesh.neighbour[face], face), n, average, drift);
  if (mesh.is_boundary(face) && surface(face).kind == Surface::Kind::specular) {
    for (double* const row : {average, drift}) emitter_.complete(surface(face), {}, n, row);
  }
  Flow w = gas.flow(moments(grid, average));
  if (!w.is_physical()) w = bulk_[owner].flow;
  if (!options.is_unified || order == safest_order) {
    for (int j = 0; j < grid.width() && !is_steady; ++j) average[j] -= 0.5 * step * drift[j];
    return w;
  }

  const FaceView seen = view(face);
  double pressure_jump = seen.pressure_jump;
  if (slow.share() > 0) {
    const Flow left = extrapolated(bulk_[owner], seen.left);
    Flow right = left;
    if (!mesh.is_boundary(face)) {
      right = extrapolated(bulk_[mesh.neighbour[face]], seen.right);
    } else if (surface(face).is_closed()) {
      right.u = rarefied::mirrored(left.u, n);
    }
    w = slow.on_face(w, left, right, n);
    pressure_jump = std::lerp(pressure_jump, 0.5 * (right.pressure() - left.pressure()) / w.pressure(), slow.share());
  }
  const PathWeights weights(step, gas.collision_time(w) + step * shock_steps(pressure_jump));
  // Looking half a step ahead is a dissipation at the speed of sound too.
  const double held_back = 0.5 * step * slow.share() * weights.collided;
  Expansion terms{.share = weights.collided};
  terms.change = (weights.equilibrium_rate - held_back) * euler_rate(w, seen.gradient, gas.freedoms);
  terms.change.u += (0.5 * step - held_back) * seen.acceleration;
  for (int i = 0; i < 3; ++i) terms.gradient[i] = weights.equilibrium_slope * seen.gradient[i].flow;
  terms.heat_flux = weights.collided * kept_heat() * seen.heat_flux;
  equilibrium_.set(w);
  equilibrium_.combine(terms, {weights.free, average}, {weights.free_slope, drift}, average);
  return w;
}

/// Xu (2001): F_E + (1/Pr − 1) q. What is added to the distribution carries that heat, and no mass or momentum.
void Scheme::fix_heat_flux(const Flow& inside, const Point& n) {
  const double heat = Traction(flux(grid, on_face_[0], n), moments(grid, on_face_[0]), n).heat;
  equilibrium_.set(inside);
  equilibrium_.add({.heat_flux = (heat_flux_factor() - 1) * heat * n}, on_face_[0]);
}

void Scheme::cross(Index face, std::optional<double> step, int order) {
  const Point& n = mesh.face_normal[face];
  const LowMach slow = step ? LowMach() : low_mach(face);
  const Flow inside = evolve(face, step ? *step : steady_step(face), !step, order, slow);
  if (!step) face_flows_[face] = inside;
  if (options.fixes_heat_flux && order != safest_order) fix_heat_flux(inside, n);
  if (mesh.is_boundary(face)) {
    Shielding shielded = shielding(face);
    shielded.pressure = surface(face).kind == Surface::Kind::wall ? slow.share() : 0;
    emitter_.complete(surface(face), inside, n, on_face_[0], shielded);
    on_boundary_[face - mesh.interior_face_count] = {moments(grid, on_face_[0]), flux(grid, on_face_[0], n),
                                                     emitter_.emission().flow};
    misfit_ = std::max(misfit_, emitter_.emission().misfit);
  }
  double* const beyond = face < mesh.local_face_count ? gains[mesh.neighbour[face]] : spare_[0];
  transfer(grid, on_face_[0], mesh.face_area[face] * n, gains[mesh.owner[face]], beyond);
}

void Scheme::stream(std::optional<double> step, int order) {
  find_gradients();
  misfit_ = 0;
  std::fill_n(spare_[0], grid.width(), 0.0);
  // A face is crossed as soon as its cells are ready, while the slopes of the later one are still in the cache.
  for (Index cell = 0; cell < mesh.cell_count; ++cell) {
    prepare(cell, order);
    for (const Index face : mesh.cell_faces[cell]) {
      if (mesh.is_boundary(face) || mesh.across(face, cell) < cell) cross(face, step, order);
    }
  }
  mesh.halo.exchange(slopes_.all(), grid.dimension * grid.width());
  mesh.halo.exchange(accelerations_);
  for (Index face = mesh.local_face_count; face < mesh.interior_face_count; ++face) cross(face, step, order);
}

Moments Scheme::imbalance(Index cell) const {
  const Point push = mesh.cell_volume[cell] * force(cell);
  return moments(grid, gains[cell]) + moments_of(0, push, dot(push, bulk_[cell].flow.u));
}

void Scheme::collide() {
  for (Index cell = 0; cell < mesh.cell_count; ++cell) {
    const Macroscopic& b = bulk_[cell];
    const double volume = mesh.cell_volume[cell], rate = volume / gas.collision_time(b.flow);
    const Expansion terms{
        .share = rate, .change = {.u = volume * accelerations_[cell]}, .heat_flux = rate * kept_heat() * b.heat_flux};
    equilibrium_.set(b.flow);
    equilibrium_.combine(terms, {1, gains[cell]}, {-rate, f[cell]}, gains[cell]);
    misfit_ = std::max(misfit_, equilibrium_.misfit());
  }
}

/// Turns a cell's gains into its next distribution. The conservation laws give the next equilibrium first. Collisions
/// are then integrated exactly for an equilibrium that moves steadily there, which unlike the trapezoidal rule does not
/// ring when the step is many collision times long.
bool Scheme::update(Index cell, double step) {
  const Macroscopic& before = bulk_[cell];
  const double volume = mesh.cell_volume[cell];
  double* const next = gains[cell];
  const Point kick = step * accelerations_[cell];
  const Moments pushed = gas.conserved({before.flow.rho, before.flow.u + kick, before.flow.theta});
  const Moments density = pushed + step / volume * moments(grid, next);
  const Flow after = gas.flow(density);
  if (!after.is_physical()) return false;

  const double collision_time = 0.5 * (gas.collision_time(before.flow) + gas.collision_time(after));
  const PathWeights weights(step, collision_time);
  const double survivors = std::exp(-step / collision_time), early = weights.free - survivors;
  const Expansion start{.share = early,
                        .change = weights.free * Flow{0, kick, dot(kick, kick) / gas.freedoms},
                        .heat_flux = early * kept_heat() * before.heat_flux};
  equilibrium_.set(before.flow);
  equilibrium_.combine(start, {weights.free * step / volume, next}, {survivors, f[cell]}, next);
  equilibrium_.set(after);
  equilibrium_.add({.share = weights.collided}, next);
  misfit_ = std::max(misfit_, equilibrium_.misfit());
  if (has_shakhov_term()) {
    const double share = weights.collided * kept_heat();
    equilibrium_.add({.heat_flux = share / (1 - share) * heat_flux(grid, next, density)}, next);
  }
  return true;
}

std::optional<Point> Scheme::advance(double step, int order) {
  if (const auto place = observe()) return place;
  stream(step, order);
  std::optional<Index> failed;
  for (Index cell = 0; cell < mesh.cell_count && !failed; ++cell) {
    if (!update(cell, step)) failed = cell;
  }
  const std::optional<Point> place = first_place(failed);
  if (!place) std::swap(f, gains);
  return place;
}

}  // namespace facet::rarefied

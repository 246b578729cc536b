// Grey flux-limited diffusion in a gas (Commerçon et al., 2011), in a form that conserves energy:
//
//     ∂E/∂t + ∇·((1 + λ) E u) = ∇·(cλ/χ ∇E) + cκ(aT⁴ − E) − u·f,   with the force  f = −λ∇E  on the gas.
#include <algorithm>
#include <array>

#include "common/radiation/coupling.hpp"
#include "facet/fv/gradient/stencil.hpp"
#include "facet/mesh/parallel.hpp"

namespace facet::radiation {
namespace {

const Setting<double> max_change_key{
    topic, "radiation.max_change", 0.01,
    "For diffusion and p1 in a gas: the share of the radiant or the internal energy that one implicit step may move.",
    positive};

/// λ of Levermore and Pomraning (1981), in its rational form, for R = |∇E|/χE.
double flux_limiter(double gradient, double extinction_times_energy) {
  constexpr double largest = 1e30;
  const double r = gradient > 0 ? std::min(gradient / std::max(extinction_times_energy, 0.0), largest) : 0;
  return (2 + r) / (6 + r * (3 + r));
}

class FluxLimitedDiffusion final : public Coupling {
 public:
  FluxLimitedDiffusion(March& march, const Gas& gas, std::unique_ptr<Case> input)
      : Coupling(march, gas, std::move(input)),
        max_change_(input_->settings.get(max_change_key)),
        stencil_(mesh_, {.is_symmetry = input_->symmetries()}),
        field_(mesh_),
        solver_(mesh_),
        gradient_(mesh_.cell_count_with_ghosts()),
        limiter_(gradient_.size()),
        diffusivity_(mesh_.cell_count),
        rate_(diffusivity_),
        level_(diffusivity_) {}

  /// The first push comes before any light has spread, so the first step is short. Each later one at most doubles the
  /// time.
  double longest_step() const override {
    constexpr double first_share = 1e-6;
    const double stable = Coupling::longest_step();
    return std::min(stable, std::max(time(), first_share * stable));
  }

 private:
  void begin(const StepSpan& span) override {
    find_opacities(span.time);
    push(0.5 * span.length);
    earlier_velocity_ = matter_.velocity;
    heat_ = matter_.heat;
  }

  std::optional<std::string> advance(const StepSpan& span) override {
    // Steps far finer than the gas's own would gain nothing. A change in T changes T⁴ four times as much.
    const double allowed = max_change_ + 4 * moved_share(heat_, matter_.heat);
    carry(span);
    if (!diffuse(span, allowed)) return "the diffusion of radiation does not converge; its energy is largest";
    push(0.5 * span.length);
    return std::nullopt;
  }

  void measure(double time) override {
    find_slopes(light_.energy);
    find_diffusivity();
    pose_boundary(time);
    solver_.prepare(-diffusion(diffusivity_, field_, options()) == source(0.0), field_);
    results_.read_diffusion(solver_, field_, diffusivity_);
    for (Index cell = 0; cell < mesh_.cell_count; ++cell)
      results_.flux[cell] += (1 + limiter_[cell]) * light_.energy[cell] * matter_.velocity[cell];
    mesh_.halo.exchange(std::span(results_.flux));
    find_flows(matter_.velocity);
    for (Index b = 0; b < mesh_.boundary_face_count(); ++b)
      results_.carried[b] = carried_out(b, input_->emitters(time));
  }

  /// Brings `field_`, `gradient_` and `limiter_` to these energies, in the ghosts too.
  void find_slopes(std::span<const double> energy) {
    std::vector<double>& values = field_.values;
    if (energy.data() != values.data()) std::ranges::copy(energy, values.begin());
    mesh_.halo.exchange(values, 1);
    const bool is_limited = input_->model == Model::diffusion;
    for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
      gradient_[cell] = stencil_.gradient(cell, values);
      limiter_[cell] = flux_limiter(is_limited ? norm(gradient_[cell]) : 0, opacities_.extinction[cell] * values[cell]);
    }
    mesh_.halo.exchange(std::span(gradient_));
    mesh_.halo.exchange(limiter_, 1);
  }

  Point to_face(Index cell, Index face) const { return mesh_.face_centre[face] - mesh_.cell_centre[cell]; }

  /// The neighbour's weight in a linear interpolation along the normal.
  double share_of_neighbour(Index face) const {
    const Point& n = mesh_.face_normal[face];
    const double near = std::abs(dot(to_face(mesh_.owner[face], face), n));
    return near / (near + std::abs(dot(to_face(mesh_.neighbour[face], face), n)));
  }

  /// The force is a sum over faces, so that it conserves momentum where it is a pressure.
  void push(double duration) {
    find_slopes(light_.energy);
    const std::vector<double>& e = field_.values;
    for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
      Point sum{};
      for (const Index face : mesh_.cell_faces[cell]) {
        const Index l = mesh_.owner[face];
        double rise = dot(gradient_[cell], to_face(cell, face));
        if (!mesh_.is_boundary(face)) {
          const Index r = mesh_.neighbour[face];
          const double s = share_of_neighbour(face);
          const Point skew = (1 - s) * to_face(l, face) + s * to_face(r, face);
          rise = (e[l] - e[cell]) + s * (e[r] - e[l]) + 0.5 * dot(gradient_[l] + gradient_[r], skew);
        }
        sum += (l == cell ? rise : -rise) * mesh_.face_area[face] * mesh_.face_normal[face];
      }
      accelerate(cell, -duration * limiter_[cell] / (matter_.density[cell] * mesh_.cell_volume[cell]) * sum);
      cover_deficit(cell);
    }
  }

  /// Sets `velocity_` to (1 + λ) u, and `flow_` to its flux through each face.
  void find_flows(std::span<const Point> velocity) {
    velocity_.resize(mesh_.cell_count_with_ghosts());
    for (Index cell = 0; cell < mesh_.cell_count; ++cell) velocity_[cell] = (1 + limiter_[cell]) * velocity[cell];
    mesh_.halo.exchange(std::span(velocity_));
    flow_.assign(mesh_.face_count, 0.0);
    for (Index face = 0; face < mesh_.interior_face_count; ++face) {
      const Point &l = velocity_[mesh_.owner[face]], &r = velocity_[mesh_.neighbour[face]];
      flow_[face] = mesh_.face_area[face] * dot(l + share_of_neighbour(face) * (r - l), mesh_.face_normal[face]);
    }
    for (std::size_t p = 0; p < mesh_.patches.size(); ++p) {
      for (Index face = mesh_.patches[p].begin; face < mesh_.patches[p].end && !is_closed_[p]; ++face)
        flow_[face] = mesh_.face_area[face] * dot(velocity_[mesh_.owner[face]], mesh_.face_normal[face]);
    }
  }

  double carried_out(Index b, std::span<const Emitter> emitters) const {
    const Index face = mesh_.interior_face_count + b;
    const bool is_brought = flow_[face] < 0 && emitters[b].kind == Surface::Kind::held;
    return flow_[face] * (is_brought ? input_->black_body(emitters[b].temperature) : field_.values[mesh_.owner[face]]);
  }

  /// Barth and Jespersen's.
  void limit_slopes() {
    const std::vector<double>& e = field_.values;
    for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
      Excursion<double> up{0, 0}, down{0, 0};
      for (const Index face : mesh_.cell_faces[cell]) {
        const double jump = mesh_.is_boundary(face) ? 0 : e[mesh_.across(face, cell)] - e[cell];
        const double rise = dot(gradient_[cell], to_face(cell, face));
        up = {std::max(up.room, jump), std::max(up.reach, rise)};
        down = {std::max(down.room, -jump), std::max(down.reach, -rise)};
      }
      gradient_[cell] = std::min(barth_jespersen(up), barth_jespersen(down)) * gradient_[cell];
    }
    mesh_.halo.exchange(std::span(gradient_));
  }

  /// Upwind, from the profile at the foot of the characteristic, in steps that keep E positive.
  void carry(const StepSpan& span) {
    for (Index cell = 0; cell < mesh_.cell_count; ++cell)
      earlier_velocity_[cell] = 0.5 * (earlier_velocity_[cell] + matter_.velocity[cell]);
    find_flows(earlier_velocity_);
    double fastest = 0;
    for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
      double passing = 0;
      for (const Index face : mesh_.cell_faces[cell]) passing += std::abs(flow_[face]);
      fastest = std::max(fastest, passing / mesh_.cell_volume[cell]);
    }
    constexpr double most_steps = 100;  // Only a step that is far too long for the gas could ask for more.
    const int steps = static_cast<int>(std::min(std::ceil(span.length * parallel::max(fastest)), most_steps));
    for (int i = 0; i < steps; ++i) {
      const double step = span.length / steps;
      find_slopes(light_.energy);
      limit_slopes();
      const auto take = [&](Index cell, double flow) { light_.energy[cell] -= step * flow / mesh_.cell_volume[cell]; };
      for (Index face = 0; face < mesh_.interior_face_count; ++face) {
        const Index l = mesh_.owner[face], r = mesh_.neighbour[face], from = flow_[face] > 0 ? l : r;
        const Point foot = to_face(from, face) - 0.5 * step * velocity_[from];
        const double flow = flow_[face] * (field_.values[from] + dot(gradient_[from], foot));
        take(l, flow);
        if (r < mesh_.cell_count) take(r, -flow);
      }
      const std::vector<Emitter>& emitters = input_->emitters(span.time + (i + 0.5) * step);
      for (Index b = 0; b < mesh_.boundary_face_count(); ++b) {
        const double flow = carried_out(b, emitters);
        take(mesh_.owner[mesh_.interior_face_count + b], flow);
        supplied_ += step * Budget{-flow, 0, 0.5 * std::abs(flow)};
      }
      for (Index cell = 0; cell < mesh_.cell_count; ++cell) cover_deficit(cell);
    }
  }

  void pose_boundary(double time) {
    for (Index b = 0; const Emitter& emitter : input_->emitters(time)) {
      field_.boundary[b] = {.value = input_->black_body(emitter.temperature),
                            .flux = emitter.beam_inflow(mesh_.face_normal[mesh_.interior_face_count + b]),
                            .transfer = input_->light_speed * emitter.marshak()};
      ++b;
    }
  }

  /// The harmonic mean is exact for layers, but would hold a front back at a cell that is dark, or cold and opaque.
  DiffusionOptions options() const {
    if (input_->model == Model::p1 && !input_->opacities_follow_state()) return {};
    return {.face_diffusivity = FaceDiffusivity::linear, .finds_jumps = false};
  }

  /// Returns the share by which that changes the flux.
  double find_diffusivity() {
    std::array<double, 2> sums{};
    for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
      const double found = input_->light_speed * limiter_[cell] / opacities_.extinction[cell];
      const double weight = mesh_.cell_volume[cell] * norm(gradient_[cell]);
      sums = {sums[0] + weight * std::abs(found - diffusivity_[cell]), sums[1] + weight * found};
      diffusivity_[cell] = found;
    }
    parallel::sum(sums);
    return sums[0] > 0 ? sums[0] / sums[1] : 0;
  }

  /// Backward Euler, in steps that each move no more than the allowed share of either energy.
  bool diffuse(const StepSpan& span, double allowed) {
    constexpr double shortest = 1e-3, safety = 0.8, most_growth = 4, cut = 0.25;
    double done = 0, share = 1;
    while (done < 1) {
      const bool is_last = share >= 1 - done;
      share = is_last ? 1 - done : std::min(share, 0.5 * (1 - done));
      const double from = span.time + done * span.length, step = share * span.length;
      const std::vector<double>& given = input_->source(from, from + step);
      pose_boundary(span.sampled(from + step));
      const bool is_solved = solve(from + step, step, given);
      if (!is_solved && share <= shortest) return false;
      const double change = std::max(moved_share(light_.energy, field_.values), moved_share(matter_.heat, heat_));
      const double factor = is_solved ? std::min(safety * allowed / change, most_growth) : cut;
      if (is_solved && (factor >= safety || share <= shortest)) {
        std::copy_n(field_.values.begin(), mesh_.cell_count, light_.energy.begin());
        matter_.heat = heat_;
        for (Index cell = 0; cell < mesh_.cell_count; ++cell) cover_deficit(cell);
        supplied_ += step * budget_of(mesh_, solver_.boundary_fluxes(), given);
        done = is_last ? 1 : done + share;
      }
      share = std::max(factor * share, shortest);
    }
    return true;
  }

  /// Of an energy per volume: what has moved, over the whole.
  double moved_share(std::span<const double> before, std::span<const double> after) const {
    std::array<double, 2> sums{};
    for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
      sums[0] += mesh_.cell_volume[cell] * std::abs(after[cell] - before[cell]);
      sums[1] += mesh_.cell_volume[cell] * std::max(before[cell], after[cell]);
    }
    parallel::sum(sums);
    return sums[1] > 0 ? sums[0] / sums[1] : 0;
  }

  /// The temperature at which a cell ends, if it takes `coupling` (E − aT⁴) in the step.
  double temperature_with(Index cell, double coupling, double energy) const {
    return balanced_temperature(capacity(cell), coupling * input_->radiation_constant,
                                matter_.heat[cell] + coupling * std::max(energy, 0.0));
  }

  /// One implicit step, to `field_` and `heat_`. With T⁴ linearised, T drops out and leaves one scalar equation. That
  /// is Newton's method, and each of its iterates conserves energy. The opacities and the limiter lag by an iteration.
  bool solve(double time, double step, const std::vector<double>& given) {
    constexpr int most_iterations = 30, most_updates = 6;
    constexpr double temperature_tolerance = 1e-4, flux_tolerance = 0.03, near_enough = 1e-6;
    const double path = input_->light_speed * step;
    find_opacities(time);
    find_slopes(light_.energy);
    find_diffusivity();
    std::vector<double> temperature(mesh_.cell_count), uptake(temperature), equilibrium(temperature);
    for (Index cell = 0; cell < mesh_.cell_count; ++cell) {  // As if the cell were closed.
      const double depth = path * opacities_.absorption[cell];
      temperature[cell] = temperature_with(cell, depth / (1 + depth), light_.energy[cell]);
    }
    for (int iteration = 0; iteration < most_iterations; ++iteration) {
      for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
        const double t = temperature[cell], slope = input_->black_body_slope(t);
        const double depth = path * opacities_.absorption[cell];
        uptake[cell] = depth / (1 + depth * slope / capacity(cell));
        equilibrium[cell] = input_->black_body(t) + slope * (matter_.heat[cell] / capacity(cell) - t);
        rate_[cell] = (1 + uptake[cell]) / step;
        level_[cell] = (light_.energy[cell] + uptake[cell] * equilibrium[cell]) / (1 + uptake[cell]);
      }
      ++solves_;
      const SolveReport report = solver_.solve(
          implicit_source(rate_, field_, level_) - diffusion(diffusivity_, field_, options()) == source(given), field_);
      if (!std::isfinite(report.balance.residual) || !(report.converged || report.residual < near_enough)) return false;

      bool goes_on = false;
      for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
        heat_[cell] = matter_.heat[cell] + uptake[cell] * (field_.values[cell] - equilibrium[cell]);
        temperature[cell] = temperature_with(cell, path * opacities_.absorption[cell], field_.values[cell]);
        goes_on |= std::abs(capacity(cell) * temperature[cell] - heat_[cell]) > temperature_tolerance * heat_[cell];
      }
      if (iteration < most_updates) {
        if (input_->opacities_follow_state())
          input_->find_opacities(time, temperature, matter_.density, input_->emitters(time), opacities_);
        find_slopes(field_.values);
        goes_on |= find_diffusivity() > flux_tolerance;
      }
      if (!parallel::any(goes_on)) return true;
    }
    return false;
  }

  const double max_change_;
  const GradientStencil stencil_;
  CellField field_;
  LinearSolver solver_;
  std::vector<Point> gradient_, velocity_, earlier_velocity_;
  std::vector<double> limiter_, diffusivity_, rate_, level_, heat_;
  FaceField flow_;
};

}  // namespace

std::shared_ptr<Coupling> flux_limited_diffusion(March& march, const Gas& gas, std::unique_ptr<Case> input) {
  return std::make_shared<FluxLimitedDiffusion>(march, gas, std::move(input));
}

}  // namespace facet::radiation

// Explicit M1 transport in a gas. To first order in u/c, the gas gains the force χ(F − (E + P)u)/c, its work, and the
// heat cκ(E − aT⁴). Those are implicit in each cell.
#include <fmt/core.h>

#include <array>

#include "common/patch_kind.hpp"
#include "common/radiation/coupling.hpp"
#include "common/radiation/m1.hpp"
#include "facet/fv/hyperbolic/face_loop.hpp"
#include "facet/mesh/parallel.hpp"

namespace facet::radiation {
namespace {

const Setting<double> reduced_speed_key{topic, "radiation.reduced_speed", unset("the speed of light"),
                                        "For m1: a slower speed at which to move the radiation, for longer steps.",
                                        positive};

using Moments = Vector<Pack, M1::size>;
using Closure = M1::Closure<Pack>;

/// What comes in at a boundary face. The beam is divided by c.
template <Number T>
struct Inlet {
  T emissivity, energy;
  T passing;  ///< The share of the surface's net flux that crosses half of an opaque cell.
  Vector<T, 3> beam;
  Vector<T, 3> drift;  ///< 4u/3c where gas crosses the face: the reduced flux of light that is diffuse to the gas.
  T brought;           ///< 1 if gas that enters has `energy`, and 0 if it has that of the cell.
};

/// Keeps the diffusion limit, and applies the emitters.
struct OpticalFaces {
  const Mesh* mesh;
  const double *transparency, *inlets;

  void before(const Lanes& /*faces*/, const FaceOf<M1, Pack>& /*states*/) const {}

  // Upwinding would out-diffuse the physics in a thick cell, so there it gives way to the mean flux. No side gives more
  // than light can carry from it, which keeps E positive.
  void after(const Lanes& faces, const FaceOf<M1, Pack>& states, Moments& flux) const {
    const Closure l(states.l), r(states.r);
    const Moments mean = 0.5 * (l.flux(states.n) + r.flux(states.n));
    flux = mean + gather<Pack>(transparency, faces) * (flux - mean);
    flux[0] = min(max(flux[0], -r.energy), l.energy);
  }

  // `flux` arrives as that of a mirror. What strikes a black face is Marshak's E/4 + F/2, or all of a beam.
  void on_boundary(BoundaryKind kind, const Lanes& faces, const Moments& inner, const Moments& /*surface*/,
                   Moments& flux) const {
    if (kind != BoundaryKind::slip) return;
    const Lanes rows =
        consecutive(faces.front() - mesh->interior_face_count, faces.back() + 1 - mesh->interior_face_count);
    const auto inlet = gather<Inlet<Pack>>(inlets, rows);
    const auto n = gather<3>(mesh->face_normal, faces);
    const Closure own({inner[0], slice<3, 1>(inner) - inlet.drift});
    const Pack along = dot(own.f, n), across = dot(own.f, own.f) - square(along);
    const Pack strikes = own.energy * max(max(along, 0.0), 0.25 * (1.0 - across) + 0.5 * along);
    const Moments leaving = hll(own.flux(n), Moments{}, -own.moments(), own.speeds(n));
    const Moments black =
        join(inlet.passing * (strikes - 0.25 * inlet.energy), slice<3, 1>(leaving) + (1.0 / 6) * inlet.energy * n);
    flux[0] = 0.0;
    flux += inlet.emissivity * (black - flux);
    const Pack outward = dot(inlet.drift, n);
    flux[0] += outward * select(outward * inlet.brought < 0.0, inlet.energy, own.energy);
    const Pack strength = max(norm(inlet.beam), std::numeric_limits<double>::min());
    flux += min(dot(inlet.beam, n), 0.0) * join(Pack(1.0), inlet.beam / strength);
  }
};

/// Only the residual is needed, so the kernels have no derivatives.
Problem<M1> make_problem(const Case& input) {
  Problem<M1> problem{};
  problem.flux.values = [](std::span<const FaceOf<M1, Pack>> faces, Moments * out) __attribute__((flatten)) {
    for (const auto& face : faces) *out++ = hll_flux(Closure(face.l), Closure(face.r), face.n);
  };
  for (const Surface& surface : input.surfaces) {
    Boundary<M1>& boundary = problem.boundaries.emplace_back();
    boundary.kind = surface.kind == Surface::Kind::symmetry       ? BoundaryKind::symmetry
                    : surface.kind == Surface::Kind::transmissive ? BoundaryKind::transmissive
                                                                  : BoundaryKind::slip;
    boundary.state.values = [](std::span<const BoundaryFaceOf<M1, Pack>> faces, Moments* out) {
      for (const auto& face : faces) *out++ = as_vector<Pack>(face.inner);
    };
  }
  return problem;
}

class M1Transport final : public Coupling {
 public:
  M1Transport(March& march, const Gas& gas, std::unique_ptr<Case> input)
      : Coupling(march, gas, std::move(input)),
        problem_(make_problem(*input_)),
        loop_(mesh_, problem_, FaceLoop<M1>::Kept::rim),
        w_(std::size_t{M1::size} * loop_.row_count()),
        residual_(std::size_t{M1::size} * mesh_.cell_count_with_ghosts()),
        transparency_(mesh_.interior_face_count),
        inlets_(mesh_.boundary_face_count()),
        hoop_area_(mesh_.cell_count) {
    const Settings& settings = input_->settings;
    slowing_ = settings.find(reduced_speed_key).value_or(input_->light_speed) / input_->light_speed;
    if (slowing_ > 1) settings.refuse(reduced_speed_key, "cannot exceed the speed of light");
    measure_cells();
    check_cost();
  }

  /// So that the run still reports, saves and can be stopped.
  double longest_step() const override {
    constexpr double most_substeps = 1000;
    return std::min(Coupling::longest_step(), most_substeps * light_step_);
  }

  /// Slowed light must still leave an opaque gas faster than that moves (Skinner and Ostriker, 2013).
  void audit() override {
    if (slowing_ == 1) return;
    std::array<double, 2> sums{};  // The volume, and that times the speed and the extinction.
    for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
      const double volume = planar_volume(mesh_, cell);
      sums = {sums[0] + volume, sums[1] + volume * norm(matter_.velocity[cell]) * opacities_.extinction[cell]};
    }
    parallel::sum(sums);
    const double needed = sums[1] / sums[0] * std::pow(sums[0], 1.0 / mesh_.dimension);
    if (slowing_ * input_->light_speed >= needed) return;
    input_->settings.warn(reduced_speed_key,
                          fmt::format("is below the gas's speed times its optical depth, {:.3g}, so trapped radiation "
                                      "lags behind the gas; raise it, or use the model \"diffusion\"",
                                      needed));
  }

 private:
  void measure_cells() {
    constexpr double courant = 0.9;  // Of the step in which light could empty a cell through all its faces at once.
    double shortest = std::numeric_limits<double>::max();
    for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
      double area = 0;
      for (const Index face : mesh_.cell_faces[cell]) {
        area += mesh_.face_area[face];
        if (mesh_.axisymmetric)
          hoop_area_[cell] += (mesh_.owner[face] == cell ? 1 : -1) * mesh_.face_area[face] * mesh_.face_normal[face][1];
      }
      shortest = std::min(shortest, mesh_.cell_volume[cell] / area);
    }
    light_step_ = courant * parallel::min(shortest) / (slowing_ * input_->light_speed);
  }

  void check_cost() const {
    constexpr double many = 1e7, hopeless = 1e9;
    const double steps = input_->settings.get(end_time) / light_step_;
    const std::string cause = fmt::format(
        "m1 follows the light across each cell, which takes {:.2g} steps; lower radiation.reduced_speed, or use the "
        "model \"diffusion\"",
        steps);
    if (steps > hopeless) refuse(input_->settings, cause);
    if (steps > many) input_->settings.warn(cause);
  }

  /// From the opacities and the emitters.
  void pose(double time) {
    const double root_three = std::sqrt(3.0);
    extinction_ = opacities_.extinction;
    extinction_.resize(mesh_.cell_count_with_ghosts());
    mesh_.halo.exchange(extinction_, 1);
    const auto depth = [&](Index cell, Index face) {
      return extinction_[cell] *
             std::abs(dot(mesh_.face_centre[face] - mesh_.cell_centre[cell], mesh_.face_normal[face]));
    };
    // With these shares, a jump between thick cells passes the flux of the diffusion equation. The thinner cell
    // decides, so that light is not turned away from an opaque body.
    for (Index face = 0; face < mesh_.interior_face_count; ++face)
      transparency_[face] =
          1 / (1 + 2 * root_three * std::min(depth(mesh_.owner[face], face), depth(mesh_.neighbour[face], face)));
    for (Index b = 0; const Emitter& emitter : input_->emitters(time)) {
      const Index face = mesh_.interior_face_count + b;
      inlets_[b++] = {emitter.emissivity,
                      input_->black_body(emitter.temperature),
                      1 / (1 + 0.75 * emitter.emissivity * depth(mesh_.owner[face], face)),
                      emitter.beam / input_->light_speed,
                      (is_closed_[patch_holding(mesh_, face)] ? 0 : 4 / (3 * input_->light_speed)) *
                          matter_.velocity[mesh_.owner[face]],
                      emitter.kind == Surface::Kind::held ? 1.0 : 0.0};
    }
  }

  M1::State<double> state_of(Index cell) const { return M1{}.primitive(join(light_.energy[cell], light_.flux[cell])); }

  void find_residual() {
    for (Index cell = 0; cell < mesh_.cell_count; ++cell) write_row(w_, cell, state_of(cell));
    loop_.residual(w_, residual_, {},
                   OpticalFaces{&mesh_, transparency_.data(), reinterpret_cast<const double*>(inlets_.data())});
  }

  /// A step of forward Euler for the transport and the given source.
  void transport(double step, std::span<const double> given) {
    find_residual();
    const double path = slowing_ * input_->light_speed * step;
    for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
      auto outflow = read_row<Vector<double, M1::size>>(residual_, cell);
      if (mesh_.axisymmetric)
        outflow[2] -= hoop_area_[cell] * M1::Closure<double>(state_of(cell)).pressure_on({0, 0, 1})[2];
      const double factor = path / mesh_.cell_volume[cell];
      light_.energy[cell] += slowing_ * step * given[cell] - factor * outflow[0];
      light_.flux[cell] -= factor * slice<3, 1>(outflow);
    }
    supplied_ += 0.5 * step * input_->light_speed * loop_.budgets()[0];
  }

  /// A step of backward Euler for the exchange with the gas.
  void relax(double step) {
    const double c = input_->light_speed, path = slowing_ * c * step;
    for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
      double& energy = light_.energy[cell];
      Point& flux = light_.flux[cell];
      if (const double depth = path * opacities_.extinction[cell]; depth > 0) {
        const double inertia = slowing_ * matter_.density[cell] * c;
        const M1::Closure<double> closure(M1{}.primitive(join(energy, flux / (1 + depth))));
        const Point beta = matter_.velocity[cell] / c;
        const Point slip = flux - closure.energy * beta - closure.pressure_on(beta);
        const Point drag = depth / (1 + depth * (1 + 4 * closure.energy / (3 * inertia * c))) * slip;
        flux -= drag;
        accelerate(cell, drag / inertia);
      }
      cover_deficit(cell);
      if (const double depth = path * opacities_.absorption[cell]; depth > 0) exchange_heat(cell, depth);
      if (const double size = norm(flux); size > energy) flux = energy / size * flux;
    }
  }

  /// The smaller of the two energies is found, and the larger takes the rest, so that neither loses its digits.
  void exchange_heat(Index cell, double depth) {
    double &energy = light_.energy[cell], &heat = matter_.heat[cell];
    const double share = depth / ((1 + depth) * slowing_);
    const double t = balanced_temperature(capacity(cell), share * input_->radiation_constant, heat + share * energy);
    const double new_energy = (energy + depth * input_->black_body(t)) / (1 + depth), new_heat = capacity(cell) * t;
    if (new_energy < slowing_ * new_heat) {
      heat += (energy - new_energy) / slowing_;
      energy = new_energy;
    } else {
      energy += slowing_ * (heat - new_heat);
      heat = new_heat;
    }
  }

  /// Two stages that keep E positive, steady states exact and the diffusion limit: PD-ARS (Chu et al., 2019).
  void take_step(double step, std::span<const double> given) {
    start_light_ = light_;
    start_matter_ = matter_;
    transport(step, given);
    relax(step);
    transport(step, given);
    for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
      const Point half = 0.5 * (start_matter_.velocity[cell] - matter_.velocity[cell]);
      light_.energy[cell] = 0.5 * (light_.energy[cell] + start_light_.energy[cell]);
      light_.flux[cell] = 0.5 * (light_.flux[cell] + start_light_.flux[cell]);
      matter_.heat[cell] =
          0.5 * (matter_.heat[cell] + start_matter_.heat[cell] + matter_.density[cell] * dot(half, half));
      matter_.velocity[cell] += half;
    }
    relax(0.5 * step);
    supplied_ += step * budget_of(mesh_, {}, given);
  }

  // Strang splitting.
  void begin(const StepSpan& span) override { follow_light(span.time, 0.5 * span.length); }

  std::optional<std::string> advance(const StepSpan& span) override {
    follow_light(span.time + 0.5 * span.length, 0.5 * span.length);
    return std::nullopt;
  }

  void follow_light(double time, double duration) {
    const auto steps = static_cast<std::int64_t>(std::ceil(duration / light_step_));
    const double step = duration / static_cast<double>(steps);
    const bool varies = input_->opacities_follow_state() ||
                        std::ranges::any_of(input_->values_in_cells().scalars, &ScalarValue::depends_on_time) ||
                        std::ranges::any_of(input_->surfaces, &Surface::depends_on_time);
    for (std::int64_t i = 0; i < steps; ++i, ++solves_) {
      const double from = time + static_cast<double>(i) * step;
      if (i == 0 || varies) {
        if (parallel::any(!std::ranges::all_of(matter_.heat, [](double heat) { return heat > 0; }))) break;
        find_opacities(from + 0.5 * step);
        pose(from + 0.5 * step);
      }
      take_step(step, input_->source(from, from + step));
    }
  }

  void measure(double time) override {
    const double c = input_->light_speed;
    pose(time);
    find_residual();
    for (Index cell = 0; cell < mesh_.cell_count_with_ghosts(); ++cell) {
      const auto state = read_row<M1::State<double>>(w_, cell);
      results_.energy[cell] = state.energy;
      results_.flux[cell] = c * state.energy * state.f;
    }
    for (Index b = 0; b < mesh_.boundary_face_count(); ++b) {
      const Index face = mesh_.interior_face_count + b;
      results_.surface[b] = loop_.on_boundary(face).surface[0];
      results_.outflow[b] = c * mesh_.face_area[face] * loop_.on_boundary(face).convective[0];
    }
  }

  Problem<M1> problem_;
  FaceLoop<M1> loop_;
  std::vector<double> w_, residual_, extinction_, transparency_;
  std::vector<Inlet<double>> inlets_;
  std::vector<double> hoop_area_;  ///< On which the pressure round the axis acts.
  double light_step_ = 0;
  Light start_light_;
  Matter start_matter_;
};

}  // namespace

std::shared_ptr<Coupling> m1_transport(March& march, const Gas& gas, std::unique_ptr<Case> input) {
  return std::make_shared<M1Transport>(march, gas, std::move(input));
}

}  // namespace facet::radiation

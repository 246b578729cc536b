#include "common/particles/particles.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "common/gravity.hpp"
#include "common/particles/orbits.hpp"
#include "common/particles/seeds.hpp"
#include "common/particles/tracers.hpp"
#include "common/patch_kind.hpp"
#include "facet/run/centres.hpp"
#include "facet/run/pace.hpp"

namespace facet::particles {
namespace {

const Setting<double> particle_courant{particles_topic, "particles.courant", 0.5,
                                       "The share of a cell that a particle may cross in a step. The limits that "
                                       "gravity sets on the step go with it.",
                                       positive.up_to(1)};
const Setting<double> tracing_time{particles_topic, "particles.duration", required,
                                   "In a steady run: how long tracers follow the flow, once it has been solved.",
                                   positive};

/// With [adapt], the particles are sown when they are first wanted, so that a simulation which takes over from another
/// sows none. The driver refreshes a simulation before it reads it.
class Particles final : public StepHook {
 public:
  Particles(const Settings& settings, const Mesh& mesh, ParticleHost host)
      : settings_(settings),
        mesh_(mesh),
        host_(std::move(host)),
        courant_(settings.get(particle_courant)),
        seeds_(settings, mesh),
        swarm_(mesh),
        cloud_(mesh, host_.is_mirror) {
    if (settings.has_table("rotation")) seeds_.refuse("particles cannot follow a flow with [rotation]");
    if (host_.gravity) {
      orbits_.emplace(mesh, cloud_, swarm_, *host_.gravity, host_.is_mirror, given_gravity(settings), courant_);
      host_.gravity->add_matter([this](std::span<double> density) { sow(), orbits_->add_density(density); });
    }
    if (!is_transient(settings)) {
      duration_ = settings.get(tracing_time);
    } else if (host_.given_velocity && host_.given_velocity->depends_on_time()) {
      pace_.emplace(settings.get(end_time));
      pace_->watch(*host_.given_velocity, owned_centres(mesh));
    }
    if (!settings.has_table("adapt")) sow();
  }

  double longest_step() const override {
    prepare_();
    return has_masses_ && host_.limits_step ? orbits_->longest_step() : StepHook::longest_step();
  }

  void begin_step() override {
    prepare();
    if (tracers_ && !host_.given_velocity) tracers_->advance_flow(host_.velocity(), 0);
  }

  void finish_step(const StepSpan& span, Step& /*result*/) override {
    mass_left_in_step_ = 0;
    if (has_masses_ && !host_.limits_step && orbits_->outruns_cells(span.length))
      settings_.warn(fixed_time_step, "is too long to follow the orbits of the particles; leave it out, or shorten it");
    if (has_masses_) {
      orbits_->kick(0.5 * span.length);
      move(span.length, true);
    }
    if (tracers_ && host_.given_velocity) tracers_->advance_flow(velocity_at(span.time), 0);
    if (tracers_) pace_ ? trace_at_pace(span) : trace(span.time, span.length);
    if (!orbits_) return;
    orbits_->accelerate();
    orbits_->kick(0.5 * span.length);
  }

  void conclude() override {
    if (has_concluded_) is_sown_ = false, left_ = 0;
    sow();
    trace_frozen_flow(duration_);
    has_concluded_ = true;
  }

  void refresh(Need need) override {
    if (need == Need::watched_totals) return;
    prepare();
    hosted_mass_.assign(orbits_ ? mesh_.cell_count : 0, 0);
    for (const Particle& particle : std::span(swarm_.particles).first(orbits_ ? swarm_.particles.size() : 0))
      hosted_mass_[particle.place.cell] += particle.mass;
  }

  void add_outputs(Outputs& outputs) const override {
    outputs.points.push_back({"particles", {{"U", mesh_.dimension}, {"mass"}}, [this] { return rows(); }});
    if (!orbits_) return;
    outputs.fields.push_back({.name = "particle_density",
                              .in_cell = [this](Index cell) { return orbits_->density()[cell]; },
                              .is_never_negative = true});
    outputs.fields.push_back({"potential", 0, [this](Index cell) { return host_.gravity->potential()[cell]; }});
    outputs.balances.push_back({"particle_mass", [this](Index cell) { return hosted_mass_[cell]; },
                                [this] {
                                  return Budget{-mass_left_in_step_, 0, 0.5 * mass_left_in_step_};
                                }});
  }

  void add_figures(std::vector<Figure>& figures) const override {
    figures.push_back({"particles.count", parallel::sum(static_cast<double>(swarm_.particles.size()))});
    figures.push_back({"particles.left", left_});
    if (has_masses_) orbits_->add_figures(figures);
  }

  /// A steady run stores none, so that a run which resumes it starts from the seeds.
  void checkpoint(State& state) override {
    if (!is_transient(settings_)) return;
    if (!state.is_loading()) prepare();
    state.number("particles_left", left_);
    bool had_masses = has_masses_;  // They may all have left since.
    state.number("particles_had_masses", had_masses);
    const bool is_found = swarm_.checkpoint(state);
    if (!state.is_loading()) return;
    is_prepared_ = false;
    if (!is_found) return;
    is_sown_ = is_loaded_ = true;
    sort_out_kinds(had_masses);
  }

 private:
  void sow() {
    if (std::exchange(is_sown_, true)) return;
    seeds_.sow(swarm_);
    sort_out_kinds(false);
  }

  void sort_out_kinds(bool had_masses) {
    const auto has_mass = [](const Particle& particle) { return particle.mass > 0; };
    has_masses_ = parallel::any(had_masses || std::ranges::any_of(swarm_.particles, has_mass));
    if (has_masses_ && !orbits_) {
      seeds_.refuse(
          "particles with mass need gravity.constant, in a transient run of n-body, euler, navier-stokes or mhd; "
          "tracers have none");
    }
    if (has_masses_ && mesh_.axisymmetric)
      seeds_.refuse("on an axisymmetric mesh particles can only be tracers, with no mass");
    if (has_masses_ && given_gravity(settings_).value_or(VectorValue()).depends_on_time())
      seeds_.refuse("particles with mass need a gravity.acceleration that does not depend on time");
    tracers_.reset();
    if (!parallel::any(!std::ranges::all_of(swarm_.particles, has_mass))) return;
    if (!host_.velocity && !host_.given_velocity)
      seeds_.refuse("there is no flow to carry tracers, so every particle needs a mass, however small");
    tracers_.emplace(mesh_, cloud_, courant_);
  }

  void prepare() {
    if (std::exchange(is_prepared_, true)) return;
    sow();
    if (orbits_) orbits_->accelerate();
    if (tracers_ && !is_loaded_) trace_frozen_flow(0);
  }

  std::vector<Point> velocity_at(double time) const {
    return host_.given_velocity ? host_.given_velocity->at(owned_centres(mesh_), time) : host_.velocity();
  }

  /// From the velocity that the tracers were last given, to that at the end of this time.
  void trace(double time, double duration) {
    tracers_->advance_flow(velocity_at(time + duration), duration);
    move(duration, false);
  }

  /// A given velocity may curve within the flow's step, and even within one of its `Pace`.
  void trace_at_pace(const StepSpan& span) {
    constexpr double parts_of_a_pace = 8;
    for (double rest = span.length; rest > 0;) {
      const double time = span.time + (span.length - rest);
      const double allowed = pace_->longest_step(time, parts_of_a_pace * rest), piece = std::min(allowed, rest);
      const double parts = std::ceil(parts_of_a_pace * piece / allowed);
      for (int i = 0; i < parts; ++i) trace(time + i * piece / parts, piece / parts);
      rest -= piece;
    }
  }

  void trace_frozen_flow(double duration) {
    tracers_->advance_flow(velocity_at(0), 0);
    trace(0, duration);
  }

  /// Either those that have mass, in straight lines, or the tracers.
  void move(double duration, bool moves_masses) {
    for (Particle& particle : swarm_.particles) particle.time_left = duration;
    const auto aim = [&](Particle& particle) {
      if ((particle.mass > 0) != moves_masses) return false;
      if (!moves_masses) return tracers_->aim(particle);
      particle.goal = particle.position + particle.time_left * particle.velocity;
      return std::exchange(particle.time_left, 0) > 0;
    };
    const Losses losses = swarm_.move(aim, host_.is_open);
    std::array counts{losses.count, losses.cut_short};
    parallel::sum(counts);
    left_ += counts[0];
    mass_left_in_step_ += losses.mass;
    if (counts[1] > 0) {
      settings_.warn(
          "some particles could not be followed to the end of a step, and were put at the centre of a cell: the step "
          "is far too long, or cells are far from convex");
    }
  }

  std::vector<double> rows() const {
    std::vector<double> all;
    for (const Particle& p : swarm_.particles) {
      all.insert(all.end(), {static_cast<double>(p.id), p.position[0], p.position[1], p.position[2], p.velocity[0],
                             p.velocity[1], p.velocity[2], p.mass});
    }
    return all;
  }

  Settings settings_;
  const Mesh& mesh_;
  ParticleHost host_;
  double courant_, duration_ = 0;
  Seeds seeds_;
  Swarm swarm_;
  Cloud cloud_;
  std::optional<Orbits> orbits_;
  std::optional<Tracers> tracers_;
  std::optional<Pace> pace_;  ///< Of a given velocity that varies faster than the steps follow.
  bool is_sown_ = false, is_loaded_ = false, is_prepared_ = false, has_concluded_ = false, has_masses_ = false;
  double left_ = 0;               ///< From all ranks, since the start.
  double mass_left_in_step_ = 0;  ///< From this rank.
  std::vector<double> hosted_mass_;
  std::function<void()> prepare_ = [this] { prepare(); };  ///< For `longest_step`, which may be the first to need it.
};

}  // namespace
}  // namespace facet::particles

namespace facet {

std::shared_ptr<StepHook> make_particles(const Settings& settings, const Mesh& mesh, ParticleHost host) {
  if (!settings.has_table("particles")) return nullptr;
  return std::make_shared<particles::Particles>(settings, mesh, std::move(host));
}

void add_particles(March& march, const CarrierFlow& flow, const Gravity* gravity) {
  if (!march.settings().has_table("particles")) return;
  const Mesh& mesh = march.system().mesh();
  using enum CarrierFlow::Patch;
  ParticleHost host{.is_open =
                        [&mesh, kinds = flow.patches](Index face) {
                          const CarrierFlow::Patch kind = kinds[patch_holding(mesh, face)];
                          return kind == inflow || kind == outflow;
                        },
                    .gravity = gravity ? gravity->self_gravity() : nullptr,
                    .limits_step = !march.plan().step};
  for (const CarrierFlow::Patch kind : flow.patches) host.is_mirror.push_back(kind == symmetry);
  host.velocity = [&march, &mesh] {
    const std::size_t size = march.system().size();
    std::vector<Point> velocity(mesh.cell_count);
    for (std::size_t cell = 0; cell < velocity.size(); ++cell)
      std::copy_n(&march.state()[size * cell + 1], mesh.dimension, velocity[cell].begin());
    return velocity;
  };
  march.add_hook(make_particles(march.settings(), mesh, std::move(host)));
}

}  // namespace facet

#include "n_body/n_body.hpp"

#include "common/gravity.hpp"
#include "common/particles/particles.hpp"
#include "common/patch_kind.hpp"
#include "common/self_gravity.hpp"
#include "facet/run/patches.hpp"

namespace facet {
namespace {

const Choice<PatchKind> n_body_boundary{Topic{"N-body"},
                                        "boundary.*.type",
                                        required,
                                        "The condition on the patch.",
                                        {{"open", PatchKind::open, "Particles leave, and are counted."},
                                         {"wall", PatchKind::wall, "Particles rebound."},
                                         {"symmetry", PatchKind::symmetry, "They rebound, and their images attract."}}};

class NBody final : public Simulation {
 public:
  NBody(const Settings& settings, const Mesh& mesh, const std::vector<PatchKind>& kinds,
        const std::vector<bool>& is_mirror)
      : step_(settings.find(fixed_time_step)),
        gravity_(settings, mesh, is_mirror, !given_gravity(settings)),
        particles_(make_particles(
            settings, mesh,
            {.is_open = [&mesh, kinds](Index face) { return !is_closed(kinds[patch_holding(mesh, face)]); },
             .is_mirror = is_mirror,
             .gravity = &gravity_,
             .limits_step = !step_})) {}

  double longest_step(double /*time*/) override { return step_ ? *step_ : particles_->longest_step(); }

  Step advance(double time, double step) override {
    Step result;
    particles_->begin_step();
    gravity_.finish_step(step, result);
    particles_->finish_step({time, step}, result);
    return result;
  }

  Outputs outputs() const override {
    Outputs all;
    particles_->add_outputs(all);
    return all;
  }

  void refresh(Need need) override { particles_->refresh(need); }

  std::vector<Figure> figures() const override {
    std::vector<Figure> all;
    gravity_.add_figures(all);
    particles_->add_figures(all);
    return all;
  }

  void checkpoint(State& state, double /*time*/) override {
    gravity_.checkpoint(state);
    particles_->checkpoint(state);
  }

  void describe_adaptation(Adaptation& adaptation) const override { gravity_.describe_adaptation(adaptation); }

 private:
  std::optional<double> step_;
  mutable SelfGravity gravity_;  ///< It solves when it is asked.
  std::shared_ptr<StepHook> particles_;
};

}  // namespace

std::unique_ptr<Simulation> make_n_body(const Settings& settings, const Mesh& mesh) {
  if (!is_transient(settings)) refuse_physics(settings, "n-body has no steady state, so it needs time.end");
  if (!settings.has_table("particles")) refuse_physics(settings, "n-body needs [particles]");
  std::vector<PatchKind> kinds;
  std::vector<bool> is_mirror;
  for (const Settings& patch : settings.boundaries(mesh)) {
    kinds.push_back(patch.get(n_body_boundary));
    is_mirror.push_back(kinds.back() == PatchKind::symmetry);
    if (is_mirror.back()) require_flat(patch, n_body_boundary, mesh, mesh.patches[kinds.size() - 1]);
  }
  return std::make_unique<NBody>(settings, mesh, kinds, is_mirror);
}

}  // namespace facet

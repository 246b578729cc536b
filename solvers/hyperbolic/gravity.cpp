#include "hyperbolic/gravity.hpp"

#include <algorithm>
#include <numbers>
#include <utility>

#include "facet/fv/scalar/solver.hpp"
#include "facet/mesh/parallel.hpp"

namespace facet {
namespace {

constexpr Topic topic{"Gravity: euler, navier-stokes and mhd"};

const Setting<VectorValue> acceleration{topic, "gravity.acceleration", unset("none"), "The acceleration of free fall."};
const Setting<double> newton_constant{topic, "gravity.constant", unset("none"),
                                      "Newton's G, with which the fluid attracts itself in a transient run.", positive};

std::span<const Point> centres(const Mesh& mesh) { return std::span(mesh.cell_centre).first(mesh.cell_count); }

double fall_time(const Mesh& mesh, std::span<const Point> gravity) {
  double fastest = 0;
  for (Index cell = 0; cell < mesh.cell_count; ++cell) {
    for (const Index face : mesh.cell_faces[cell]) {
      const double across = std::abs(dot(gravity[cell], mesh.face_normal[face]));
      fastest = std::max(fastest, across * mesh.face_area[face] / mesh.cell_volume[cell]);
    }
  }
  return std::sqrt(2 / parallel::max(fastest));
}

}  // namespace

/// ∇²φ = 4πGρ. Where no boundary fixes φ, as in a periodic box, the solver takes the mean density out.
class Gravity::OwnField {
 public:
  OwnField(Settings settings, const Mesh& mesh, double constant, const std::vector<bool>& is_mirror)
      : settings_(std::move(settings)),
        constant_(constant),
        potential_(mesh, fixed_value(0.0)),
        solver_(mesh, {.relative_tolerance = 1e-8}),
        strength_(mesh.cell_count),
        last_pull_(std::size_t{3} * mesh.cell_count) {
    for (std::size_t p = 0; p < is_mirror.size(); ++p) {
      if (is_mirror[p]) potential_.set_boundary(mesh.patches[p].name, fixed_flux(0.0));
    }
  }

  /// Adds the acceleration at `lead` into the step, extrapolated from the starts of this step and the last.
  void add_to(std::span<Point> gravity, std::span<const double> w, int size, double step, double lead) {
    for (std::size_t cell = 0; cell < strength_.size(); ++cell) {
      strength_[cell] = -4 * std::numbers::pi * constant_ * w[cell * size];
    }
    if (!solver_.solve(-diffusion(1.0, potential_) == source(strength_), potential_).converged) {
      settings_.warn(newton_constant, "the potential did not converge in some steps");
    }
    const double onward = last_step_ > 0 ? lead * step / last_step_ : 0;
    for (std::size_t cell = 0; cell < gravity.size(); ++cell) {
      for (int i = 0; i < 3; ++i) {
        const double pull = -potential_.gradient[cell][i];
        gravity[cell][i] += pull + onward * (pull - std::exchange(last_pull_[3 * cell + i], pull));
      }
    }
    last_step_ = step;
  }

  /// In which the densest gas would grow by a factor of e, had it no pressure.
  double collapse_time(std::span<const double> w, int size) const {
    double densest = 0;
    for (std::size_t cell = 0; cell < strength_.size(); ++cell) densest = std::max(densest, w[cell * size]);
    return 1 / std::sqrt(4 * std::numbers::pi * constant_ * parallel::max(densest));
  }

  void checkpoint(State& state) {
    state.cells("gravity_potential", potential_.values);
    state.cells("gravity_last_pull", last_pull_, 3);
    state.number("gravity_last_step", last_step_);
  }

 private:
  Settings settings_;
  double constant_;
  CellField potential_;
  LinearSolver solver_;
  std::vector<double> strength_, last_pull_;
  double last_step_ = 0;
};

Gravity::Gravity(const Settings& settings, const Plan& plan, System& system, const std::vector<double>& state,
                 const std::vector<bool>& is_mirror)
    : system_(system),
      state_(state),
      lead_(plan.is_implicit() ? 1 : 0.5),
      limits_step_(!plan.step),
      given_(settings.find(acceleration)) {
  if (const std::optional<double> constant = settings.find(newton_constant)) {
    if (plan.is_steady()) settings.refuse(newton_constant, "self-gravity needs a transient run");
    own_ = std::make_unique<OwnField>(settings, system.mesh(), *constant, is_mirror);
  }
  if (!acts()) return;
  system.data().gravity = given_values_ = given_.value_or(VectorValue()).at(centres(system.mesh()));
  fall_time_ = fall_time(system.mesh(), given_values_);
}

Gravity::~Gravity() = default;

double Gravity::longest_step() const {
  if (!acts() || !limits_step_) return std::numeric_limits<double>::max();
  return own_ ? std::min(0.25 * fall_time_, 0.05 * own_->collapse_time(state_, system_.size())) : 0.25 * fall_time_;
}

void Gravity::prepare(double time, double step) {
  const bool varies = given_ && given_->depends_on_time();
  if (varies) given_values_ = given_->at(centres(system_.mesh()), time + lead_ * step);
  if (varies || own_) system_.data().gravity = given_values_;
  if (own_) own_->add_to(system_.data().gravity, state_, system_.size(), step, lead_);
}

void Gravity::checkpoint(State& state) {
  if (own_) own_->checkpoint(state);
}

}  // namespace facet

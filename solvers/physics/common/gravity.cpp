#include "common/gravity.hpp"

#include <algorithm>
#include <numbers>

#include "common/atmosphere.hpp"
#include "common/self_gravity.hpp"
#include "facet/mesh/parallel.hpp"
#include "facet/run/adaptation.hpp"
#include "facet/run/centres.hpp"

namespace facet {
namespace {

const Setting<VectorValue> acceleration{gravity_topic, "gravity.acceleration", unset("none"),
                                        "The acceleration of free fall."};
const Setting<double> cells_per_jeans_length{gravity_topic, "adapt.jeans", unset("none"),
                                             "With self-gravity: the fewest cells across the gas's isothermal Jeans "
                                             "length. Below 4, a cloud may fragment falsely.",
                                             positive};

/// From the share of its weight that the pressure gradient bears, how far a cell is treated as hydrostatic. Beside a
/// contact, the gradient across a cell at rest may bear as little as half.
double hydrostatic_share(double borne) {
  constexpr double least = 0.05, enough = 0.3;
  return smoothstep((borne - least) / (enough - least));
}

/// The part of the square of a change in velocity that is due to an impulse of gravity.
double due_to(const Point& change, const Point& impulse) {
  return std::clamp(dot(change, impulse), 0.0, dot(change, change));
}

}  // namespace

std::optional<VectorValue> given_gravity(const Settings& settings) { return settings.find(acceleration); }

std::optional<Point> conservative_gravity(const Settings& settings, const Mesh& mesh) {
  const VectorValue given = given_gravity(settings).value_or(VectorValue());
  if (!given.is_constant()) return std::nullopt;
  constexpr double round_off = 1e-6;
  const Point g = given.constant();
  const auto is_level = [&](const Motion& seam) {
    return std::abs(dot(g, seam.shift)) <= round_off * norm(g) * norm(seam.shift) &&
           norm(seam.rotation * g - g) <= round_off * norm(g);
  };
  return std::ranges::all_of(mesh.periodic, is_level) ? std::optional(g) : std::nullopt;
}

std::shared_ptr<Gravity> add_gravity(March& march, int pressure, const std::vector<bool>& is_mirror, bool may_expand) {
  auto gravity = std::make_shared<Gravity>(march.settings(), march.plan(), march.system(), march.state(), pressure,
                                           is_mirror, may_expand);
  if (!gravity->acts()) return nullptr;
  march.add_hook(gravity);
  if (const auto given = given_gravity(march.settings()))
    march.follow(March::Given::amount, {{}, {*given}}, owned_centres(march.system().mesh()));
  return gravity;
}

Gravity::Gravity(const Settings& settings, const Plan& plan, ExplicitSystem& system, std::vector<double>& state,
                 int pressure, const std::vector<bool>& is_mirror, bool may_expand)
    : settings_(settings),
      system_(system),
      state_(state),
      pressure_(pressure),
      is_implicit_(plan.is_implicit()),
      is_steady_(plan.is_steady()),
      limits_step_(!plan.step),
      is_trapezoidal_(plan.dual_time && plan.dual_time->is_crank_nicolson) {
  const Mesh& mesh = system.mesh();
  if (const auto given = given_gravity(settings)) given_.emplace(*given, Elements::cells(mesh));
  if (settings.find(newton_constant)) {
    if (plan.is_steady()) settings.refuse(newton_constant, "self-gravity needs a transient run");
    own_ = std::make_unique<SelfGravity>(settings, mesh, is_mirror, may_expand && !given_);
    own_->add_matter([this](std::span<double> density) {
      const std::size_t size = system_.size();
      for (std::size_t cell = 0; cell < density.size(); ++cell) density[cell] += state_[size * cell];
    });
    jeans_cells_ = settings.find(cells_per_jeans_length);
  } else if (settings.has_table("expansion")) {
    Expansion::refuse(settings, "an expanding box needs gravity.constant");
  }
  if (!acts()) return;
  system.data().gravity = given_values_ = given_ ? given_->at(0) : std::vector<Point>(mesh.cell_count);
  fall_time_ = fall_time(mesh, given_values_);
  if (is_implicit_ && !is_steady_) last_falls_.resize(mesh.cell_count);
  falls_ = last_falls_;
}

Gravity::~Gravity() = default;

double Gravity::longest_step() const {
  if (!limits_step_) return std::numeric_limits<double>::max();
  if (!own_) return 0.25 * fall_time_;
  double densest = 0;
  for (std::size_t i = 0; i < system_.owned_size(); i += system_.size()) densest = std::max(densest, state_[i]);
  return std::min({0.25 * fall_time_, 0.05 * own_->collapse_time(parallel::max(densest)), own_->longest_step()});
}

void Gravity::begin_step() {
  if (own_) own_->update();
}

void Gravity::before_fluxes(const Attempt& attempt) {
  const StepSpan& span = attempt.span;
  if (given_ && given_->value().depends_on_time()) given_values_ = span.rate_of(*given_);
  system_.data().gravity = given_values_;
  if (own_) own_->add_to(system_.data().gravity, (is_implicit_ && !is_trapezoidal_ ? 1 : 0.5) * span.length);
  if (is_trapezoidal_) return;
  if (is_implicit_) return foresee_work(span);
  split_off_free_fall();
  attempt.supplied[pressure_] += kick(0.5 * span.length);
}

void Gravity::after_fluxes(const Attempt& attempt) {
  if (is_trapezoidal_) return;
  if (is_implicit_) return correct_work(attempt);
  attempt.supplied[pressure_] += kick(0.5 * attempt.span.length);
}

void Gravity::finish_step(const StepSpan& span, Step& result) {
  if (own_) own_->finish_step(span.length, result);
  last_falls_.swap(falls_);
  last_correction_ = correction_;
}

Point Gravity::velocity_in(Index cell) const {
  Point v{};
  std::copy_n(&state_[std::size_t(system_.size()) * cell + 1], system_.mesh().dimension, v.begin());
  return v;
}

/// As gravity weakens, the term that `correct_work` puts back cools the gas, and could leave a cold one with no
/// pressure before then. So that much is a source in the step, for a gas that falls as freely as it did in the last.
void Gravity::foresee_work(const StepSpan& span) {
  const Bdf2 formula{span.length, span.previous};
  const std::size_t size = system_.size();
  std::vector<double>& source = system_.data().hook_source;
  source.resize(size * falls_.size());
  for (Index cell = 0; cell < std::ssize(falls_); ++cell) {
    const Fall& last = last_falls_[cell];
    const Point impulse = span.share() * span.length * system_.data().gravity[cell] + span.carried() * last.impulse;
    falls_[cell] = {-velocity_in(cell), impulse};
    const Point both = impulse + last.impulse;
    const double squares = formula.of_present() * dot(impulse, impulse) + formula.of_previous() * dot(both, both);
    const double last_square = dot(last.impulse, last.impulse);
    const double free_share = last_square > 0 ? std::min(due_to(last.change, last.impulse) / last_square, 1.0) : 0;
    source[size * cell + pressure_] = 0.5 * state_[size * cell] * free_share * std::max(squares, 0.0);
  }
}

/// A backward difference Σ aᵢ of v²/2 is v·Σ aᵢ vᵢ + Σ aᵢ dᵢ²/2, where dᵢ = v − vᵢ. The work ρv·g supplies the first
/// term, so the second comes out of the internal energy. Gravity's part of it, in which one factor dᵢ is the integral
/// of g, is put back. That is all of it in free fall and none in a gas at rest, and never more than there is.
void Gravity::correct_work(const Attempt& attempt) {
  const Mesh& mesh = system_.mesh();
  const StepSpan& span = attempt.span;
  const Bdf2 formula{span.length, span.previous};
  const std::size_t size = system_.size();
  std::vector<double> losses = system_.new_residual();
  for (Index cell = 0; cell < mesh.cell_count; ++cell) {
    Fall& fall = falls_[cell];
    const Fall& last = last_falls_[cell];
    fall.change += velocity_in(cell);
    const double squares = formula.of_present() * due_to(fall.change, fall.impulse) +
                           formula.of_previous() * due_to(fall.change + last.change, fall.impulse + last.impulse);
    const double rate = 0.5 * state_[size * cell] * squares - system_.data().hook_source[size * cell + pressure_];
    losses[size * cell + pressure_] = -mesh.cell_volume[cell] * rate / formula.of_new();
  }

  std::vector<double> corrected = state_;
  for (const Index cell : system_.update({.start = state_, .latest = state_, .residual = losses, .step = 1}, corrected))
    losses[size * cell + pressure_] = 0;  // It would leave no pressure.
  double gain = 0;
  for (std::size_t i = pressure_; i < system_.owned_size(); i += size) {
    if (losses[i] != 0) state_[i] = corrected[i];
    gain -= losses[i];
  }
  correction_ = parallel::sum(gain) + span.carried() * last_correction_;
  if (parallel::is_root()) attempt.supplied[pressure_] += {0, correction_, 0.5 * std::abs(correction_)};
}

/// The pressure gradient along gravity is a least-squares fit over the face neighbours.
void Gravity::split_off_free_fall() {
  const Mesh& mesh = system_.mesh();
  const std::size_t size = system_.size();
  mesh.halo.exchange(state_, system_.size());
  std::vector<Point>& gravity = system_.data().gravity;
  free_fall_.resize(gravity.size());
  for (Index cell = 0; cell < mesh.cell_count; ++cell) {
    const double density = state_[size * cell], pressure = state_[size * cell + pressure_];
    double falls = 0, products = 0, furthest = 0;
    for (const Index face : mesh.cell_faces[cell]) {
      if (mesh.is_boundary(face)) continue;
      const Index other = mesh.across(face, cell);
      const double fall = dot(gravity[cell], mesh.cell_centre[other] - mesh.cell_centre[cell]);
      falls += fall * fall;
      products += fall * (state_[size * other + pressure_] - pressure);
      furthest = std::max(furthest, std::abs(fall));
    }
    const double borne = falls > 0 ? products / (density * falls) : 1;
    free_fall_[cell] = (1 - hydrostatic_share(borne) * resolved_share(furthest * density / pressure)) * gravity[cell];
    gravity[cell] -= free_fall_[cell];
  }
}

Budget Gravity::kick(double duration) {
  const Mesh& mesh = system_.mesh();
  const std::size_t size = system_.size();
  Budget total;
  for (std::size_t cell = 0; cell < free_fall_.size(); ++cell) {
    double* const row = &state_[size * cell];
    double work = 0;
    for (int i = 0; i < mesh.dimension; ++i) {
      const double gain = duration * free_fall_[cell][i];
      work += mesh.cell_volume[cell] * row[0] * gain * (row[1 + i] + 0.5 * gain);
      row[1 + i] += gain;
    }
    total += {0, work, 0.5 * std::abs(work)};
  }
  return total;
}

void Gravity::checkpoint(State& state) {
  if (own_) own_->checkpoint(state);
  if (!is_implicit_ || is_steady_) return;
  constexpr int width = sizeof(Fall) / sizeof(double);
  state.cells("gravity_last_fall", {reinterpret_cast<double*>(last_falls_.data()), width * last_falls_.size()}, width);
  state.number("gravity_last_correction", last_correction_);
}

void Gravity::add_figures(std::vector<Figure>& figures) const {
  if (own_) own_->add_figures(figures);
}

void Gravity::describe_adaptation(Adaptation& adaptation) const {
  adaptation.transfers.push_back({.name = "gravity_last_fall"});
  if (own_) own_->describe_adaptation(adaptation);
  if (!jeans_cells_) return;
  // The Jeans length is 2π c / √(4πGρ) (Truelove and others, 1997).
  adaptation.size_limits.emplace_back([this](std::span<double> largest) {
    const std::size_t size = system_.size();
    for (Index cell = 0; cell < system_.mesh().cell_count; ++cell) {
      const double density = state_[size * cell], speed = std::sqrt(state_[size * cell + pressure_] / density);
      largest[cell] =
          std::min(largest[cell], 2 * std::numbers::pi * speed * own_->collapse_time(density) / *jeans_cells_);
    }
  });
}

}  // namespace facet

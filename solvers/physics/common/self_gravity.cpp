#include "common/self_gravity.hpp"

#include <algorithm>
#include <array>
#include <numbers>

#include "facet/mesh/parallel.hpp"
#include "facet/run/adaptation.hpp"

namespace facet {
namespace {

const Choice<bool> is_isolated{gravity_topic,
                               "gravity.boundary",
                               "zero",
                               "The potential of self-gravity on every boundary but a plane of symmetry.",
                               {{"zero", false, "Zero, which is right only far from the mass."},
                                {"multipole", true, "That of the mass in the mesh, alone in empty space."}}};
const Setting<double> mass_per_cell{gravity_topic, "adapt.mass", unset("none"),
                                    "With self-gravity: a cell that holds more gas and particles than this is refined.",
                                    positive};

}  // namespace

const Setting<double> newton_constant{
    gravity_topic, "gravity.constant", unset("none"),
    "Newton's G, with which the fluid and particles attract themselves in a transient "
    "run.",
    positive};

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

SelfGravity::SelfGravity(const Settings& settings, const Mesh& mesh, const std::vector<bool>& is_mirror,
                         bool may_expand)
    : settings_(settings),
      mesh_(mesh),
      constant_(settings.get(newton_constant)),
      most_mass_(settings.find(mass_per_cell)),
      potential_(mesh, fixed_value(0.0)),
      solver_(mesh, {.relative_tolerance = 1e-8}),
      last_pull_(std::size_t{3} * mesh.cell_count) {
  bool is_bounded = false;
  for (std::size_t p = 0; p < is_mirror.size(); ++p) {
    if (is_mirror[p]) potential_.set_boundary(mesh.patches[p].name, fixed_flux(0.0));
    is_bounded = is_bounded || (!is_mirror[p] && mesh.patches[p].end > mesh.patches[p].begin);
  }
  is_bounded = parallel::any(is_bounded);
  if (settings.has(is_isolated) && !is_bounded)
    settings.refuse(is_isolated, "has no effect, since every boundary is periodic or a plane of symmetry");
  if (is_bounded && settings.get(is_isolated)) multipole_.emplace(settings, is_isolated, mesh, is_mirror);

  if (!settings.has_table("expansion")) return;
  if (!may_expand) {
    Expansion::refuse(settings,
                      "an expanding box holds only particles and an inviscid perfect gas with gamma = \"5/3\", with no "
                      "sources and no other acceleration");
  }
  if (is_bounded)
    Expansion::refuse(settings, "every boundary of an expanding box must be periodic or a plane of symmetry");
  expansion_.emplace(settings);
}

void SelfGravity::update() {
  if (is_current_) return;
  density_.assign(mesh_.cell_count, 0);
  for (const auto& add : matter_) add(density_);
  const double factor = 4 * std::numbers::pi * constant();
  std::vector<double> strength(mesh_.cell_count);
  std::array<double, 2> totals{};
  for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
    strength[cell] = -factor * density_[cell];
    totals = {totals[0] + mesh_.cell_volume[cell] * density_[cell], totals[1] + mesh_.cell_volume[cell]};
  }
  parallel::sum(totals);
  mean_density_ = totals[0] / totals[1];
  if (expansion_) expansion_->check_matter(4 * std::numbers::pi * constant_ * mean_density_);
  if (multipole_) multipole_->impose(density_, constant(), potential_);

  guess_ = potential_.values;
  if (!solver_.solve(-diffusion(1.0, potential_) == source(strength), potential_).converged)
    settings_.warn(newton_constant, "the potential did not converge in some steps");
  pull_.resize(mesh_.cell_count_with_ghosts());
  for (Index cell = 0; cell < mesh_.cell_count; ++cell) pull_[cell] = -potential_.gradient[cell];
  mesh_.halo.exchange(pull_);
  is_current_ = true;
}

void SelfGravity::add_to(std::span<Point> gravity, double ahead) const {
  const double onward = last_step_ > 0 ? ahead / last_step_ : 0;
  for (std::size_t cell = 0; cell < gravity.size(); ++cell) {
    for (int i = 0; i < 3; ++i) {
      const double pull = pull_[cell][i];
      gravity[cell][i] += pull + onward * (pull - last_pull_[3 * cell + i]);
    }
  }
}

void SelfGravity::finish_step(double step, Step& result) {
  for (std::size_t i = 0; i < last_pull_.size(); ++i) last_pull_[i] = pull_[i / 3][static_cast<int>(i % 3)];
  last_step_ = step;
  is_current_ = false;
  if (expansion_) expansion_->advance(step);
  add_figures(result.monitors);
}

double SelfGravity::collapse_time(double density) const {
  return 1 / std::sqrt(4 * std::numbers::pi * constant() * density);
}

double SelfGravity::longest_step() const {
  return expansion_ ? expansion_->longest_step() : std::numeric_limits<double>::max();
}

void SelfGravity::checkpoint(State& state) {
  if (state.is_loading()) is_current_ = false;
  state.cells("gravity_potential", is_current_ ? guess_ : potential_.values);
  state.cells("gravity_last_pull", last_pull_, 3);
  state.number("gravity_last_step", last_step_);
  if (expansion_) return expansion_->checkpoint(state);
  if (double stored = 0; state.is_loading() && state.number("scale_factor", stored))
    settings_.refuse(newton_constant, "the checkpoint is of an expanding box, and this case has no [expansion]");
}

void SelfGravity::add_figures(std::vector<Figure>& figures) const {
  if (expansion_) figures.push_back({"scale_factor", expansion_->scale_factor()});
}

void SelfGravity::describe_adaptation(Adaptation& adaptation) {
  adaptation.transfers.push_back({.name = "gravity_potential"});
  adaptation.transfers.push_back({.name = "gravity_last_pull"});
  if (!most_mass_) return;
  adaptation.size_limits.emplace_back([this](std::span<double> largest) {
    update();
    for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
      const double mass = density_[cell] * mesh_.cell_volume[cell];
      if (mass <= 0) continue;
      const double size = std::pow(planar_volume(mesh_, cell) * *most_mass_ / mass, 1.0 / mesh_.dimension);
      largest[cell] = std::min(largest[cell], size);
    }
  });
}

}  // namespace facet

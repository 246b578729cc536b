#include "common/particles/orbits.hpp"

#include <algorithm>

namespace facet::particles {

Orbits::Orbits(const Mesh& mesh, const Cloud& cloud, Swarm& swarm, SelfGravity& gravity,
               const std::vector<bool>& is_mirror, std::optional<VectorValue> given, double courant)
    : mesh_(mesh), cloud_(cloud), swarm_(swarm), gravity_(gravity), given_(std::move(given)), courant_(courant) {
  for (std::size_t p = 0; p < is_mirror.size(); ++p) {
    for (Index face = mesh.patches[p].begin; is_mirror[p] && face < mesh.patches[p].end; ++face)
      mirrored_cells_.push_back(mesh.owner[face]);
  }
  if (parallel::any(!mirrored_cells_.empty())) stencil_.emplace(mesh, StencilOptions{is_mirror});
}

void Orbits::add_density(std::span<double> total) {
  density_ = cloud_.density(swarm_.particles);
  mesh_.halo.exchange(density_, 1);
  for (std::size_t cell = 0; cell < total.size(); ++cell) total[cell] += density_[cell];
}

void Orbits::accelerate() {
  gravity_.update();
  std::vector<Point> pull = gravity_.pull();
  for (const Index cell : mirrored_cells_) pull[cell] = -stencil_->gradient(cell, gravity_.potential());
  if (stencil_) mesh_.halo.exchange(pull);
  std::vector<Particle>& all = swarm_.particles;
  for (Particle& particle : all) particle.acceleration = cloud_.interpolate(particle.place, pull);
  if (!given_) return;
  std::vector<Point> positions(all.size());
  std::ranges::transform(all, positions.begin(), &Particle::position);
  const std::vector<Point> given = given_->at(positions);
  for (std::size_t i = 0; i < all.size(); ++i) all[i].acceleration += given[i];
}

void Orbits::kick(double duration) {
  for (Particle& particle : swarm_.particles) {
    if (particle.mass > 0) particle.velocity += duration * particle.acceleration;
  }
}

/// The time to fall from rest across a cell counts half. That of the whole field stands for the pull of close pairs,
/// and for the gas that falls towards a particle.
double Orbits::crossing_time() const {
  double fastest = 0, hardest = 0;
  for (const Particle& particle : swarm_.particles) {
    if (particle.mass == 0) continue;
    fastest = std::max(fastest, crossing_rate(mesh_, particle.place.cell, particle.velocity));
    if (given_) hardest = std::max(hardest, crossing_rate(mesh_, particle.place.cell, particle.acceleration));
  }
  const double rate = parallel::max(std::max(fastest, std::sqrt(2 * hardest)));
  return std::min(1 / rate, 0.5 * fall_time(mesh_, gravity_.pull()));
}

double Orbits::longest_step() const {
  const double growth = 0.1 * gravity_.collapse_time(gravity_.mean_density());
  return std::min(courant_ * std::min(crossing_time(), growth), gravity_.longest_step());
}

bool Orbits::outruns_cells(double step) const { return step > 2 * crossing_time(); }

void Orbits::add_figures(std::vector<Figure>& figures) const {
  Vector<double, 3> sums{};
  for (const Particle& particle : swarm_.particles) {
    double potential = 0;
    cloud_.for_each_cell(particle.place,
                         [&](Index cell, double weight) { potential += weight * gravity_.potential()[cell]; });
    sums += particle.mass * Vector<double, 3>{1, 0.5 * dot(particle.velocity, particle.velocity), 0.5 * potential};
  }
  parallel::sum(sums.entries);
  figures.push_back({"particles.mass", sums[0]});
  figures.push_back({"particles.kinetic_energy", sums[1]});
  figures.push_back({"particles.potential_energy", sums[2]});
}

}  // namespace facet::particles

#include "common/particles/seeds.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <utility>

#include "facet/mesh/error.hpp"
#include "facet/mesh/memory.hpp"
#include "facet/mesh/search.hpp"
#include "facet/run/records.hpp"
#include "facet/run/text.hpp"

namespace facet::particles {
namespace {

const Setting<std::string> seed_file{particles_topic, "particles.file", unset(),
                                     "A CSV file with a row for each particle: x, y, z, and perhaps U_x, U_y, U_z, "
                                     "mass and id."};
const Setting<std::vector<int>> lattice{particles_topic, "particles.lattice", unset(),
                                        "In place of a file: the number of particles along each axis, at the centres "
                                        "of equal boxes. Those outside the mesh are left out.",
                                        at_least(1)};
const Setting<Point> lattice_min{particles_topic, "particles.min", unset("that of the mesh"),
                                 "The lattice's lowest corner."};
const Setting<Point> lattice_max{particles_topic, "particles.max", unset("that of the mesh"),
                                 "Its highest corner. A coordinate that equals the lowest makes a line or a sheet."};
const Setting<ScalarValue> seed_where{particles_topic, "particles.where", unset("everywhere"),
                                      "A condition on the position, which the particles that are kept meet."};
const Setting<ScalarValue> seed_mass{particles_topic, "particles.mass", unset("0"),
                                     "The mass of each particle. One with none is a tracer.", at_least(0)};
const Setting<ScalarValue> seed_density{particles_topic, "particles.density", unset(),
                                        "In place of the mass, on a lattice: the mass per volume.", at_least(0)};
const Setting<VectorValue> seed_velocity{particles_topic, "particles.velocity", unset("at rest"),
                                         "The first velocity of particles that have mass."};
const Setting<VectorValue> seed_displacement{particles_topic, "particles.displacement", unset("none"),
                                             "Moves each particle before the run. All formulas take the position "
                                             "from before that."};

/// Of a cell's depth: a position that was typed for the boundary may miss it by this.
constexpr double typed_precision = 1e-4;

/// This rank's part of a list.
std::pair<GlobalIndex, GlobalIndex> own_range(GlobalIndex count) {
  return {count * parallel::rank() / parallel::size(), count * (parallel::rank() + 1) / parallel::size()};
}

std::vector<Point> positions_of(std::span<const Particle> particles) {
  std::vector<Point> positions(particles.size());
  std::ranges::transform(particles, positions.begin(), &Particle::position);
  return positions;
}

void keep_where(std::span<const double> holds, std::vector<Particle>& particles) {
  std::size_t kept = 0;
  for (std::size_t i = 0; i < particles.size(); ++i) {
    if (holds[i] != 0) particles[kept++] = particles[i];
  }
  particles.resize(kept);
}

}  // namespace

Seeds::Seeds(const Settings& settings, const Mesh& mesh)
    : settings_(settings),
      mesh_(mesh),
      where_(settings.find(seed_where)),
      mass_(settings.find(seed_mass)),
      velocity_(settings.find(seed_velocity)),
      displacement_(settings.find(seed_displacement)) {
  if (settings.has(seed_file) == settings.has(lattice))
    settings.refuse(lattice, "give either particles.file or particles.lattice");
  if (settings.has(seed_file)) {
    file_ = settings.path(seed_file);
    return;
  }
  const std::vector<int> counts = settings.get(lattice);
  if (std::ssize(counts) != mesh.dimension)
    settings.refuse(lattice, fmt::format("needs a number for each of the mesh's {} dimensions", mesh.dimension));
  Bounds box;
  for (const Point& point : mesh.points) box.include(point);
  parallel::min(box.min.entries);
  parallel::max(box.max.entries);
  corner_ = settings.find(lattice_min).value_or(box.min);
  const Point sides = settings.find(lattice_max).value_or(box.max) - corner_;
  double volume = 1, count = 1;
  for (int i = 0; i < mesh.dimension; ++i) {
    if (sides[i] < 0) settings.refuse(lattice_max, "is below particles.min");
    if (sides[i] == 0 && counts[i] > 1) settings.refuse(lattice, "has several particles along a side of no length");
    counts_[i] = counts[i], spacing_[i] = sides[i] / counts[i];
    volume *= spacing_[i], count *= counts[i];
  }
  constexpr double bytes_while_sown = 4 * sizeof(Particle);
  if (parallel::any(parallel::sum_on_this_machine(bytes_while_sown * count / parallel::size()) > machine_memory()))
    settings.refuse(lattice, fmt::format("{:.3g} particles would not fit in the memory", count));
  if (!settings.has(seed_density)) return;
  if (mass_) settings.refuse(seed_density, "give either particles.mass or particles.density");
  if (volume == 0) settings.refuse(seed_density, "this lattice has no volume; give particles.mass");
  mass_ = settings.get(seed_density), mass_factor_ = volume;
}

void Seeds::refuse(const std::string& cause) const {
  if (mass_) settings_.refuse(settings_.has(seed_mass) ? seed_mass : seed_density, cause);
  if (file_.empty()) settings_.refuse(lattice, cause);
  settings_.refuse(seed_file, cause);
}

void Seeds::sow(Swarm& swarm) const {
  file_.empty() ? sow_on_lattice(swarm) : sow_from_file(swarm);
  apply_formulas(swarm);
}

void Seeds::sow_on_lattice(Swarm& swarm) const {
  std::vector<Particle> loose;
  const auto [first, last] = own_range(counts_[0] * counts_[1] * counts_[2]);
  for (GlobalIndex id = first; id < last; ++id) {
    const Vector<GlobalIndex, 3> at{id % counts_[0], id / counts_[0] % counts_[1], id / counts_[0] / counts_[1]};
    loose.push_back({id, tabulate<3>([&](int i) { return corner_[i] + (double(at[i]) + 0.5) * spacing_[i]; })});
  }
  // Finding cells costs the most, so those that fail the condition go first. It is checked only inside the mesh.
  if (where_) {
    std::vector<double> holds(loose.size());
    where_->evaluate(positions_of(loose), 0, {}, holds);
    keep_where(holds, loose);
  }
  swarm.settle(loose, typed_precision);
}

void Seeds::sow_from_file(Swarm& swarm) const {
  const std::vector<std::string> names{"x", "y", "z", "U_x", "U_y", "U_z", "mass", "id"};
  constexpr int mass = 6, id = 7;
  Records table;
  const auto line = [&](GlobalIndex row) { return fmt::format("{}:{}", file_.string(), table.lines[row]); };
  std::vector<Particle> loose;
  std::array<const double*, 8> columns{};
  parallel::agree_on_errors([&] {
    table = read_records(file_, "x");
    for (std::size_t i = 0; i < table.titles.size(); ++i) {
      const std::string& title = table.titles[i];
      const std::size_t k = std::ranges::find(names, title) - names.begin();
      if (k == names.size())
        throw InputError(file_.string(), "a particle has no " + in_quotes(title) + suggestion(title, names));
      if (columns[k]) throw InputError(file_.string(), "two columns stand for " + in_quotes(title));
      columns[k] = table.columns[i].data();
    }
    for (int i = 0; i < mesh_.dimension; ++i) {
      if (!columns[i]) throw InputError(file_.string(), "there is no column " + in_quotes(names[i]));
    }
    if (columns[mass] && mass_) settings_.refuse(seed_mass, "the file gives the masses already");
    if ((columns[3] || columns[4] || columns[5]) && velocity_)
      settings_.refuse(seed_velocity, "the file gives the velocities already");

    const auto [first, last] = own_range(std::ssize(table.lines));
    for (GlobalIndex row = first; row < last; ++row) {
      const auto r = tabulate<8>([&](int k) { return columns[k] ? columns[k][row] : 0; });
      if (r[mass] < 0) throw InputError(line(row), "the mass is negative");
      if (r[id] != std::floor(r[id]) || std::abs(r[id]) > 1e15) throw InputError(line(row), "the id is no integer");
      Particle& particle = loose.emplace_back(Particle{row, slice<3>(r), slice<3, 3>(r), r[mass]});
      for (int i = mesh_.dimension; i < 3; ++i) {
        if (r[i] != 0 || (r[3 + i] != 0 && r[mass] > 0)) {
          throw InputError(line(row), fmt::format("{} must be 0, since the mesh is {}-D", names[r[i] != 0 ? i : 3 + i],
                                                  mesh_.dimension));
        }
        particle.velocity[i] = 0;
      }
    }
    if (!columns[id]) return;
    std::vector<double> ids(columns[id], columns[id] + table.lines.size());
    std::ranges::sort(ids);
    if (const auto twice = std::ranges::adjacent_find(ids); twice != ids.end())
      throw InputError(file_.string(), fmt::format("two particles have the id {}", *twice));
  });
  const std::vector<Particle> outside = swarm.settle(loose, typed_precision);
  parallel::agree_on_errors([&] {
    if (outside.empty()) return;
    throw InputError(line(outside[0].id),
                     "the particle at " + position_text(outside[0].position) + " is outside the mesh");
  });
  if (!columns[id]) return;
  for (Particle& particle : swarm.particles) particle.id = GlobalIndex(columns[id][particle.id]);
  std::sort(swarm.particles.begin(), swarm.particles.end(), has_lower_id);
}

void Seeds::apply_formulas(Swarm& swarm) const {
  std::vector<Particle>& all = swarm.particles;
  if (where_) keep_where(where_->at(positions_of(all)), all);
  if (!parallel::any(!all.empty())) {
    if (where_) settings_.refuse(seed_where, "holds for no particle inside the mesh");
    settings_.refuse(lattice, "has no particle inside the mesh");
  }
  const std::vector<Point> positions = positions_of(all);
  const std::vector<double> masses = mass_.value_or(ScalarValue()).at(positions);
  const std::vector<Point> velocities = velocity_.value_or(VectorValue()).at(positions);
  const std::vector<Point> displacements = displacement_.value_or(VectorValue()).at(positions);
  for (std::size_t i = 0; i < all.size(); ++i) {
    all[i].mass += mass_factor_ * masses[i];
    all[i].velocity += velocities[i];
    all[i].goal = positions[i] + displacements[i];
    all[i].time_left = 1;
  }
  if (velocity_ && !parallel::any(std::ranges::any_of(all, [](const Particle& p) { return p.mass > 0; })))
    settings_.refuse(seed_velocity, "has no effect on tracers, which move with the flow");
  if (!displacement_) return;
  const Losses losses =
      swarm.move([](Particle& p) { return std::exchange(p.time_left, 0) > 0; }, [](Index) { return true; });
  if (const double lost = parallel::sum(losses.count + losses.cut_short); lost > 0)
    settings_.refuse(seed_displacement, fmt::format("takes {} of the particles out of the mesh", lost));
}

}  // namespace facet::particles

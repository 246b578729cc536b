#include "common/particles/swarm.hpp"

#include <algorithm>
#include <stdexcept>
#include <tuple>
#include <utility>

#include "facet/mesh/search.hpp"

namespace facet::particles {
namespace {

/// A rank asks those whose cells may hold a point, and each answers with its best.
struct Claim {
  Point point{};
  GlobalIndex preferred = -1;
  std::size_t slot = 0;  ///< In the list of the rank that asks.
  int rank = -1;         ///< That asks, and then that answers.
  Index cell = -1;
  double excess = Bounds::far;  ///< Of the gauge over 1.
  GlobalIndex cell_id = 0;

  auto merit() const { return std::tuple(excess, cell_id != preferred, cell_id); }
};

/// The best claim of any rank for each particle.
std::vector<Claim> find_cells(const Mesh& mesh, std::span<const Particle> loose,
                              std::span<const GlobalIndex> preferred) {
  std::vector<Bounds> cells(mesh.cell_count);
  Bounds own;
  for (Index cell = 0; cell < mesh.cell_count; ++cell) {
    for (const Index vertex : mesh.cell_vertices[cell]) cells[cell].include(mesh.points[vertex]);
    const Point diagonal = cells[cell].max - cells[cell].min;
    own.include(Bounds{cells[cell].min - diagonal, cells[cell].max + diagonal});
    cells[cell] = {cells[cell].min - 1e-6 * diagonal, cells[cell].max + 1e-6 * diagonal};
  }
  Mail<Bounds> extents;
  for (int rank = 0; rank < parallel::size(); ++rank) extents.post(rank, own);
  const std::vector<Bounds> ranks = extents.deliver();

  Mail<Claim> questions, answers;
  for (std::size_t i = 0; i < loose.size(); ++i) {
    const Claim question{loose[i].position, preferred.empty() ? -1 : preferred[i], i, parallel::rank()};
    for (int rank = 0; rank < parallel::size(); ++rank) {
      if (ranks[rank].squared_distance(question.point) == 0) questions.post(rank, question);
    }
  }
  const SearchTree tree(cells);
  for (const Claim& question : questions.deliver()) {
    Claim best = question, next = question;
    const auto offer = [&](Index cell) {
      const Place place = find_place(mesh, cell, question.point);
      next.cell = cell, next.cell_id = mesh.cell_id[cell], next.excess = place.is_inside() ? 0 : place.gauge() - 1;
      if (next.merit() < best.merit()) best = next;
    };
    tree.search(question.point, 0, offer);
    if (best.cell < 0) offer(tree.nearest(question.point));
    best.rank = parallel::rank();
    answers.post(question.rank, best);
  }
  std::vector<Claim> claims(loose.size());
  for (const Claim& answer : answers.deliver()) {
    if (answer.merit() < claims[answer.slot].merit()) claims[answer.slot] = answer;
  }
  return claims;
}

}  // namespace

Swarm::Swarm(const Mesh& mesh) : mesh_(mesh), rotations_(mesh.halo.ghosts().size()) {
  for (const auto& ghost : mesh.halo.rotational_ghosts()) rotations_[ghost.row - mesh.cell_count] = &ghost.rotation;
}

std::vector<Particle> Swarm::settle(const std::vector<Particle>& loose, double margin,
                                    std::span<const GlobalIndex> preferred) {
  const std::vector<Claim> claims = find_cells(mesh_, loose, preferred);
  std::vector<Particle> outside;
  Mail<Particle> mail;
  for (std::size_t i = 0; i < loose.size(); ++i) {
    Particle particle = loose[i];
    particle.place.cell = claims[i].cell;
    claims[i].excess <= margin ? mail.post(claims[i].rank, particle) : outside.push_back(particle);
  }
  particles = mail.deliver();
  std::sort(particles.begin(), particles.end(), has_lower_id);
  for (Particle& particle : particles) {
    const Index cell = particle.place.cell;
    particle.place = find_place(mesh_, cell, particle.position);
    if (particle.place.is_inside()) continue;
    const Point& centre = mesh_.cell_centre[cell];
    particle.position = centre + (particle.position - centre) / particle.place.gauge();
    particle.place = find_place(mesh_, cell, particle.position);
  }
  return outside;
}

Losses Swarm::move(const Aim& aim, const IsOpen& is_open) {
  Losses losses;
  std::vector<Particle> arrivals;
  Mail<Particle> mail;
  const auto travel = [&](std::vector<Particle>& list, bool is_under_way) {
    std::size_t kept = 0;
    for (Particle& particle : list) {
      Fate fate = is_under_way ? follow(particle, is_open, mail, losses) : Fate::stays;
      while (fate == Fate::stays && aim(particle)) fate = follow(particle, is_open, mail, losses);
      if (fate == Fate::stays) list[kept++] = particle;
    }
    list.resize(kept);
  };
  travel(particles, false);
  const auto stayers = std::ssize(particles);
  while (arrivals = std::exchange(mail, {}).deliver(), parallel::any(!arrivals.empty())) {
    for (Particle& particle : arrivals) enter_from_ghost(particle);
    travel(arrivals, true);
    particles.insert(particles.end(), arrivals.begin(), arrivals.end());
  }
  std::sort(particles.begin() + stayers, particles.end(), has_lower_id);
  std::inplace_merge(particles.begin(), particles.begin() + stayers, particles.end(), has_lower_id);
  return losses;
}

/// Between a ghost and its original, positions are measured from the cell's centre.
void Swarm::enter_from_ghost(Particle& particle) const {
  particle.position += mesh_.cell_centre[particle.place.cell];
  particle.goal += mesh_.cell_centre[particle.place.cell];
}

Swarm::Fate Swarm::follow(Particle& particle, const IsOpen& is_open, Mail<Particle>& mail, Losses& losses) const {
  constexpr int most_hops = 100000;
  // A path starts this share of the way to the centre, so that none runs along a face or through an edge.
  constexpr double inward = 1e-6;
  for (Index& cell = particle.place.cell;;) {
    const Point& centre = mesh_.cell_centre[cell];
    const Place place = find_place(mesh_, cell, particle.goal);
    if (place.is_inside()) {
      particle.position = particle.goal, particle.place = place, particle.hops = 0;
      return Fate::stays;
    }
    if (++particle.hops > most_hops || place.face < 0) {
      particle.position = centre, particle.place = find_place(mesh_, cell, centre), particle.hops = 0;
      ++losses.cut_short;
      return Fate::stays;
    }
    Point apex = particle.position + inward * (centre - particle.position);
    Place exit = find_place(mesh_, cell, apex, particle.goal);
    if (exit.gauge() <= 1) apex = centre, exit = place;  // The cell is not convex.
    particle.position = apex + (particle.goal - apex) / exit.gauge();

    if (mesh_.is_boundary(exit.face)) {
      if (is_open(exit.face)) {
        ++losses.count, losses.mass += particle.mass;
        return Fate::is_gone;
      }
      const Point normal = normal_at(mesh_, exit);
      particle.goal -= 2 * dot(particle.goal - particle.position, normal) * normal;
      particle.velocity -= 2 * dot(particle.velocity, normal) * normal;
      continue;
    }
    cell = mesh_.across(exit.face, cell);
    if (cell < mesh_.cell_count) continue;
    const Index ghost = cell - mesh_.cell_count;
    particle.position -= mesh_.cell_centre[cell];
    particle.goal -= mesh_.cell_centre[cell];
    if (rotations_[ghost]) {
      for (Point* vector : {&particle.position, &particle.goal, &particle.velocity})
        *vector = transpose(*rotations_[ghost]) * *vector;
    }
    const Halo::Origin origin = mesh_.halo.ghosts()[ghost];
    cell = origin.index;
    if (origin.rank != parallel::rank()) {
      mail.post(origin.rank, particle);
      return Fate::is_gone;
    }
    enter_from_ghost(particle);
  }
}

bool Swarm::checkpoint(State& state) {
  constexpr int width = 9;
  std::vector<double> rows;
  for (const Particle& p : std::span(particles).first(state.is_loading() ? 0 : particles.size())) {
    rows.insert(rows.end(), {double(p.id), double(mesh_.cell_id[p.place.cell]), p.mass, p.position[0], p.position[1],
                             p.position[2], p.velocity[0], p.velocity[1], p.velocity[2]});
  }
  const bool is_found = state.rows("particles", rows, width);
  if (!is_found || !state.is_loading()) return is_found;
  std::vector<Particle> loose;
  std::vector<GlobalIndex> cells;
  for (std::size_t i = 0; i < rows.size(); i += width) {
    const double* const r = &rows[i];
    loose.push_back({GlobalIndex(r[0]), {r[3], r[4], r[5]}, {r[6], r[7], r[8]}, r[2]});
    cells.push_back(GlobalIndex(r[1]));
  }
  // A curved boundary moves as it is refined, and may leave a particle just outside.
  if (parallel::any(!settle(loose, std::numeric_limits<double>::max(), cells).empty()))
    throw std::logic_error("a stored particle is far outside the mesh");
  return true;
}

}  // namespace facet::particles

#include "common/particles/tracers.hpp"

#include <algorithm>
#include <utility>

namespace facet::particles {

Tracers::Tracers(const Mesh& mesh, const Cloud& cloud, double courant)
    : mesh_(mesh), cloud_(cloud), stencil_(mesh), courant_(courant) {}

void Tracers::advance_flow(std::vector<Point> velocity, double step) {
  velocity.resize(mesh_.cell_count_with_ghosts());
  mesh_.halo.exchange(velocity);
  start_ = std::exchange(end_, std::move(velocity));
  step_ = step;
}

bool Tracers::aim(Particle& tracer) const {
  const Index host = tracer.place.cell;
  Point start{}, end{}, offset{};
  cloud_.for_each_cell(tracer.place, [&](Index cell, double weight) {
    start += weight * start_[cell], end += weight * end_[cell];
    offset += weight * (tracer.position - mesh_.cell_centre[cell]);
  });
  Tensor start_gradient{}, end_gradient{};
  for (const auto& [row, weight] : stencil_.terms(host)) {
    start_gradient += outer(start_[row] - start_[host], weight);
    end_gradient += outer(end_[row] - end_[host], weight);
  }
  // Among uneven cells and at a boundary the cloud is off centre. This makes the velocity exact if it is linear.
  start += start_gradient * offset, end += end_gradient * offset;
  tracer.velocity = end;
  if (tracer.time_left == 0) return false;

  const auto rate_of = [&](const Point& u, const Tensor& gradient) {
    const double speed = norm(u);
    return speed > 0 ? std::max(crossing_rate(mesh_, host, u), 2 * norm(gradient * u) / speed) : 0;
  };
  const double rate = std::max(rate_of(start, start_gradient), rate_of(end, end_gradient));
  const double h = rate * tracer.time_left > courant_ ? courant_ / rate : tracer.time_left;

  // Taylor's series of the path, in the linear field of the middle of this time.
  const double early = (tracer.time_left - 0.5 * h) / step_;
  const Point u = end + early * (start - end);
  const Tensor gradient = end_gradient + early * (start_gradient - end_gradient);
  tracer.goal = tracer.position + h * (u + h / 2 * (gradient * (u + h / 3 * (gradient * u))));
  tracer.time_left -= h;
  return true;
}

}  // namespace facet::particles

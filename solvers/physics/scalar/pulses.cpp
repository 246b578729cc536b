#include "scalar/pulses.hpp"

#include <fmt/core.h>

#include <array>
#include <utility>

#include "facet/mesh/parallel.hpp"
#include "facet/run/centres.hpp"

namespace facet::scalar {

Pulses::Pulses(const Problem& problem, double end, bool follows_all)
    : settings_(problem.settings), follows_all_(follows_all), pace_(end), coefficients_(end) {
  const Mesh& mesh = problem.mesh;
  std::vector<std::pair<Index, ScalarValue>> on_patches = problem.boundaries.values_in_time();
  for (Index patch = 0; problem.light && patch < std::ssize(mesh.patches); ++patch) {
    for (const ScalarValue& value : problem.light->input().values_on(patch).scalars) {
      if (value.depends_on_time()) on_patches.emplace_back(patch, value);
    }
  }
  for (const auto& [patch, value] : on_patches) {
    signals_.push_back({{value, Elements::faces(mesh, mesh.patches[patch])}, face_centres(mesh, mesh.patches[patch])});
    pace_.watch(value, signals_.back().centres);
  }
  const auto watch = [&](const auto& value, std::span<const Point> points) {
    if (!value.depends_on_unknown()) (follows_all ? pace_ : coefficients_).watch(value, points);
  };
  for (const Material& material : problem.medium.materials()) {
    const std::vector<Point> centres = picked(mesh.cell_centre, material.cells);
    watch(material.diffusivity, centres);
    watch(material.density, centres);
    watch(material.specific_heat, centres);
    if (follows_all) watch(material.source, centres);  // Loads arrive in full in any step.
  }
  if (problem.light) {
    const radiation::Case& input = problem.light->input();
    for (const ScalarValue& value : input.values_in_cells().scalars) watch(value, owned_centres(mesh));
    for (std::size_t p = 0; p < mesh.patches.size(); ++p)
      watch(input.values_on(p).vectors.front(), face_centres(mesh, mesh.patches[p]));
  }
  if (problem.carrier) watch(problem.carrier->velocity(), owned_centres(mesh));
  for (const Boundaries::Flux& flux : problem.boundaries.fluxes()) {
    if (follows_all) watch(flux.value, face_centres(mesh, mesh.patches[flux.patch]));
  }
}

double Pulses::longest_step(double time, double wanted) {
  if (const auto place = has_warned_ ? std::nullopt : coefficients_.hidden_in(time, wanted)) {
    has_warned_ = true;
    settings_.warn(
        fmt::format("{}: has a pulse after t = {:.6g} that time.step passes over; shorten time.step, or leave it out",
                    *place, time));
  }
  if (!follows_all_ && signals_.empty()) return wanted;
  const bool was_in_pulse = std::exchange(is_in_pulse_, false);
  if (pace_.longest_step(time, wanted) >= wanted) return wanted;
  const double skipped =
      jumps({time, time + wanted}).at_start ? margin * wanted : 0;  // That jump needs no step of its own.
  const double rest = wanted - skipped, step = pace_.longest_step(time + skipped, rest);
  if (step >= (1 - margin) * rest) return wanted;
  is_in_pulse_ = follows_all_ || was_in_pulse || hides_change({time + skipped, time + wanted});
  return is_in_pulse_ ? skipped + step : wanted;
}

bool Pulses::hides_change(Interval step) {
  constexpr double straight = 0.2;  // How far the mean may be from that of the ends, over their difference.
  bool hides = false;
  for (Signal& signal : signals_) {
    const std::vector<double> first = signal.means.at(step.from), last = signal.means.at(step.to);
    const std::vector<double> means = signal.means.over(step.from, step.to);
    const std::vector<double> middle = signal.means.at(0.5 * (step.from + step.to));
    std::array<double, 2> sums{};
    for (std::size_t i = 0; i < means.size(); ++i) {
      const double between = 0.5 * (first[i] + last[i]);
      sums[0] += std::max(std::abs(means[i] - between), std::abs(middle[i] - between));
      sums[1] += straight * std::abs(last[i] - first[i]) + 1e-12 * std::abs(between);
    }
    parallel::sum(sums);
    hides |= sums[0] > sums[1];
  }
  return hides;
}

Pulses::Jumps Pulses::jumps(Interval step) const {
  Jumps jumps;
  const double inset = margin * (step.to - step.from);
  for (const Signal& signal : signals_) {
    const std::array values{signal.at(step.from), signal.at(step.from + inset), signal.at(0.5 * (step.from + step.to)),
                            signal.at(step.to - inset), signal.at(step.to)};
    std::array<double, 5> changes{};  // From each time to the next, and then the size of the values.
    for (std::size_t i = 0; i < signal.centres.size(); ++i) {
      for (std::size_t k = 0; k < 4; ++k) changes[k] += std::abs(values[k + 1][i] - values[k][i]);
      changes[4] += std::abs(values[0][i]);
    }
    parallel::sum(changes);
    const double within = changes[1] + changes[2] + 1e-12 * changes[4];
    jumps.at_start |= changes[0] > 0.1 * within;
    jumps.at_end |= changes[3] > 0.1 * within;
  }
  return jumps;
}

}  // namespace facet::scalar

#include "incompressible/compartments.hpp"

#include <fmt/core.h>

#include "facet/mesh/parallel.hpp"
#include "facet/run/simulation.hpp"
#include "facet/run/text.hpp"

namespace facet::incompressible {
namespace {

/// Shares of the flow through a compartment, by which the flows at the centres of its faces may fail to cancel.
constexpr double worth_a_warning = 0.01, beyond_quadrature = 0.05;

}  // namespace

Compartments::Compartments(const Mesh& mesh, const FlowProblem& problem)
    : mesh_(mesh), pieces_(find_connected_pieces(mesh)) {
  std::vector<double> open(pieces_.count());
  for (Index row = 0; row < mesh.boundary_face_count(); ++row) {
    const Index face = mesh.interior_face_count + row;
    open[of_cell(mesh.owner[face])] += problem.flow_conditions[row].is_open * mesh.face_area[face];
  }
  parallel::sum(open);
  for (const double area : open) is_sealed_.push_back(area == 0);
}

void Compartments::balance_flows(std::span<const FlowBoundary> boundaries, FlowProblem& problem) const {
  const auto for_sealed_faces = [&](const auto& visit) {
    for (std::size_t p = 0; p < boundaries.size(); ++p) {
      for (Index face = mesh_.patches[p].begin; face < mesh_.patches[p].end && !is_closed(boundaries[p].kind); ++face) {
        if (!is_sealed(mesh_.owner[face]) || mesh_.face_area[face] == 0) continue;
        Point& velocity = problem.flow_conditions[face - mesh_.interior_face_count].velocity;
        const double outflow = mesh_.face_area[face] * dot(velocity, mesh_.face_normal[face]) -
                               (problem.has_frame ? problem.frame_flux[face] : 0);
        visit(p, face, 3 * std::size_t(of_cell(mesh_.owner[face])), outflow, velocity);
      }
    }
  };
  // For each compartment: the net outflow, the sum of the flows' sizes, and that sum if they all crossed their faces.
  std::vector<double> sums(3 * std::size_t(pieces_.count())), patch(sums.size());
  for_sealed_faces([&](std::size_t p, Index face, std::size_t at, double outflow, const Point& velocity) {
    sums[at] += outflow;
    sums[at + 1] += std::abs(outflow);
    sums[at + 2] += mesh_.face_area[face] * norm(velocity);
    patch[at] = static_cast<double>(p);
  });
  parallel::sum(sums);
  parallel::max(patch);
  for (std::size_t at = 0; at < sums.size(); at += 3) {
    const double net = sums[at], share = net == 0 ? 0 : std::abs(net) / (0.5 * sums[at + 1] + 1e-9 * sums[at + 2]);
    const FlowBoundary* const inlet = share > 0 ? &boundaries[static_cast<std::size_t>(patch[at])] : nullptr;
    if (share > beyond_quadrature) {
      inlet->refuse(fmt::format(
          "a net volume of {:.6g} {} the fluid round {} in unit time, and has no way {}; add an outlet", std::abs(net),
          net < 0 ? "enters" : "leaves", position_text(pieces_.position[at / 3]), net < 0 ? "out" : "in"));
    }
    if (share > worth_a_warning) {
      inlet->settings.warn(
          "the flows through the inlets do not quite cancel, and there is no outlet, so they are scaled");
    }
  }
  for_sealed_faces([&](std::size_t, Index face, std::size_t at, double outflow, Point& velocity) {
    if (outflow != 0)
      velocity -= sums[at] * std::abs(outflow) / (sums[at + 1] * mesh_.face_area[face]) * mesh_.face_normal[face];
  });
}

std::vector<double> Compartments::means(std::span<const double> w, int size, int unknown) const {
  const std::size_t count = pieces_.count();
  std::vector<double> sums(2 * count);
  for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
    sums[of_cell(cell)] += mesh_.cell_volume[cell] * w[std::size_t(size) * cell + unknown];
    sums[count + of_cell(cell)] += mesh_.cell_volume[cell];
  }
  parallel::sum(sums);
  for (std::size_t piece = 0; piece < count; ++piece) sums[piece] /= sums[count + piece];
  sums.resize(count);
  return sums;
}

std::vector<bool> Compartments::find_insulated(const Settings& settings, const FlowProblem& problem) const {
  constexpr double round_off = 1e-9;
  // For each compartment: what fixes the level, the net heat, and the sum of the sizes of its terms.
  std::vector<double> sums(3 * std::size_t(pieces_.count()));
  const auto add = [&](Index cell, double anchor, double heat) {
    double* const own = &sums[3 * std::size_t(of_cell(cell))];
    own[0] += anchor;
    own[1] += heat;
    own[2] += std::abs(heat);
  };
  for (Index face = mesh_.interior_face_count; const ScalarCondition<double>& given : problem.scalar_conditions[0]) {
    const double area = mesh_.face_area[face];
    add(mesh_.owner[face++], area * (given.is_fixed + given.is_brought + given.transfer + given.emission),
        area * given.flux);
  }
  for (Index cell = 0; cell < std::ssize(problem.heating); ++cell)
    add(cell, 0, mesh_.cell_volume[cell] * problem.heating[cell]);
  parallel::sum(sums);
  std::vector<bool> insulated;
  for (std::size_t at = 0; at < sums.size(); at += 3) {
    insulated.push_back(sums[at] == 0 && !problem.heating_law);
    if (!insulated.back() || std::abs(sums[at + 1]) <= round_off * sums[at + 2]) continue;
    refuse_physics(settings, fmt::format("the fluid round {} gains heat at a rate of {:.6g}, and no boundary has a "
                                         "temperature, so there is no steady state; give one, or add [time]",
                                         position_text(pieces_.position[at / 3]), sums[at + 1]));
  }
  return insulated;
}

}  // namespace facet::incompressible

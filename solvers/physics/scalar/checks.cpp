#include "scalar/checks.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "common/conduction/extremes.hpp"
#include "facet/mesh/error.hpp"
#include "facet/mesh/pieces.hpp"
#include "facet/run/simulation.hpp"
#include "facet/run/text.hpp"

namespace facet::scalar {
namespace {

const Setting<double> stated_mean{topic, "solver.mean", unset("that of the initial field"),
                                  "The mean of a steady field whose boundaries set fluxes only."};

std::vector<double> piece_means(const CellField& field, const ConnectedPieces& pieces) {
  const Mesh& mesh = field.mesh;
  std::vector<double> means(pieces.count()), volumes(pieces.count());
  for (Index c = 0; c < mesh.cell_count; ++c) {
    means[pieces.of_cell[c]] += mesh.cell_volume[c] * field.values[c];
    volumes[pieces.of_cell[c]] += mesh.cell_volume[c];
  }
  parallel::sum(means);
  parallel::sum(volumes);
  std::ranges::transform(means, volumes, means.begin(), std::divides());
  return means;
}

std::string name_of(const ConnectedPieces& pieces, Index piece) {
  return fmt::format("piece {} of the mesh's {} unconnected pieces, which has {} cells and lies at {}", piece + 1,
                     pieces.count(), pieces.cell_count[piece], position_text(pieces.position[piece]));
}

std::string imbalance_of(const ConnectedPieces& pieces, const FloatingPiece& piece) {
  return fmt::format("{}the boundary fluxes and the source do not balance: the net {} is {:.3g} % of their sum",
                     pieces.count() > 1 ? "in " + name_of(pieces, piece.index) + ", " : "",
                     piece.net_inflow > 0 ? "gain" : "loss", 100 * std::abs(piece.net_inflow));
}

}  // namespace

void settle_floating_pieces(Problem& problem) {
  const Settings& settings = problem.settings;
  const std::optional<double> level = settings.find(stated_mean);
  const std::vector<FloatingPiece> floating = problem.solver.floating_pieces();
  if (floating.empty()) {
    if (level) settings.refuse(stated_mean, "the boundaries or the source already set the level of " + problem.name);
    return;
  }
  const ConnectedPieces pieces = find_connected_pieces(problem.mesh);
  const std::string joining = "if it should touch the rest, set mesh.join = true";
  for (const FloatingPiece& piece : floating) {
    const auto cells = static_cast<double>(pieces.cell_count[piece.index]);
    const double sampling_error = 2 * std::pow(cells, -2.0 / problem.mesh.dimension);
    if (std::abs(piece.net_inflow) <= std::clamp(sampling_error, 1e-4, 1e-2)) continue;
    refuse_physics(
        settings,
        fmt::format("{}, and no boundary sets the level of {}, so there is no steady state; {}balance "
                    "them, make a boundary fixed or convective, or add [time]",
                    imbalance_of(pieces, piece), problem.name, pieces.count() > 1 ? joining + "; or else " : ""));
  }
  const FloatingPiece worst =
      std::ranges::max(floating, {}, [](const FloatingPiece& p) { return std::abs(p.net_inflow); });
  if (std::abs(worst.net_inflow) > 1e-8)
    settings.warn(imbalance_of(pieces, worst) + ", which is put down to the mesh and taken out evenly");

  const std::vector<double> means = piece_means(problem.field, pieces);
  if (!level) {
    if (pieces.count() == 1) return;
    const Index first = floating.front().index;
    return settings.warn(fmt::format(
        "nothing sets the level of {} in {}{}, so it keeps the mean of its start, {:.6g}; {}", problem.name,
        name_of(pieces, first), floating.size() > 1 ? fmt::format(", nor in {} more", floating.size() - 1) : "",
        means[first], joining));
  }
  std::vector<double> shifts(pieces.count());
  for (const FloatingPiece& piece : floating) shifts[piece.index] = *level - means[piece.index];
  for (Index c = 0; c < problem.mesh.cell_count; ++c) problem.field.values[c] += shifts[pieces.of_cell[c]];
  problem.look_at(0);
}

void check_peclet(const Problem& problem) {
  const double peclet = problem.solver.largest_peclet();
  if (peclet <= 2 * (1 + 1e-9)) return;
  problem.settings.warn(
      fmt::format("the cell Peclet number reaches {:.3g}, and above 2 central differencing (cds) oscillates; "
                  "refine the mesh, or set numerics.convection to sou or van-leer",
                  peclet));
}

std::string cause_of_stall(const Problem& problem) {
  const Mesh& mesh = problem.mesh;
  const std::vector<double> gains = problem.solver.gains();
  Extreme worst;
  for (Index c = 0; c < mesh.cell_count; ++c)
    worst.offer(std::abs(gains[c]) * mesh.cell_volume[c], problem.field.values[c], mesh.cell_centre[c]);
  worst.agree();

  std::string cause = fmt::format("the balance is worst at {}, where {} is {:.6g}", position_text(worst.position),
                                  problem.name, worst.value);
  const Numerics& numerics = problem.numerics;
  if (numerics.solver.method == ScalarSolverOptions::Method::deferred_correction)
    cause += "; deferred correction may need a lower solver.relaxation";
  if (is_bounded(numerics.convection)) cause += "; the limiter of numerics.convection may be switching there";
  if (numerics.convection == ConvectionScheme::cds || numerics.convection == ConvectionScheme::downwind)
    cause += "; this numerics.convection needs a cell Peclet number below 2";
  if (problem.loads.reacts())
    cause += "; the source may jump with " + problem.name + " there, or rise with it and allow no steady state";
  return cause;
}

Bounds::Bounds(Problem& problem) : problem_(problem), starts_negative_(extremes(problem.field)[0].value < 0) {
  if (problem.numerics.is_transient) restart();
}

void Bounds::take_in(double value) {
  low_ = std::min(low_, value);
  high_ = std::max(high_, value);
}

void Bounds::restart() {
  for (Index c = 0; c < problem_.mesh.cell_count; ++c) take_in(problem_.field.values[c]);
  widen();
}

void Bounds::widen() {
  using Kind = FaceCondition::Kind;
  for (const FaceCondition& face : problem_.field.boundary) {
    if (face.kind == Kind::fixed || face.kind == Kind::inflow || face.transfer > 0) take_in(face.value);
    if (face.emission > 0) take_in(face.surroundings);
  }
}

void Bounds::agree() {
  low_ = parallel::min(low_);
  high_ = parallel::max(high_);
  problem_.loads.has_added = parallel::any(problem_.loads.has_added);
  problem_.loads.has_taken = parallel::any(problem_.loads.has_taken);
}

void Bounds::audit() {
  constexpr double allowed = 0.01;  // Of the range.
  widen();
  agree();
  const auto [lowest, highest] = extremes(problem_.field);
  const auto warn = [&](const Extreme& extreme, const std::string& why) {
    problem_.settings.warn(
        fmt::format("{} is {:.6g} at {}, {}", problem_.name, extreme.value, position_text(extreme.position), why));
  };
  const double range = std::max(high_, highest.value) - std::min(low_, lowest.value);
  const double margin = allowed * range + 1e-7 * std::max(std::abs(lowest.value), std::abs(highest.value));
  if (problem_.light) {  // It may bring heat from anywhere, and take it.
    if (lowest.value < -margin) warn(lowest, "but radiation needs absolute temperatures");
    return;
  }
  if (problem_.boundaries.radiate() && lowest.value < -margin)
    return warn(lowest, "but a radiating wall needs absolute temperatures");

  const Numerics& numerics = problem_.numerics;
  std::string cure = "refine the mesh there";
  if (problem_.carrier && !is_bounded(numerics.convection) && numerics.convection != ConvectionScheme::uds)
    cure += ", or set numerics.convection = van-leer";
  if (numerics.is_transient && numerics.time_scheme != ImplicitScheme::bdf1)
    cure += ", or take shorter steps or time.scheme = bdf1";
  const auto why = [&](const char* side, double bound) {
    return fmt::format("{} the {:.6g} that the maximum principle allows for these data; {}", side, bound, cure);
  };
  // What is given exactly is only reached to within the solver's tolerance of where the iteration began.
  const double noise = 1e-7 * problem_.scale;
  const bool takes_level_from_start = problem_.balance.floating && !numerics.is_transient;
  if (low_ > high_ || takes_level_from_start || (problem_.carrier && !problem_.carrier->keeps_uniform())) {
    // The field may gather without bound, but it keeps its sign.
    const bool is_positive = low_ >= 0 && !problem_.loads.has_taken && !(takes_level_from_start && starts_negative_);
    if (is_positive && lowest.value < -margin - noise) warn(lowest, why("below", 0));
    return;
  }
  if (!problem_.loads.has_taken && lowest.value < low_ - margin - noise) warn(lowest, why("below", low_));
  if (!problem_.loads.has_added && highest.value > high_ + margin + noise) warn(highest, why("above", high_));
}

void Bounds::checkpoint(State& state) {
  agree();
  state.number("scalar.has_added", problem_.loads.has_added);
  state.number("scalar.has_taken", problem_.loads.has_taken);
  state.number("scalar.highest", high_);
  if (!state.number("scalar.lowest", low_)) restart();
}

}  // namespace facet::scalar

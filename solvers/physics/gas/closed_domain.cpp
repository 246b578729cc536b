#include "gas/closed_domain.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "common/gravity.hpp"
#include "facet/mesh/parallel.hpp"
#include "facet/run/simulation.hpp"
#include "facet/run/text.hpp"
#include "gas/boundary_data.hpp"

namespace facet {
namespace {

using Type = GasBoundary::Type;

/// Given flows that agree to this share are meant to cancel.
constexpr double cancelling = 1e-6;
/// A velocity inlet and a mass-flow outlet whose flows differ by more at the start are worth a warning.
constexpr double tolerated_mismatch = 0.02;

template <std::semiregular Reals>
void sum_over_ranks(std::vector<Reals>& rows) {
  parallel::sum(std::span(reinterpret_cast<double*>(rows.data()), rows.size() * sizeof(Reals) / sizeof(double)));
}

}  // namespace

ClosedDomain::ClosedDomain(const Settings& settings, ExplicitSystem& system, const GasModel& model,
                           std::span<const GasBoundary> boundaries, std::span<const double> w, bool data_vary)
    : system_(system),
      mesh_(system.mesh()),
      model_(model),
      boundaries_(boundaries),
      connected_(find_connected_pieces(mesh_)),
      pieces_(connected_.count()),
      gravity_(conservative_gravity(settings, mesh_)) {
  const bool is_steady = !settings.has_table("time");
  const bool has_sources = parallel::any(system.data().has_sources());
  const std::vector<Inputs> inputs = find_inputs(boundaries, w);
  const std::vector<Content> start = contents(w);
  for (Index i = 0; i < connected_.count(); ++i) {
    const Inputs& in = inputs[i];
    Piece& piece = pieces_[i];
    piece.kept = start[i];
    const bool is_sealed = in.openings == 0 && in.gross_mass == 0, is_insulated = is_sealed && in.conductors == 0;
    if (!is_steady) {
      const bool is_pumped = std::ranges::any_of(boundaries, &GasBoundary::fixes_mass_flow) || has_sources;
      piece.keeps_mass = is_sealed && !(data_vary && is_pumped);
      piece.keeps_energy = is_insulated && in.movers == 0 && in.gross_heat == 0 && !has_sources && !data_vary;
      continue;
    }
    const auto refuse = [&](const std::string& cause) {
      refuse_physics(settings, fmt::format("there is no steady state: {} {}, or give [time]", name_of(i), cause));
    };
    if (in.openings == 0 && std::abs(in.mass) > cancelling * in.gross_mass) {
      refuse(
          fmt::format("gains {:.4g} of mass in unit time, and no boundary can make up for it; add an outlet with a "
                      "pressure",
                      in.mass));
    }
    if (in.drains == 0 && in.blown > 0 && in.mass >= 0) refuse("has an inlet, and no way out; add an outlet");
    if (is_insulated && in.movers == 0 && std::abs(in.heat) > cancelling * in.gross_heat) {
      refuse(fmt::format(
          "is closed and insulated, and gains {:.4g} of heat in unit time; give a wall a temperature or h", in.heat));
    }
    if (in.drains == 0 && in.blown > 0) piece.drawn = -in.mass;
    if (piece.drawn > 0 && std::abs(piece.drawn / in.blown_mass - 1) > tolerated_mismatch) {
      settings.warn(
          fmt::format("no boundary gives {} a pressure, and the velocity at its inlet brings the mass flow that leaves "
                      "only at {:.3g} "
                      "times the initial pressure; if that is not meant, give the outlet a pressure",
                      name_of(i), piece.drawn / in.blown_mass));
    }
    piece.keeps_mass = in.openings == 0;
    piece.is_stirred = is_insulated && in.movers > 0;
    piece.keeps_energy = is_insulated && in.movers == 0 && gravity_;
  }
}

std::vector<ClosedDomain::Inputs> ClosedDomain::find_inputs(std::span<const GasBoundary> boundaries,
                                                            std::span<const double> w) const {
  std::vector<Inputs> inputs(pieces_.size());
  const std::size_t size = model_.size();
  const auto give = [](Inputs& in, double mass, double heat) {
    in.mass += mass;
    in.gross_mass += std::abs(mass);
    in.heat += heat;
    in.gross_heat += std::abs(heat);
  };
  const ProblemData& data = system_.data();
  for (std::size_t cell = 0; cell < data.source.size() / size; ++cell) {
    const GasState added = model_.state_of(&data.source[size * cell]);
    give(inputs[connected_.of_cell[cell]], mesh_.cell_volume[cell] * added.rho, mesh_.cell_volume[cell] * added.p);
  }
  for (std::size_t p = 0; p < boundaries.size(); ++p) {
    const GasBoundary& boundary = boundaries[p];
    for (Index face = mesh_.patches[p].begin; face < mesh_.patches[p].end; ++face) {
      Inputs& in = inputs[connected_.of_cell[mesh_.owner[face]]];
      const GasRow given = given_on(mesh_, model_, data.boundary, face);
      const Point& n = mesh_.face_normal[face];
      const double area = mesh_.face_area[face];
      bool blows = false;
      if (boundary.type == Type::velocity_inlet) {
        const auto inlet = VelocityInlet<>::of(given);
        const double volume = std::max(-area * dot(inlet.velocity, n), 0.0);
        blows = dot(inlet.velocity, n) <= 0;
        in.blown += volume;
        in.blown_mass +=
            volume * model_.state_of(&w[size * mesh_.owner[face]]).p / (model_.gas.gas_constant * inlet.temperature);
      } else if (boundary.type == Type::convective_wall) {
        const auto wall = ConvectiveWall<>::of(given, n);
        in.conductors += wall.transfer_coefficient > 0 || wall.emissivity > cancelling ? 1 : 0;
        give(in, 0, area * wall.heat_flux_at_zero);
      }
      if (boundary.type == Type::isothermal_wall) in.conductors += 1;
      if (boundary.type == Type::wall) give(in, 0, area * HeatFluxWall<>::of(given).heat_flux);
      if (boundary.type == Type::mass_flow_inlet) give(in, area * MassFlowInlet<>::of(given).mass_flux, 0);
      if (boundary.type == Type::mass_flow_outlet) give(in, -area * MassFlowOutlet<>::of(given).mass_flux, 0);
      const bool is_open = !boundary.is_closed() && !boundary.fixes_mass_flow();
      in.openings += is_open ? 1 : 0;
      in.drains += is_open && !blows ? 1 : 0;
      in.movers += boundary.is_no_slip() && norm(wall_velocity(given, n)) > cancelling * norm(given.vector) ? 1 : 0;
      const double speed = data.face_speed.empty() ? 0 : std::abs(data.face_speed[face]);
      in.movers += speed > cancelling * model_.sound_speed(model_.state_of(&w[size * mesh_.owner[face]])) ? 1 : 0;
    }
  }
  sum_over_ranks(inputs);
  return inputs;
}

std::vector<ClosedDomain::Content> ClosedDomain::contents(std::span<const double> w) const {
  // Compensated sums (Kahan, 1965): at low Mach numbers, a plain sum's error would set the floor of the residual.
  std::vector<Vector<double, 3>> sums(pieces_.size()), lost(pieces_.size());
  const Point g = gravity_.value_or(Point{});
  for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
    const Index piece = connected_.of_cell[cell];
    const GasState gas = model_.state_of(&w[std::size_t(model_.size()) * cell]);
    const double potential = dot(g, connected_.position[piece] - mesh_.cell_centre[cell]);
    const Vector<double, 3> densities{gas.rho, gas.rho * (0.5 * dot(gas.v, gas.v) + potential),
                                      gas.p / (model_.gas.gamma - 1)};
    const Vector<double, 3> term = mesh_.cell_volume[cell] * densities - lost[piece], next = sums[piece] + term;
    lost[piece] = (next - sums[piece]) - term;
    sums[piece] = next;
  }
  sum_over_ranks(sums);
  std::vector<Content> all(sums.size());
  std::ranges::transform(sums, all.begin(), from_vector<Content, double, 3>);
  return all;
}

bool ClosedDomain::holds_anything() const { return std::ranges::any_of(pieces_, &Piece::keeps_mass); }

void ClosedDomain::restore(std::span<double> w) const {
  const std::vector<Content> present = contents(w);
  for (std::size_t cell = 0; cell < std::size_t(mesh_.cell_count); ++cell) {
    const Piece& piece = pieces_[connected_.of_cell[cell]];
    if (!piece.keeps_mass) continue;
    const Content &kept = piece.kept, &now = present[connected_.of_cell[cell]];
    const double density = kept.mass / now.mass;
    w[cell * model_.size()] *= density;
    w[cell * model_.size() + model_.dimension + 1] *=
        piece.keeps_energy ? (kept.mechanical + kept.internal - density * now.mechanical) / now.internal : density;
  }
}

bool ClosedDomain::match_given_flows(std::span<double> w) const {
  if (std::ranges::none_of(pieces_, [](const Piece& piece) { return piece.drawn > 0; })) return false;
  std::vector<double> brought(pieces_.size());
  for (std::size_t p = 0; p < boundaries_.size(); ++p) {
    if (boundaries_[p].type != Type::velocity_inlet) continue;
    for (Index face = mesh_.patches[p].begin; face < mesh_.patches[p].end; ++face) {
      brought[connected_.of_cell[mesh_.owner[face]]] -= mesh_.face_area[face] * system_.on_boundary(face).convective[0];
    }
  }
  parallel::sum(brought);
  for (std::size_t cell = 0; cell < std::size_t(mesh_.cell_count); ++cell) {
    const Index piece = connected_.of_cell[cell];
    if (!(pieces_[piece].drawn > 0 && brought[piece] > 0)) continue;
    for (const int k : {0, model_.dimension + 1}) w[cell * model_.size() + k] *= pieces_[piece].drawn / brought[piece];
  }
  return true;
}

void ClosedDomain::resume(std::span<double> w, bool is_steady) {
  constexpr double round_off = 1e-11;
  const std::vector<Content> present = contents(w);
  bool differs = false;
  for (std::size_t i = 0; i < pieces_.size(); ++i) {
    Piece& piece = pieces_[i];
    const Content &kept = piece.kept, &now = present[i];
    const double energy_gain = (now.internal - kept.internal) + (now.mechanical - kept.mechanical);
    const bool is_same =
        std::abs(now.mass - kept.mass) <= round_off * kept.mass &&
        (!piece.keeps_energy || std::abs(energy_gain) <= round_off * (kept.internal + std::abs(kept.mechanical)));
    if (is_same || !piece.keeps_mass) continue;
    differs = true;
    if (!is_steady) piece.kept = now;
  }
  if (differs && is_steady) restore(w);
}

std::optional<std::string> ClosedDomain::stirring() {
  constexpr double fallen_away = 1e-3;
  if (std::ranges::none_of(pieces_, &Piece::is_stirred)) return std::nullopt;
  const std::size_t size = model_.size(), energy = model_.dimension + 1;
  std::vector<double> power(pieces_.size());
  const std::vector<double>& source = system_.data().source;
  for (std::size_t cell = 0; cell < source.size() / size; ++cell) {
    power[connected_.of_cell[cell]] += mesh_.cell_volume[cell] * source[size * cell + energy];
  }
  for (Index face = mesh_.interior_face_count; face < mesh_.face_count; ++face) {
    const BoundaryValues values = system_.on_boundary(face);
    const double pushing = system_.data().face_speed.empty() ? 0 : values.convective[energy];
    power[connected_.of_cell[mesh_.owner[face]]] -= mesh_.face_area[face] * (values.diffusive[energy] + pushing);
  }
  parallel::sum(power);
  for (Index i = 0; i < connected_.count(); ++i) {
    Piece& piece = pieces_[i];
    piece.most_work = std::max(piece.most_work, std::abs(power[i]));
    if (!piece.is_stirred || std::abs(power[i]) <= fallen_away * piece.most_work) continue;
    return fmt::format(
        "there is no steady state: {} is closed and insulated, and its moving walls keep adding energy, "
        "{:.3g} in unit time; give a wall a temperature or h",
        name_of(i), power[i]);
  }
  return std::nullopt;
}

std::string ClosedDomain::name_of(Index piece) const {
  return connected_.count() == 1 ? "the domain"
                                 : "the piece of the mesh at " + position_text(connected_.position[piece]);
}

}  // namespace facet

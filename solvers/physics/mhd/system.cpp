#include "mhd/system.hpp"

#include <algorithm>
#include <utility>

#include "facet/fv/number/lanes.hpp"
#include "facet/fv/solenoidal/projection.hpp"
#include "facet/mesh/parallel.hpp"

namespace facet::mhd {
namespace {

using Gas = MagnetisedGas;

}  // namespace

MhdSystem::MhdSystem(const Mesh& mesh, Scheme scheme, std::optional<Edges> edges)
    : mesh_(mesh), scheme_(std::move(scheme)), moments_(mesh) {
  // In 1-D the normal field is uniform, and stays so by itself.
  if (scheme_.control != DivergenceControl::constrained_transport || mesh.dimension == 1 || !edges) {
    net_fluxes_.resize(mesh.cell_count);
    return;
  }
  std::vector<bool> is_conductor;
  std::ranges::transform(scheme_.boundaries, std::back_inserter(is_conductor), is_closed);
  transport_.emplace(mesh, std::move(*edges), scheme_.edge_field, is_conductor);
  for (std::size_t p = 0; p < mesh.patches.size(); ++p) {
    on_conductor_.resize(mesh.patches[p].end - mesh.interior_face_count, is_conductor[p]);
  }
  face_states_.resize(mesh.face_count);
  flux_rates_.resize(mesh.face_count);
}

std::vector<double> MhdSystem::new_state() const {
  return std::vector<double>(width * row_count() + flux_rates_.size() * (has_moments() ? 4 : 1));
}

void MhdSystem::set_time(double time) {
  if (update_data) update_data(time, data());
}

std::vector<Point> MhdSystem::find_moments(std::vector<double>& w) {
  std::vector<Point> moments(mesh_.face_count);
  if (!moments_.matter()) return moments;
  linear_fields_.resize(mesh_.cell_count_with_ghosts());
  reconstruct(w);
  find_linear_fields(w, linear_fields_);
  for (Index face = 0; face < mesh_.face_count; ++face) moments[face] = moments_.of(face, linear_fields_);
  return moments;
}

std::vector<Point> MhdSystem::field_of_moments(std::vector<double>& w) {
  const std::vector<Point> moments = find_moments(w);
  std::vector<Point> fields(mesh_.cell_count);
  for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
    for (const Index face : mesh_.cell_faces[cell]) {
      fields[cell] += (mesh_.owner[face] == cell ? 1 : -1) / mesh_.cell_volume[cell] * moments[face];
    }
  }
  return fields;
}

void MhdSystem::set_field(std::vector<double>& w, std::span<const double> fluxes) {
  if (transport_) std::ranges::copy(fluxes, fluxes_in(w).begin());
  std::vector<Point> moments(mesh_.face_count);

  // The moments depend a little on the cells' fields, so a few rounds settle both.
  double last_change = std::numeric_limits<double>::max();
  for (int round = 0;; ++round) {
    double change = 0;
    for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
      Point sum{};
      for (const Index face : mesh_.cell_faces[cell]) {
        const Point part = fluxes[face] * (mesh_.face_centre[face] - mesh_.cell_centre[cell]) + moments[face];
        sum += mesh_.owner[face] == cell ? part : -part;
      }
      for (int i = 0; i < mesh_.dimension; ++i) {
        const double b = sum[i] / mesh_.cell_volume[cell];
        change = std::max(change, std::abs(b - std::exchange(w[width * cell + Gas::field + i], b)));
      }
    }
    change = parallel::max(change);
    if (!moments_.matter() || (round > 1 && change >= 0.8 * last_change) || round == 40) break;
    last_change = change;
    moments = find_moments(w);
  }
  for (Index face = 0; has_moments() && face < mesh_.face_count; ++face) write_row(moments_in(w), face, moments[face]);
}

Index MhdSystem::residual(Out w, Out r, const Pass& pass) {
  fallback_level_ = pass.caution;
  if (fallback_level_.empty()) repairs_ = take_repairs();
  const Index flattened = run_face_loop(w, r, pass);
  if (transport_) add_transport(w, pass.lead, r);
  if (has_moments()) find_linear_fields(w, linear_fields_);
  for (std::size_t cell = 0; cell < net_fluxes_.size(); ++cell) net_fluxes_[cell] = r[width * cell + Gas::cleaner];
  if (scheme_.control == DivergenceControl::powell) add_powell_source(w, r);
  return flattened;
}

std::vector<Budget> MhdSystem::with_transported_energy(std::vector<Budget> budgets) const {
  budgets[Gas::pressure] += energy_of_fluxes_;
  budgets[Gas::pressure] += energy_of_moments_;
  return budgets;
}

/// `sum` is the energy that the flux carries, which on the boundary is entered in `energy`, and then the flux.
inline void MhdSystem::add_field_flux(Index face, const Vector<double, 4>& sum, Out r, Budget& energy) const {
  const auto add = [&](Index cell, double sign) {
    const Out row = r.subspan(width * cell + Gas::pressure);
    write_row(row, 0, read_row<Vector<double, 4>>(row, 0) + sign * sum);
  };
  add(mesh_.owner[face], 1);
  if (mesh_.is_boundary(face)) return energy += {-sum[0], 0, 0.5 * std::abs(sum[0])};
  add(mesh_.neighbour[face], -1);
}

[[gnu::flatten]] void MhdSystem::add_transport(Out w, double lead, Out r) {
  transport_->find_edge_fields();
  energy_of_fluxes_ = {};
  const In fluxes = fluxes_in(w);
  for_consecutive(0, mesh_.face_count, [&](Consecutive faces) {
    auto [rate, flux] = transport_->changes(faces);
    scatter(rate, flux_rates_.data(), faces);
    const auto mean = gather<Vector<Pack, 4>>(face_states_[0].b.entries, faces);
    // In 2-D, motion along z must shear a field without divergence, or it would make B_z out of nothing.
    if (mesh_.dimension == 2) flux[2] = -mean[3] * (gather<Pack>(fluxes.data(), faces) + lead * rate);
    Vector<double, 4> sums[pack_width];
    scatter(join(dot(slice<3>(mean), flux), flux), sums[0].entries, Consecutive{0, pack_width});
    for (int lane = 0; lane < faces.count; ++lane) add_field_flux(faces.first + lane, sums[lane], r, energy_of_fluxes_);
  });
}

/// Powell et al. (1999).
void MhdSystem::add_powell_source(In w, Out r) const {
  for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
    const auto own = read_row<Plasma<double>>(w, cell);
    const auto source = net_fluxes_[cell] * join(0.0, own.b, dot(own.v, own.b), own.v, 0.0);
    write_row(r, cell, read_row<Vector<double, width>>(r, cell) + source);
  }
}

void MhdSystem::wave_rates(In w, bool /*in_pseudo_time*/, Out rates) const {
  ideal_wave_rates(w, rates);
  for (Index cell = 0; scheme_.resistivity > 0 && cell < mesh_.cell_count; ++cell) {
    for (const Index face : mesh_.cell_faces[cell]) {
      rates[cell] += scheme_.resistivity * square(mesh_.face_area[face]) / mesh_.cell_volume[cell];
    }
  }
}

[[gnu::flatten]] void MhdSystem::update_faces(const Stage& stage, Out w) const {
  const auto blend = [&](std::size_t i) {
    return stage.start[i] + (1 - stage.share) * (stage.latest[i] - stage.start[i]);
  };
  const std::size_t first_flux = width * row_count(), first_moment = first_flux + mesh_.face_count;
  for (Index face = 0; face < mesh_.face_count; ++face) {
    w[first_flux + face] = blend(first_flux + face) + stage.step * flux_rates_[face];
  }
  if (!has_moments()) return;

  energy_of_moments_ = {};
  amended_residual_.assign(stage.residual.begin(), stage.residual.end());
  // The normal field on a conductor cannot change, and a cell that has fallen back has no slope to go by.
  const auto has_fallen_back = [&](Index cell) {
    return !fallback_level_.empty() && fallback_level_[cell] > fallback_level::none;
  };
  const Out moments = moments_in(w);
  for (Index face = 0; face < mesh_.face_count; ++face) {
    const Point old = tabulate<3>([&](int i) { return blend(first_moment + std::size_t{3} * face + i); });
    const bool is_held =
        has_fallen_back(mesh_.owner[face]) || (mesh_.is_boundary(face) ? on_conductor_[face - mesh_.interior_face_count]
                                                                       : has_fallen_back(mesh_.neighbour[face]));
    const Point moment = is_held ? old : moments_.of(face, linear_fields_);
    write_row(moments, face, moment);
    const Point flux = (old - moment) / stage.step;
    add_field_flux(face, join(dot(face_states_[face].b, flux), flux), amended_residual_, energy_of_moments_);
  }
}

std::vector<Index> MhdSystem::update(const Stage& stage, Out w) const {
  if (transport_) update_faces(stage, w);
  const In residual = has_moments() ? amended_residual_ : stage.residual;
  const Gas gas = scheme_.gas;
  std::vector<Index> unphysical;
  for_consecutive(
      0, mesh_.cell_count, [&](Consecutive cells) __attribute__((flatten)) {
        const auto conserved = [&](In state) { return gas.conserved(gather<Plasma<Pack>>(state.data(), cells)); };
        Vector<Pack, width> q = conserved(stage.start);
        if (stage.share != 1) q += (1 - stage.share) * (conserved(stage.latest) - q);
        const Pack step = stage.step / gather<Pack>(mesh_.cell_volume.data(), cells);
        Plasma<Pack> state = gas.primitive(q - step * gather<Vector<Pack, width>>(residual.data(), cells));
        if (gas.cleaning_speed == 0) state.phi = 0.0;
        scatter(state, w.data(), cells);
        const Mask failed = !gas.admissible(state);
        for (int lane = 0; any(failed) && lane < cells.count; ++lane) {
          if (failed[lane]) unphysical.push_back(cells[lane]);
        }
      });
  last_repairs_ = {};
  std::erase_if(unphysical, [&](Index cell) { return repair(cell, stage, w); });
  return unphysical;
}

/// No conservative flux is known to keep the pressure positive in more than one dimension (Wu, 2018). So a cell that
/// even the safe flux has failed keeps its entropy, and not its energy.
bool MhdSystem::repair(Index cell, const Stage& stage, Out w) const {
  if (fallback_level_.empty() || fallback_level_[cell] < fallback_level::safe_flux) return false;
  const auto before = read_row<Plasma<double>>(stage.latest, cell);
  auto after = read_row<Plasma<double>>(w, cell);
  if (!(after.rho > 0) || !std::isfinite(after.p)) return false;
  const double gamma = scheme_.gas.gamma, p = before.p * std::pow(after.rho / before.rho, gamma);
  last_repairs_.count += 1;
  last_repairs_.energy += mesh_.cell_volume[cell] * (p - std::exchange(after.p, p)) / (gamma - 1);
  write_row(w, cell, after);
  return true;
}

Repairs MhdSystem::take_repairs() {
  const Repairs earlier = std::exchange(repairs_, {}), last = std::exchange(last_repairs_, {});
  return {earlier.count + last.count, earlier.energy + last.energy};
}

std::vector<double> MhdSystem::net_fluxes(Out w) const {
  return transport_ ? facet::net_fluxes(mesh_, fluxes_in(w)) : net_fluxes_;
}

}  // namespace facet::mhd

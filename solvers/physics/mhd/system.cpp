#include "mhd/system.hpp"

#include <algorithm>
#include <utility>

#include "facet/fv/number/lanes.hpp"
#include "facet/fv/solenoidal/projection.hpp"
#include "facet/mesh/parallel.hpp"
#include "mhd/edge_states.hpp"
#include "mhd/ohms_law.hpp"
#include "mhd/viscous_stress.hpp"

namespace facet::mhd {
namespace {

using Gas = MagnetisedGas;

}  // namespace

MhdSystem::MhdSystem(const Mesh& mesh, Scheme scheme, std::optional<Edges> edges)
    : mesh_(mesh), scheme_(std::move(scheme)), moments_(mesh) {
  // In 1-D the normal field is uniform, and stays so by itself.
  if (scheme_.control != DivergenceControl::constrained_transport || mesh.dimension == 1 || !edges) {
    net_fluxes_.resize(mesh.cell_count);
  } else {
    std::vector<bool> is_conductor;
    std::ranges::transform(scheme_.boundaries, std::back_inserter(is_conductor), is_closed);
    transport_.emplace(mesh, std::move(*edges), scheme_.edge_field, is_conductor);
    for (std::size_t p = 0; p < mesh.patches.size(); ++p) {
      on_conductor_.resize(mesh.patches[p].end - mesh.interior_face_count, is_conductor[p]);
    }
    face_states_.resize(mesh.face_count);
    flux_rates_.resize(mesh.face_count);
    if (moments_.matter()) linear_fields_.resize(mesh.cell_count_with_ghosts());
    if (scheme_.edge_solver != EdgeSolver::none) edge_states_ = std::make_unique<EdgeStates>(*this, *transport_);
  }
  if (scheme_.needs_ohms_law()) ohms_law_ = std::make_unique<OhmsLaw>(*this, transport_ ? &*transport_ : nullptr);
  if (scheme_.viscosity) viscous_stress_ = std::make_unique<ViscousStress>(*this);
  if (scheme_.given_flow) flow_ = scheme_.given_flow->at(owned_centres(mesh));
}

MhdSystem::~MhdSystem() = default;

std::vector<double> MhdSystem::new_state() const {
  return std::vector<double>(width * row_count() + flux_rates_.size() * (has_moments() ? 4 : 1));
}

void MhdSystem::set_time(double time) {
  if (update_data) update_data(time, data());
}

void MhdSystem::sample(double time) {
  time_ = time;
  if (scheme_.given_flow && scheme_.given_flow->depends_on_time())
    flow_ = scheme_.given_flow->at(owned_centres(mesh_), time);
}

void MhdSystem::impose_closure(Out w) const {
  if (scheme_.barotrope) scheme_.barotrope->impose(mesh_, w);
  for (std::size_t cell = 0; cell < flow_.size(); ++cell) write_row(w.subspan(width * cell + 1), 0, flow_[cell]);
}

Point MhdSystem::viscous_force(Index face) const { return viscous_stress_ ? viscous_stress_->traction(face) : Point{}; }

std::vector<LinearField> MhdSystem::linear_fields(Out w) {
  std::vector<LinearField> fields(mesh_.cell_count_with_ghosts());
  if (moments_.matter()) {
    reconstruct(w);
    find_linear_fields(w, fields);
    return fields;
  }
  fill_ghosts(w);
  for (Index cell = 0; cell < std::ssize(fields); ++cell) fields[cell].value = read_row<Plasma<double>>(w, cell).b;
  return fields;
}

std::vector<Point> MhdSystem::find_moments(std::vector<double>& w) {
  std::vector<Point> moments(mesh_.face_count);
  if (!moments_.matter()) return moments;
  const std::vector<LinearField> fields = linear_fields(w);
  for (Index face = 0; face < mesh_.face_count; ++face) moments[face] = moments_.of(face, fields);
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
  if (scheme_.given_flow) impose_closure(w);
  const Index flattened = run_face_loop(w, r, pass);
  if (transport_) find_edge_fields(w, r, pass);
  energy_of_diffusion_ = ohms_law_ ? ohms_law_->add(w, time_, r) : Budget{};
  if (viscous_stress_) energy_of_diffusion_ += viscous_stress_->add(w, time_, r);
  if (transport_) add_transport(w, pass.lead, r);
  if (has_moments()) find_linear_fields(w, linear_fields_);
  for (std::size_t cell = 0; cell < net_fluxes_.size(); ++cell) net_fluxes_[cell] = r[width * cell + Gas::cleaner];
  if (scheme_.control == DivergenceControl::powell) add_powell_source(w, r);
  return flattened;
}

std::vector<Budget> MhdSystem::with_transported_energy(std::vector<Budget> budgets) const {
  budgets[Gas::pressure] += energy_of_fluxes_;
  budgets[Gas::pressure] += energy_of_moments_;
  budgets[Gas::pressure] += energy_of_diffusion_;
  return budgets;
}

/// `sum` is the energy that the flux carries, which on the boundary is entered in `energy`, and then the flux.
inline void MhdSystem::add_field_flux(Index face, const Vector<double, 4>& sum, Out r, Budget& energy) const {
  add_through_face<Gas::pressure>(mesh_, face, sum, r);
  if (mesh_.is_boundary(face)) energy += {-sum[0], 0, 0.5 * std::abs(sum[0])};
}

void MhdSystem::find_edge_fields(In w, In r, const Pass& pass) {
  transport_->find_edge_fields();
  if (!edge_states_) return;
  find_profiles(edge_states_->profiles());
  edge_states_->replace_edge_fields(w, r, pass);
}

[[gnu::flatten]] void MhdSystem::add_transport(Out w, double lead, Out r) {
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

/// A given flow has no waves but its own velocity.
void MhdSystem::flow_rates(Out rates) const {
  for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
    rates[cell] = 0;
    for (const Index face : mesh_.cell_faces[cell]) {
      const Point u = scaled(flow_[cell], mesh_.face_normal[face]);
      rates[cell] +=
          0.5 * mesh_.face_area[face] *
          (step_estimate == StepEstimate::faces ? abs(u[0] + u[1] + u[2]) : abs(u[0]) + abs(u[1]) + abs(u[2]));
    }
  }
}

void MhdSystem::wave_rates(In w, bool /*in_pseudo_time*/, Out rates) const {
  scheme_.given_flow ? flow_rates(rates) : ideal_wave_rates(w, rates);
  if (ohms_law_) ohms_law_->add_rates(w, time_, rates);
  if (viscous_stress_) viscous_stress_->add_rates(w, time_, rates);
  for (Index cell = 0; !ohms_law_ && scheme_.resistivity > 0 && cell < mesh_.cell_count; ++cell) {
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
  if (!scheme_.has_energy_equation()) return close_update(stage, w);
  std::erase_if(unphysical, [&](Index cell) { return repair(cell, stage, w); });
  return unphysical;
}

/// Puts back what is not solved for, and returns the cells that are unphysical even so.
std::vector<Index> MhdSystem::close_update(const Stage& stage, Out w) const {
  for (std::size_t cell = 0; cell < flow_.size(); ++cell)
    std::copy_n(&stage.start[width * cell], Gas::field, &w[width * cell]);
  impose_closure(w);
  std::vector<Index> unphysical;
  for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
    const auto state = read_row<Plasma<double>>(w, cell);
    if (!scheme_.gas.admissible(state) || !std::isfinite(dot(state.v, state.v) + dot(state.b, state.b)))
      unphysical.push_back(cell);
  }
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

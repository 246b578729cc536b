#include "common/passive_scalars_explicit.hpp"

#include <algorithm>

#include "facet/mesh/parallel.hpp"

namespace facet {
namespace {

template <Entry Row>
void exchange_rows(const Mesh& mesh, std::vector<Row>& rows) {
  constexpr int width = sizeof(Row) / sizeof(double);
  mesh.halo.exchange(
      std::span(reinterpret_cast<double*>(rows.data()), std::size_t{width} * mesh.cell_count_with_ghosts()), width);
}

std::vector<bool> symmetry_planes(const CarrierFlow& flow) {
  std::vector<bool> flags;
  for (const CarrierFlow::Patch patch : flow.patches) flags.push_back(patch == CarrierFlow::Patch::symmetry);
  return flags;
}

/// The largest factor up to one that keeps `wanted` within `room`. Neither is negative.
ShortPack factor_within(const ShortPack& wanted, const ShortPack& room) {
  const auto is_cut = wanted > room;
  if (!any(is_cut)) return 1.0;
  return select(is_cut, room / select(is_cut, wanted, 1.0), 1.0);
}

/// From the centre of a face's owner to that of its neighbour, or to the face's own on the boundary.
Point span_of(const Mesh& mesh, Index face) {
  const Point& end = mesh.is_boundary(face) ? mesh.face_centre[face] : mesh.cell_centre[mesh.neighbour[face]];
  return end - mesh.cell_centre[mesh.owner[face]];
}

/// The part of that along the normal. Any positive length is exact for a linear field, given `skew_of`.
double depth_of(const Mesh& mesh, Index face) {
  const Point span = span_of(mesh, face);
  const double depth = dot(span, mesh.face_normal[face]);
  return depth > 0 ? depth : norm(span);
}

/// The flow out of the owner is  conductance × (φ_owner − φ_beyond + ∇φ · skew):  the over-relaxed correction.
Point skew_of(const Mesh& mesh, Index face) {
  return span_of(mesh, face) - depth_of(mesh, face) * mesh.face_normal[face];
}

}  // namespace

/// One of the equal parts of a step, through which the cells' masses change linearly.
struct ExplicitScalarTransport::Part {
  const FlowStep& step;
  std::int64_t index;
  double share;

  double face_mass(Index face) const { return share * step.face_mass[face]; }
  double density(Index cell, double done) const {
    return step.old_density[cell] +
           (static_cast<double>(index) + done) * share * (step.now.density[cell] - step.old_density[cell]);
  }
};

ExplicitScalarTransport::ExplicitScalarTransport(const Mesh& mesh, int order, const CarrierFlow& flow)
    : mesh_(mesh),
      order_(order),
      is_diffusive_(flow.is_viscous),
      stencil_(mesh, {symmetry_planes(flow)}),
      values_(mesh.cell_count_with_ghosts() + stencil_.images().size()),
      gains_(mesh.cell_count_with_ghosts()),
      imposed_(mesh.boundary_face_count()),
      profiles_(gains_.size()),
      outflow_(imposed_.size()) {
  for (Index cell = 0; cell < mesh.cell_count; ++cell) {
    outflows_.resize(std::max(outflows_.size(), mesh.cell_faces[cell].size()));
  }
}

void ExplicitScalarTransport::fill_ghosts() {
  exchange_rows(mesh_, values_);
  for (std::size_t row = gains_.size(); const MirrorImage& image : stencil_.images())
    values_[row++] = values_[image.cell];
}

void ExplicitScalarTransport::load(std::span<const PassiveScalar> scalars) {
  std::array<const double*, short_pack_width> columns{};
  for (int lane = 0; lane < short_pack_width; ++lane) {
    const PassiveScalar& scalar = scalars[lane < std::ssize(scalars) ? lane : 0];  // Spare lanes repeat the first.
    columns[lane] = scalar.field.values.data();
    inverse_schmidt_.lanes[lane] = 1 / scalar.schmidt;
    inverse_turbulent_schmidt_.lanes[lane] = 1 / scalar.turbulent_schmidt;
  }
  for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
    values_[cell] = from_vector<ShortPack>(tabulate<short_pack_width>([&](int lane) { return columns[lane][cell]; }));
  }
  fill_ghosts();
}

void ExplicitScalarTransport::load_boundary(std::span<const PassiveScalar> scalars, std::span<const double> face_mass) {
  for (int lane = 0; const PassiveScalar& scalar : scalars) {
    const auto set = [lane](ShortPack& pack, double value) {
      lane == 0 ? void(pack = value) : void(pack.lanes[lane] = value);
    };
    set(lowest_, scalar.lowest);
    set(highest_, scalar.highest);
    for (Index b = 0; b < mesh_.boundary_face_count(); ++b) {
      set(imposed_[b].value, scalar.field.boundary[b].value);
      set(imposed_[b].weight, scalar.is_imposed(b, face_mass[mesh_.interior_face_count + b]) ? 1 : 0);
      set(imposed_[b].on_wall, scalar.is_imposed(b, 0) ? 1 : 0);
    }
    ++lane;
  }
}

inline ExplicitScalarTransport::Profile ExplicitScalarTransport::fit(Index cell) const {
  Profile profile{{}, 0.0, 0.0};
  const ShortPack own = values_[cell];
  for (const auto& [row, weight] : stencil_.terms(cell)) {
    const ShortPack difference = values_[row] - own;
    profile.gradient += difference * weight;
    profile.below = min(profile.below, difference);
    profile.above = max(profile.above, difference);
  }
  return profile;
}

ShortPack ExplicitScalarTransport::diffusivity(const FlowProperties& flow, Index cell) const {
  const double eddy_viscosity = flow.eddy_viscosity.empty() ? 0 : flow.eddy_viscosity[cell];
  return flow.viscosity[cell] * inverse_schmidt_ + eddy_viscosity * inverse_turbulent_schmidt_;
}

/// What leaves the mesh is held only to the range of the data: the last cell is often the extreme of its neighbours.
inline ShortPack ExplicitScalarTransport::boundary_rise(Profile profile, Index cell, const Point& offset) const {
  profile.below = min(profile.below, lowest_ - values_[cell]);
  profile.above = max(profile.above, highest_ - values_[cell]);
  return profile.rise(offset);
}

/// The change in ρφ that the sources make at constant ρ: added mass dilutes.
inline ShortPack ExplicitScalarTransport::source(Index cell, const Part& part) const {
  const std::vector<double>& mass = part.step.now.mass_source;
  const ShortPack rate = (sources_.empty() ? 0.0 : sources_[cell]) - (mass.empty() ? 0.0 : mass[cell]) * values_[cell];
  return part.share * part.step.span.length * rate;
}

void ExplicitScalarTransport::load_sources(std::span<const PassiveScalar> scalars) {
  sources_.clear();
  for (int lane = 0; lane < std::ssize(scalars); ++lane) {
    const std::vector<double>& rates = scalars[lane].source;
    if (!rates.empty()) sources_.resize(rates.size(), 0.0);
    for (std::size_t cell = 0; cell < rates.size(); ++cell) sources_[cell].lanes[lane] = rates[cell];
  }
}

void ExplicitScalarTransport::find_conductances(const FlowStep& step) {
  diffusivities_.resize(gains_.size());
  for (Index cell = 0; cell < mesh_.cell_count; ++cell) diffusivities_[cell] = diffusivity(step.now, cell);
  exchange_rows(mesh_, diffusivities_);
  conductances_.resize(mesh_.face_count);
  skew_flows_.resize(mesh_.face_count);
  cell_conductances_.assign(gains_.size(), 0.0);
  for (Index face = 0; face < mesh_.face_count; ++face) {
    const ShortPack own = diffusivities_[mesh_.owner[face]];
    const ShortPack mean = mesh_.is_boundary(face) ? imposed_[face - mesh_.interior_face_count].on_wall * own
                                                   : 0.5 * (own + diffusivities_[mesh_.neighbour[face]]);
    conductances_[face] = step.span.length * mesh_.face_area[face] / depth_of(mesh_, face) * mean;
    cell_conductances_[mesh_.owner[face]] += conductances_[face];
    if (!mesh_.is_boundary(face)) cell_conductances_[mesh_.neighbour[face]] += conductances_[face];
  }
}

/// The fewest parts in none of which a cell gives more than it holds. The first part and the last decide.
std::int64_t ExplicitScalarTransport::part_count(const FlowStep& step) {
  constexpr double most_diffused = 0.8;  // Of a cell's mass. At one, the shortest waves would not decay.
  given_.assign(gains_.size(), 0.0);
  for (Index face = 0; face < mesh_.face_count; ++face) {
    given_[mesh_.owner[face]] += std::max(step.face_mass[face], 0.0);
    if (!mesh_.is_boundary(face)) given_[mesh_.neighbour[face]] -= std::min(step.face_mass[face], 0.0);
  }
  double most = 1;
  for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
    const double given = given_[cell];
    const double before = mesh_.cell_volume[cell] * step.old_density[cell];
    const double after = mesh_.cell_volume[cell] * step.now.density[cell];
    if (given > before) most = std::max({most, given / before, 1 + (given - before) / after});
    if (!is_diffusive_) continue;
    const double diffused = std::ranges::max(as_vector<double>(cell_conductances_[cell]));
    most = std::max(most, diffused / (most_diffused * std::min(before, after)));
  }
  return static_cast<std::int64_t>(std::ceil(parallel::max(most)));
}

/// Gains are those of V ρ_new (φ_new − φ), which vanish exactly if φ is uniform.
inline void ExplicitScalarTransport::send_outflow(Index cell, const Part& part) {
  const double volume = mesh_.cell_volume[cell], half_over_mass = 0.5 / (volume * part.density(cell, 0.5));
  Profile profile = fit(cell);
  const ShortPack own = values_[cell];
  Point moment{};  // V ρ u Δt (Perot, 2000).
  Outflow* last = outflows_.data();
  bool keeps_profile = is_diffusive_;
  for (const Index face : mesh_.cell_faces[cell]) {
    const double mass = mesh_.owner[face] == cell ? part.face_mass(face) : -part.face_mass(face);
    const Point offset = mesh_.face_centre[face] - mesh_.cell_centre[cell];
    moment += mass * offset;
    if (mass > 0) *last++ = {offset, mass, face, 0.0};
    if (face < mesh_.local_face_count) continue;
    if (!mesh_.is_boundary(face)) {
      keeps_profile = true;
      continue;
    }
    const Imposed& outside = imposed_[face - mesh_.interior_face_count];
    profile.below = min(profile.below, outside.weight * (outside.value - own));
    profile.above = max(profile.above, outside.weight * (outside.value - own));
  }
  profile.advance = half_over_mass * (volume * source(cell, part) - dot(profile.gradient, moment));

  const std::span<Outflow> outflows(outflows_.data(), last);
  ShortPack rises = 0.0, falls = 0.0, kept = volume * part.density(cell, 0);
  for (Outflow& out : outflows) {
    out.rise = mesh_.is_boundary(out.face) ? boundary_rise(profile, cell, out.offset) : profile.rise(out.offset);
    rises += out.mass * max(out.rise, 0.0);
    falls -= out.mass * min(out.rise, 0.0);
    kept -= out.mass;
  }
  kept = max(kept, 0.0);
  profile.of_rises = order_ > 1 ? factor_within(rises, falls - kept * profile.below) : 0.0;
  profile.of_falls = order_ > 1 ? factor_within(falls, rises + kept * profile.above) : 0.0;
  if (keeps_profile) profiles_[cell] = profile;

  gains_[cell] += profile.of_falls * falls - profile.of_rises * rises;
  for (const Outflow& out : outflows) {
    const ShortPack rise = profile.limited(out.rise);
    if (mesh_.is_boundary(out.face)) {
      outflow_[out.face - mesh_.interior_face_count] = out.mass * (own + rise);
    } else {
      const Index other = mesh_.across(out.face, cell);
      gains_[other] += out.mass * (own - values_[other] + rise);
    }
  }
}

/// From ghosts and through the boundary.
void ExplicitScalarTransport::receive_inflow(const Part& part) {
  exchange_rows(mesh_, profiles_);
  for (const Halo::RotationalGhost& ghost : mesh_.halo.rotational_ghosts()) {
    profiles_[ghost.row].gradient = ghost.rotation * profiles_[ghost.row].gradient;
  }
  for (Index face = mesh_.local_face_count; face < mesh_.face_count; ++face) {
    const double mass = -part.face_mass(face);
    if (mass < 0) continue;
    const Index cell = mesh_.owner[face];
    if (mesh_.is_boundary(face)) {
      const Imposed& outside = imposed_[face - mesh_.interior_face_count];
      const ShortPack jump = outside.weight * (outside.value - values_[cell]);
      gains_[cell] += mass * jump;
      outflow_[face - mesh_.interior_face_count] = -mass * (values_[cell] + jump);
    } else {
      const Index ghost = mesh_.neighbour[face];
      const Profile& profile = profiles_[ghost];
      const ShortPack rise = profile.limited(profile.rise(mesh_.face_centre[face] - mesh_.cell_centre[ghost]));
      gains_[cell] += mass * (values_[ghost] - values_[cell] + rise);
    }
  }
}

/// The two-point part, which is bounded. It acts on the convected values, which gives the mixed term of second order in
/// time. A stable step is of order h², so forward Euler keeps the second order.
void ExplicitScalarTransport::add_diffusion(const Part& part) {
  for (Index face = 0; face < mesh_.interior_face_count; ++face) {
    const Index l = mesh_.owner[face], r = mesh_.neighbour[face];
    const ShortPack conductance = part.share * conductances_[face], flow = conductance * (values_[l] - values_[r]);
    gains_[l] -= flow;
    gains_[r] += flow;
    skew_flows_[face] = 0.5 * conductance * dot(profiles_[l].gradient + profiles_[r].gradient, skew_of(mesh_, face));
  }
  for (Index face = mesh_.interior_face_count; face < mesh_.face_count; ++face) {
    const Index cell = mesh_.owner[face], b = face - mesh_.interior_face_count;
    const ShortPack conductance = part.share * conductances_[face],
                    flow = conductance * (values_[cell] - imposed_[b].value);
    gains_[cell] -= flow;
    outflow_[b] += flow;
    skew_flows_[face] = conductance * dot(profiles_[cell].gradient, skew_of(mesh_, face));
  }
}

void ExplicitScalarTransport::update(const Part& part, bool with_sources) {
  for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
    const double volume = mesh_.cell_volume[cell];
    if (with_sources) gains_[cell] += volume * source(cell, part);
    const ShortPack change = 1 / (volume * part.density(cell, 1)) * gains_[cell];
    values_[cell] += change;
    gains_[cell] = 0.0;
    if (!is_diffusive_) continue;
    profiles_[cell].below = min(profiles_[cell].below - change, 0.0);
    profiles_[cell].above = max(profiles_[cell].above - change, 0.0);
  }
  std::fill(gains_.begin() + mesh_.cell_count, gains_.end(), 0.0);
}

/// The correction for non-orthogonality is not bounded, so it is limited by flux-corrected transport (Zalesak, 1979).
void ExplicitScalarTransport::add_skew_diffusion(const Part& part) {
  constexpr int in = 0, out = 1;
  skew_factors_.assign(gains_.size(), {});
  for (Index face = 0; face < mesh_.face_count; ++face) {
    const ShortPack leaving = max(skew_flows_[face], 0.0), entering = leaving - skew_flows_[face];
    skew_factors_[mesh_.owner[face]] += {entering, leaving};
    if (!mesh_.is_boundary(face)) skew_factors_[mesh_.neighbour[face]] += {leaving, entering};
  }
  for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
    const double mass = mesh_.cell_volume[cell] * part.density(cell, 1);
    skew_factors_[cell] = {factor_within(skew_factors_[cell][in], mass * profiles_[cell].above),
                           factor_within(skew_factors_[cell][out], -mass * profiles_[cell].below)};
  }
  exchange_rows(mesh_, skew_factors_);
  const auto add = [&](Index cell, const ShortPack& gain) {
    if (cell < mesh_.cell_count) values_[cell] += 1 / (mesh_.cell_volume[cell] * part.density(cell, 1)) * gain;
  };
  for (Index face = 0; face < mesh_.face_count; ++face) {
    const bool is_boundary = mesh_.is_boundary(face);
    const Vector<ShortPack, 2> l = skew_factors_[mesh_.owner[face]];
    const Vector<ShortPack, 2> r = is_boundary ? Vector<ShortPack, 2>{1.0, 1.0} : skew_factors_[mesh_.neighbour[face]];
    const ShortPack flow = select(skew_flows_[face] > 0.0, min(l[out], r[in]), min(l[in], r[out])) * skew_flows_[face];
    add(mesh_.owner[face], -flow);
    if (is_boundary) outflow_[face - mesh_.interior_face_count] += flow;
    if (!is_boundary) add(mesh_.neighbour[face], flow);
  }
}

[[gnu::flatten]] void ExplicitScalarTransport::send_outflows(const Part& part) {
  for (Index cell = 0; cell < mesh_.cell_count; ++cell) send_outflow(cell, part);
}

void ExplicitScalarTransport::take_part(const Part& part) {
  if (part.index > 0) fill_ghosts();
  send_outflows(part);
  receive_inflow(part);
  update(part, true);
  if (!is_diffusive_) return;
  fill_ghosts();
  add_diffusion(part);
  update(part, false);
  add_skew_diffusion(part);
}

void ExplicitScalarTransport::advance(std::span<PassiveScalar> scalars, const FlowStep& step) {
  load(scalars);
  load_sources(scalars);
  if (is_diffusive_) {
    load_boundary(scalars, step.face_mass);
    find_conductances(step);
  }
  const std::int64_t parts = part_count(step);
  const double share = 1 / static_cast<double>(parts);
  ShortPack inflow = 0.0, added = 0.0, turnover = 0.0;
  for (std::int64_t index = 0; index < parts; ++index) {
    for (PassiveScalar& scalar : scalars) {
      scalar.set_boundary(step.span.time + (static_cast<double>(index) + 0.5) * share * step.span.length);
      scalar.include_boundary(step.face_mass);
    }
    load_boundary(scalars, step.face_mass);
    take_part({step, index, share});
    for (const ShortPack& flow : outflow_) {
      inflow -= flow;
      turnover += 0.5 * abs(flow);
    }
  }
  for (Index cell = 0; cell < std::ssize(sources_); ++cell) {
    const ShortPack amount = step.span.length * mesh_.cell_volume[cell] * sources_[cell];
    added += amount;
    turnover += 0.5 * abs(amount);
  }
  for (int lane = 0; lane < std::ssize(scalars); ++lane) {
    for (Index cell = 0; cell < mesh_.cell_count; ++cell) scalars[lane].field.values[cell] = values_[cell][lane];
    scalars[lane].supply = summed({inflow[lane], added[lane], turnover[lane]});
  }
}

void ExplicitScalarTransport::measure(std::span<PassiveScalar> scalars, std::span<const double> mass_flow,
                                      const FlowProperties& flow) {
  load(scalars);
  load_boundary(scalars, mass_flow);
  for (Index face = mesh_.interior_face_count; face < mesh_.face_count; ++face) {
    const Index cell = mesh_.owner[face], b = face - mesh_.interior_face_count;
    const Profile profile = fit(cell);
    const ShortPack own = values_[cell], rise = order_ > 1 ? boundary_rise(profile, cell, span_of(mesh_, face)) : 0.0;
    const auto is_imposed = imposed_[b].weight > 0.0;
    ShortPack outflow = mass_flow[face] * select(is_imposed, imposed_[b].value, mass_flow[face] > 0 ? own + rise : own);
    if (is_diffusive_) {
      outflow += mesh_.face_area[face] / depth_of(mesh_, face) * imposed_[b].on_wall * diffusivity(flow, cell) *
                 (own - imposed_[b].value + dot(profile.gradient, skew_of(mesh_, face)));
    }
    for (int lane = 0; lane < std::ssize(scalars); ++lane) {
      scalars[lane].field.boundary_values[b] = select(is_imposed, imposed_[b].value, own + rise)[lane];
      scalars[lane].boundary_flow[b] = outflow[lane];
    }
  }
}

}  // namespace facet

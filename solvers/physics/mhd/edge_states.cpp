#include "mhd/edge_states.hpp"

#include <algorithm>

#include "facet/fv/number/lanes.hpp"

namespace facet::mhd {
namespace {

using Corner = Plasma<double>;

constexpr int roe_batch = 8 * pack_width;

/// Whether each edge lies off the boundary, on all ranks that have it.
std::vector<bool> inner_edges(const Mesh& mesh, const Edges& edges) {
  std::vector<double> rows(std::size_t{2} * edges.shared.row_count());
  for (Index face = mesh.interior_face_count; face < mesh.face_count; ++face) {
    for (const std::size_t edge : edges.of_face[face]) rows[2 * edge + 1] = 1;
  }
  edges.shared.add_up(rows, 2);
  std::vector<bool> is_inner(edges.size());
  for (std::size_t edge = 0; edge < is_inner.size(); ++edge) is_inner[edge] = rows[2 * edge + 1] == 0;
  return is_inner;
}

/// Every cell that shares a vertex with an owned one is a ghost, so each rank has the whole ring.
Adjacency rings_of(const Mesh& mesh, const Edges& edges, const std::vector<bool>& is_inner) {
  std::vector<std::pair<Index, Index>> ends(edges.size());
  for (Index face = 0; face < mesh.face_count; ++face) {
    const auto vertices = mesh.face_vertices[face];
    for (std::size_t i = 0; i < vertices.size(); ++i) {
      const Index before = vertices[(i + vertices.size() - 1) % vertices.size()];
      ends[edges.of_face[face][i]] = {mesh.dimension == 2 ? vertices[i] : before, vertices[i]};
    }
  }
  const Adjacency owned = inverted(edges.of_cell, edges.size());
  const Adjacency at_vertex = inverted(mesh.cell_vertices, static_cast<Index>(mesh.points.size()));
  Adjacency rings;
  for (Index edge = 0; edge < edges.size(); ++edge) {
    if (is_inner[edge]) {
      rings.items.insert(rings.items.end(), owned[edge].begin(), owned[edge].end());
      std::ranges::copy_if(at_vertex[ends[edge].first], std::back_inserter(rings.items), [&](Index cell) {
        return cell >= mesh.cell_count && std::ranges::count(at_vertex[ends[edge].second], cell) > 0;
      });
    }
    rings.offsets.push_back(static_cast<Index>(rings.items.size()));
  }
  return rings;
}

/// The velocity and the field along `s`, where the two Alfvén waves that run along `n` meet. v − B/√ρ is carried at
/// u + Bₙ/√ρ, and v + B/√ρ at u − Bₙ/√ρ.
Vector<double, 2> meeting_of_characteristics(const Corner& l, const Corner& r, const Point& n, const Point& s) {
  const double rho = l.rho + r.rho;
  const double u = 0.5 * dot(l.v + r.v, n), alfven = dot(l.b + r.b, n) / std::sqrt(2 * rho);
  // The side changes smoothly, within 1/512 of the fast speed, so that round-off in gas at rest decides nothing.
  const double sharpness = 256 / std::sqrt((l.p + r.p + dot(l.b, l.b) + dot(r.b, r.b)) / rho);
  const auto foot = [&](double speed) {
    const double share = 0.5 + std::clamp(sharpness * speed, -0.5, 0.5);
    const auto of = [&](const Corner& w) { return Point{std::sqrt(w.rho), dot(w.v, s), dot(w.b, s)}; };
    const Point mean = share * of(l) + (1 - share) * of(r);
    return std::tuple(mean[0], mean[1], mean[2]);
  };
  const auto [root_plus, v_plus, b_plus] = foot(u + alfven);
  const auto [root_minus, v_minus, b_minus] = foot(u - alfven);
  const double v = (root_plus * v_plus + root_minus * v_minus + b_minus - b_plus) / (root_plus + root_minus);
  return {v, b_plus + root_plus * (v - v_plus)};
}

}  // namespace

EdgeStates::EdgeStates(const MhdSystem& system, ConstrainedTransport& transport)
    : mesh_(system.mesh()),
      scheme_(system.scheme()),
      transport_(transport),
      edges_(transport.edges()),
      profiles_(mesh_.cell_count_with_ghosts()),
      sums_(std::size_t{2} * edges_.shared.row_count()) {
  const std::vector<bool> is_inner = inner_edges(mesh_, edges_);
  rings_ = rings_of(mesh_, edges_, is_inner);
  if (scheme_.edge_solver != EdgeSolver::dai_woodward) find_frames(is_inner);
}

/// Faces that are parallel or at right angles have one frame. A face to a ghost is met from both sides.
void EdgeStates::find_frames(const std::vector<bool>& is_inner) {
  const Adjacency faces_of = inverted(edges_.of_face, edges_.size());
  for (Index edge = 0; edge < edges_.size(); ++edge) {
    const Point t = edges_.along[edge] / norm(edges_.along[edge]);
    for (const Index face : is_inner[edge] ? faces_of[edge] : std::span<const Index>()) {
      Point n = mesh_.face_normal[face] - dot(mesh_.face_normal[face], t) * t;
      n = n / norm(n);
      const double weight = face < mesh_.local_face_count ? 1 : 0.5;
      const auto same = std::find_if(frames_.begin() + first_frame_.back(), frames_.end(), [&](const Frame& frame) {
        return std::abs(dot(frame.n, n) * dot(cross(frame.n, n), t)) < 1e-12;
      });
      if (same == frames_.end()) {
        frames_.push_back({n, weight});
      } else {
        same->weight += weight;
      }
    }
    first_frame_.push_back(static_cast<Index>(frames_.size()));
  }
}

bool EdgeStates::is_solved(Index edge, std::span<const double> fallback_levels) const {
  const auto has_fallen_back = [&](Index cell) { return fallback_levels[cell] > fallback_level::none; };
  return !rings_[edge].empty() && (fallback_levels.empty() || std::ranges::none_of(rings_[edge], has_fallen_back));
}

/// A limiter bounds a profile only as far as the centres of the faces.
void EdgeStates::carry_to(Index edge) {
  corners_.clear();
  for (const Index cell : rings_[edge]) {
    const LinearPlasma& profile = profiles_[cell];
    auto corner = from_vector<Corner>(profile.value + profile.slope * (edges_.centre[edge] - mesh_.cell_centre[cell]));
    if (!scheme_.gas.admissible(corner)) {
      corner.rho = profile.value[0];
      corner.p = profile.value[MagnetisedGas::pressure];
    }
    corners_.push_back(corner);
  }
}

/// A cell counts by its distance from the plane, so one that the plane halves belongs to neither side.
EdgeStates::Sides EdgeStates::sides_of(Index edge, const Point& n) const {
  Vector<double, width + 1> sums[2]{};
  for (std::size_t i = 0; i < corners_.size(); ++i) {
    const double distance = dot(mesh_.cell_centre[rings_[edge][i]] - edges_.centre[edge], n);
    sums[distance > 0] += std::abs(distance) * join(as_vector<double>(corners_[i]), 1.0);
  }
  const auto mean = [&](int side) {
    const auto& sum = sums[sums[side][width] > 0 ? side : 1 - side];
    return from_vector<Corner>(slice<width>(sum) / sum[width]);
  };
  return {mean(0), mean(1)};
}

void EdgeStates::add_estimate(Index edge, double weight, double field) {
  sums_[std::size_t{2} * edge] += weight * field;
  sums_[std::size_t{2} * edge + 1] += weight;
}

/// The mean of the state and of that which the Riemann solver's fluxes alone would give after twice `lead`.
void EdgeStates::advance_to_middle(std::span<const double> w, std::span<const double> r, double lead) {
  velocities_.resize(profiles_.size());
  fields_.resize(profiles_.size());
  const int stride = ConstrainedTransport::components(mesh_.dimension) + 1;
  for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
    const auto own = read_row<Corner>(w, cell);
    Point curl{};
    for (const Index face : mesh_.cell_faces[cell]) {
      const double* const row = transport_.face_rows() + std::size_t(stride) * face;
      const Point e = mesh_.dimension == 2 ? Point{0, 0, row[0]} : Point{row[0], row[1], row[2]};
      curl += (mesh_.owner[face] == cell ? 1 : -1) * mesh_.face_area[face] * cross(mesh_.face_normal[face], e);
    }
    const double half = lead / mesh_.cell_volume[cell], outflow = r[width * cell], rho = own.rho - 2 * half * outflow;
    const Point force = outflow * own.v - read_row<Point>(r.subspan(width * cell + 1), 0);
    velocities_[cell] = rho > 0 ? own.v + half / rho * force : own.v;  // Otherwise the stage will be done again.
    fields_[cell] = own.b - half * curl;
  }
  mesh_.halo.exchange(velocities_);
  mesh_.halo.exchange(fields_);
}

/// Dai and Woodward (1998). The mean slope carries the mean state to the edge, if the cells are not centred on it.
void EdgeStates::add_dai_woodward(Index edge) {
  Vector<double, 6> state{};
  Matrix<double, 6, 3> slope{};
  Point offset{};
  for (const Index cell : rings_[edge]) {
    state += join(velocities_[cell], fields_[cell]);
    slope += tabulate<6>([&](int k) { return profiles_[cell].slope[k < 3 ? 1 + k : MagnetisedGas::field + k - 3]; });
    offset += edges_.centre[edge] - mesh_.cell_centre[cell];
  }
  const double share = 1.0 / static_cast<double>(rings_[edge].size());
  state = share * (state + slope * (share * offset));
  add_estimate(edge, 1, dot(cross(slice<3, 3>(state), slice<3>(state)), edges_.along[edge]));
}

/// Stone and Norman (1992): the waves along each direction give the velocity and the field along the other.
void EdgeStates::add_characteristics(Index edge) {
  carry_to(edge);
  const double length = norm(edges_.along[edge]);
  for (Index i = first_frame_[edge]; i < first_frame_[edge + 1]; ++i) {
    const Point x = frames_[i].n, y = cross(edges_.along[edge], x) / length;
    const Sides across_x = sides_of(edge, x), across_y = sides_of(edge, y);
    const auto in_y = meeting_of_characteristics(across_x.l, across_x.r, x, y);
    const auto in_x = meeting_of_characteristics(across_y.l, across_y.r, y, x);
    add_estimate(edge, frames_[i].weight, length * (in_y[0] * in_x[1] - in_x[0] * in_y[1]));
  }
}

/// Londrillo and Del Zanna (2000), Fromang et al. (2006): the mean of the corners' fields, and Roe's dissipation along
/// each direction. That is Roe's flux less the mean of the two sides' fluxes. Where the sides' mean state is not the
/// corners', as it is on a uniform mesh, the latter's flux stands in for the former's: a weak field is then still
/// upwind.
void EdgeStates::add_roe(Index edge) {
  carry_to(edge);
  const double length = norm(edges_.along[edge]), share = 1.0 / static_cast<double>(corners_.size());
  const Point t = edges_.along[edge] / length;
  double mean_field = 0;
  Point mean_v{}, mean_b{};
  for (const Corner& w : corners_) {
    mean_field += share * dot(cross(w.b, w.v), t);
    mean_v += share * w.v;
    mean_b += share * w.b;
  }
  for (Index i = first_frame_[edge]; i < first_frame_[edge + 1]; ++i) {
    double field = mean_field;
    for (const Point& n : {frames_[i].n, cross(t, frames_[i].n)}) {
      const Point s = cross(t, n);  // The flux of B·s along n is −E·t.
      const Sides sides = sides_of(edge, n);
      const double bn = dot(mean_b, n);
      field += dot(mean_v, n) * dot(mean_b, s) - bn * dot(mean_v, s) +
               0.25 * dot(sides.r.v - sides.l.v, n) * dot(sides.r.b - sides.l.b, s);
      const auto in_frame = [&](const Corner& w) {
        return join(w.rho, dot(w.v, n), dot(w.v, s), dot(w.v, t), w.p, dot(w.b, s), dot(w.b, t));
      };
      write_row(waiting_jumps_, static_cast<Index>(waiting_edges_.size()),
                join(in_frame(sides.l), in_frame(sides.r), bn));
      waiting_edges_.emplace_back(edge, -frames_[i].weight * length);
      if (waiting_edges_.size() == roe_batch) add_roe_dissipation();
    }
    add_estimate(edge, frames_[i].weight, length * field);
  }
}

[[gnu::noinline]] void EdgeStates::add_roe_dissipation() {
  Jump jumps[roe_batch / pack_width];
  PlaneFlux fluxes[roe_batch / pack_width];
  std::size_t packs = 0;
  for_consecutive(0, static_cast<Index>(waiting_edges_.size()),
                  [&](Consecutive rows) { jumps[packs++] = gather<Jump>(waiting_jumps_.data(), rows); });
  roe(scheme_.gas.gamma, {jumps, packs}, fluxes);
  for (int i = 0; const auto& [edge, factor] : waiting_edges_) {
    sums_[std::size_t{2} * edge] += factor * fluxes[i / pack_width][5][i % pack_width];
    ++i;
  }
  waiting_edges_.clear();
}

[[gnu::flatten]] void EdgeStates::replace_edge_fields(std::span<const double> w, std::span<const double> r,
                                                      const Pass& pass) {
  const EdgeSolver solver = scheme_.edge_solver;
  std::ranges::fill(sums_, 0.0);
  if (solver == EdgeSolver::dai_woodward) advance_to_middle(w, r, pass.lead);
  if (solver == EdgeSolver::roe) waiting_jumps_.resize(std::size_t{roe_batch} * pack_count<Jump>);
  for (Index edge = 0; edge < edges_.size(); ++edge) {
    if (!is_solved(edge, pass.caution)) continue;
    if (solver == EdgeSolver::dai_woodward) add_dai_woodward(edge);
    if (solver == EdgeSolver::characteristics) add_characteristics(edge);
    if (solver == EdgeSolver::roe) add_roe(edge);
  }
  if (!waiting_edges_.empty()) add_roe_dissipation();
  // The copies of an edge must agree to the last bit, or those of a face would drift apart.
  edges_.shared.add_up(sums_, 2);
  for (Index edge = 0; edge < edges_.size(); ++edge) {
    const auto sum = read_row<Vector<double, 2>>(sums_, edge);
    if (sum[1] > 0) transport_.set_edge_field(edge, sum[0] / sum[1]);
  }
}

}  // namespace facet::mhd

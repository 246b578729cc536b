#include "mhd/open_ends.hpp"

#include <algorithm>

#include "facet/fv/number/lanes.hpp"

namespace facet::mhd {
namespace {

using Cell = Plasma<double>;
using Variables = Vector<double, width>;

/// One while `size` is below `low`, and zero from twice that on.
double while_below(double size, double low) { return size < 2 * low ? smoothstep(2 - size / low) : 0; }

/// The size of a large change in each variable.
Variables scales_of(const MagnetisedGas& gas, Cell w) {
  w.v = {};
  Variables sizes = gas.scales(w);
  sizes[MagnetisedGas::pressure] = square(sizes[MagnetisedGas::field]);
  return sizes;
}

Variables relative(const Variables& change, const Variables& scales) {
  return tabulate<width>([&](int k) { return change[k] / scales[k]; });
}

}  // namespace

OpenEnds::OpenEnds(MhdSystem& system, bool has_gravity)
    : system_(system), mesh_(system.mesh()), may_hold_(!has_gravity && !system.scheme().given_flow) {
  for (std::size_t p = 0; p < mesh_.patches.size(); ++p) {
    if (system.scheme().boundaries[p] != BoundaryKind::transmissive) continue;
    for (Index face = mesh_.patches[p].begin; face < mesh_.patches[p].end; ++face) faces_.push_back(face);
  }
  outside_.resize(faces_.size());
}

bool OpenEnds::acts() const {
  return may_hold_ && std::ranges::count(system_.scheme().boundaries, BoundaryKind::transmissive) > 0;
}

void OpenEnds::remember(std::span<const double> w) {
  for (std::size_t i = 0; i < faces_.size(); ++i) {
    outside_[i] = read_row<Variables>(w, mesh_.owner[faces_[i]]) +
                  read_row<Variables>(system_.data().boundary, faces_[i] - mesh_.interior_face_count);
  }
}

/// Falls to zero as the cell's neighbours depart from a state that varies along the normal alone.
double OpenEnds::head_on_share(Index face, std::span<const double> w, double lag) const {
  constexpr double tolerated_of_variation = 0.2, tolerated_of_lag = 0.01;
  const Index cell = mesh_.owner[face];
  const Variables scales = scales_of(system_.scheme().gas, read_row<Cell>(w, cell));
  Variables products{};
  double depths = 0, squares = 0;
  for (const Index side : mesh_.cell_faces[cell]) {
    if (mesh_.is_boundary(side)) continue;
    const Index other = mesh_.across(side, cell);
    const Variables jump = relative(read_row<Variables>(w, other) - read_row<Variables>(w, cell), scales);
    const double depth = dot(mesh_.cell_centre[other] - mesh_.cell_centre[cell], mesh_.face_normal[face]);
    products += depth * jump;
    depths += square(depth);
    squares += dot(jump, jump);
  }
  const double misfit = std::sqrt(std::max(squares - (depths > 0 ? dot(products, products) / depths : 0), 0.0));
  return while_below(misfit, tolerated_of_variation * std::sqrt(squares) + tolerated_of_lag * lag);
}

void OpenEnds::follow(std::span<double> w) {
  if (!acts()) return;
  constexpr double round_off = 1e-10;  // Of the speed of sound.
  if (mesh_.dimension > 1) system_.fill_ghosts(w);
  for (std::size_t i = 0; i < faces_.size(); ++i) {
    const Index face = faces_[i];
    const Point& n = mesh_.face_normal[face];
    const auto inside = read_row<Cell>(w, mesh_.owner[face]);
    auto outside = from_vector<Cell>(outside_[i]);
    outside.b += dot(inside.b - outside.b, n) * n;
    outside.phi = inside.phi;
    const Variables lag = as_vector<double>(outside) - as_vector<double>(inside),
                    scales = scales_of(system_.scheme().gas, inside);
    const Point slip = outside.v - inside.v;
    const bool is_sheared =
        norm(slip - dot(slip, n) * n) > round_off * scales[1];  // Any shear marks a transverse wave.
    const double share = is_sheared ? head_on_share(face, w, norm(relative(lag, scales))) : 0;
    write_row(system_.data().boundary, face - mesh_.interior_face_count, share * lag);
  }
}

void OpenEnds::checkpoint(State& state) {
  if (!acts()) return;
  std::vector<double>& rows = system_.data().boundary;
  std::vector<double> stored(rows.size());
  const auto copy = [&](std::span<const double> from, std::span<double> to) {
    for (const Index face : faces_) {
      const Index row = face - mesh_.interior_face_count;
      write_row(to, row, read_row<Variables>(from, row));
    }
  };
  copy(rows, stored);
  state.faces(mesh_, "open_ends", stored, width, false, mesh_.interior_face_count);
  copy(stored, rows);
}

}  // namespace facet::mhd

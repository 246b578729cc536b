#include "mhd/ohms_law.hpp"

#include "facet/fv/number/lanes.hpp"

namespace facet::mhd {
namespace {

/// Of χB: the diffusivity of an upwind flux at the speed χB/h.
constexpr double whistler_damping = 0.5;

Point curl_of(const Tensor& slope) {
  return {slope[2][1] - slope[1][2], slope[0][2] - slope[2][0], slope[1][0] - slope[0][1]};
}

}  // namespace

OhmsLaw::OhmsLaw(MhdSystem& system, ConstrainedTransport* transport)
    : system_(system),
      mesh_(system.mesh()),
      transport_(transport),
      resistivity_(system.scheme().resistivity),
      hall_(mesh_, system.scheme().hall.value_or(ScalarValue())),
      ambipolar_(mesh_, system.scheme().ambipolar.value_or(ScalarValue())),
      field_(mesh_, system.scheme().boundaries, MagnetisedGas::field) {
  if (transport_ != nullptr) find_edge_weights();
}

void OhmsLaw::find_edge_weights() {
  const Edges& edges = transport_->edges();
  in_cells_.resize(mesh_.cell_count);
  on_edges_.resize(edges.shared.row_count());
  edge_weights_.resize(edges.of_face.items.size());
  std::vector<double> sums(2 * on_edges_.size());  // A signed column, unused; the volume.
  for (Index face = 0; face < mesh_.face_count; ++face) {
    double depth = depth_of(mesh_, face, mesh_.owner[face]);
    if (face < mesh_.local_face_count) depth += depth_of(mesh_, face, mesh_.neighbour[face]);
    for (Index i = edges.of_face.offsets[face]; i < edges.of_face.offsets[face + 1]; ++i) {
      const std::size_t edge = edges.of_face.items[i];
      edge_weights_[i] = norm(cross(mesh_.face_centre[face] - edges.centre[edge], edges.along[edge]));
      sums[2 * edge + 1] += depth * edge_weights_[i];
    }
  }
  edges.shared.add_up(sums, 2);
  for (std::size_t i = 0; i < edge_weights_.size(); ++i)
    edge_weights_[i] /= sums[std::size_t{2} * edges.of_face.items[i] + 1];
}

Point OhmsLaw::electric_field(const Medium& medium, const Point& current) const {
  const Point force = cross(current, medium.b);
  return resistivity_ * current + medium.hall * force - medium.ambipolar * cross(force, medium.b);
}

Point OhmsLaw::on_face(Index face, const Medium& medium, const FaceGradient& b, bool is_upwinded) const {
  const Point of_jump = cross(mesh_.face_normal[face], b.jump);
  const Point e = electric_field(medium, curl_of(b.slope) + of_jump);
  return is_upwinded && medium.hall != 0 ? e + whistler_damping * std::abs(medium.hall) * norm(medium.b) * of_jump : e;
}

/// The modulus of the fastest mode's rate, over its k².
double OhmsLaw::diffusivity(const Medium& medium) const {
  const double b2 = dot(medium.b, medium.b), whistler = std::abs(medium.hall) * std::sqrt(b2);
  return norm(Vector<double, 2>{resistivity_ + medium.ambipolar * b2 + whistler_damping * whistler, whistler});
}

Point OhmsLaw::given_field(Index face) const {
  return read_row<Plasma<double>>(system_.data().boundary, face - mesh_.interior_face_count).b;
}

double OhmsLaw::add_face(Index face, const Point& e, const Point& b, std::span<double> r) {
  const Index owner = mesh_.owner[face];
  Point flux = mesh_.face_area[face] * cross(mesh_.face_normal[face], e);
  if (transport_ != nullptr) {
    Point sum = depth_of(mesh_, face, owner) * (2.0 * e - in_cells_[owner]);
    if (face < mesh_.local_face_count)
      sum += depth_of(mesh_, face, mesh_.neighbour[face]) * (2.0 * e - in_cells_[mesh_.neighbour[face]]);
    const Edges& edges = transport_->edges();
    for (Index i = edges.of_face.offsets[face]; i < edges.of_face.offsets[face + 1]; ++i) {
      const Index edge = edges.of_face.items[i];
      on_edges_[edge] += edge_weights_[i] * dot(sum, edges.along[edge]);
    }
    if (mesh_.dimension == 3) return 0;
    flux[0] = flux[1] = 0;
  }
  const double energy = dot(b, flux);
  add_through_face<MagnetisedGas::pressure>(mesh_, face, join(energy, flux), r);
  return energy;
}

[[gnu::flatten]] Budget OhmsLaw::add(std::span<const double> w, double time, std::span<double> r) {
  hall_.update(w, time);
  ambipolar_.update(w, time);
  field_.find(w);
  for (Index cell = 0; cell < std::ssize(in_cells_); ++cell)
    in_cells_[cell] = electric_field(medium_in(cell), curl_of(field_[cell].slope));
  std::ranges::fill(on_edges_, 0.0);

  for (Index face = 0; face < mesh_.interior_face_count; ++face) {
    const Medium left = medium_in(mesh_.owner[face]), right = medium_in(mesh_.neighbour[face]);
    // The cells' own fields, unlike their profiles, keep the diffusivity within what the step allows for.
    const Medium mean{0.5 * (left.b + right.b), 0.5 * (left.hall + right.hall),
                      0.5 * (left.ambipolar + right.ambipolar)};
    const FaceGradient b = field_.between_cells(face);
    add_face(face, on_face(face, mean, b, true), b.value, r);
  }
  Budget energy;
  for (std::size_t p = 0; p < mesh_.patches.size(); ++p) {
    const BoundaryKind kind = system_.scheme().boundaries[p];
    const bool is_given = kind == BoundaryKind::imposed;
    for (Index face = mesh_.patches[p].begin; !is_closed(kind) && face < mesh_.patches[p].end; ++face) {
      const FaceGradient b = is_given ? field_.with_value(face, given_field(face)) : field_.without_normal_slope(face);
      Medium medium = medium_in(mesh_.owner[face]);
      if (is_given) medium.b = b.value;
      const double outflow = add_face(face, on_face(face, medium, b, is_given), b.value, r);
      energy += {-outflow, 0, 0.5 * std::abs(outflow)};
    }
  }
  if (transport_ != nullptr) {
    transport_->edges().shared.add_up(on_edges_, 1);
    transport_->add_to_edge_fields(on_edges_);
  }
  return energy;
}

void OhmsLaw::add_rates(std::span<const double> w, double time, std::span<double> rates) {
  hall_.update(w, time);
  ambipolar_.update(w, time);
  const auto diffusivity_in = [&](Index cell, const Point& b) {
    return diffusivity({b, hall_[cell], ambipolar_[cell]});
  };
  std::vector<double> of_cell(mesh_.cell_count_with_ghosts());
  for (Index cell = 0; cell < mesh_.cell_count; ++cell)
    of_cell[cell] = diffusivity_in(cell, read_row<Plasma<double>>(w, cell).b);
  mesh_.halo.exchange(of_cell, 1);

  for (Index face = 0; face < mesh_.interior_face_count; ++face) {
    const Index l = mesh_.owner[face], r = mesh_.neighbour[face];
    const double rate = std::max(of_cell[l], of_cell[r]) * mesh_.face_area[face] /
                        (depth_of(mesh_, face, l) + depth_of(mesh_, face, r));
    rates[l] += rate;
    if (face < mesh_.local_face_count) rates[r] += rate;
  }
  for (std::size_t p = 0; p < mesh_.patches.size(); ++p) {
    if (system_.scheme().boundaries[p] != BoundaryKind::imposed) continue;
    for (Index face = mesh_.patches[p].begin; face < mesh_.patches[p].end; ++face) {
      const Index cell = mesh_.owner[face];
      // By Gershgorin's theorem a face with no cell beyond it counts half.
      rates[cell] += 0.5 * std::max(of_cell[cell], diffusivity_in(cell, given_field(face))) * mesh_.face_area[face] /
                     depth_of(mesh_, face, cell);
    }
  }
}

}  // namespace facet::mhd

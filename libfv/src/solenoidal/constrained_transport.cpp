#include "facet/fv/solenoidal/constrained_transport.hpp"

#include <algorithm>

namespace facet {
namespace {

/// A corner's estimate is  faces × (the sum of its faces' fields) + cell × (its cell's),  which stands at
/// reach × (the sum of the offsets to its faces) from the cell's centre.
struct CornerWeights {
  double faces, cell, reach;
};

CornerWeights corner_weights(EdgeField scheme) {
  if (scheme == EdgeField::gardiner_stone) return {1, -1, 1};
  return scheme == EdgeField::hll ? CornerWeights{1, 1, 0} : CornerWeights{0.5, 0, 0.5};
}

double weight_of(EdgeField scheme, double first_share, double second_share) {
  constexpr double least = 1e-14;  // An edge on an inflow boundary may have no upwind cell.
  if (scheme == EdgeField::average) return 1;
  return least + (scheme == EdgeField::hll ? first_share * second_share : first_share + second_share);
}

template <int n>
Vector<double, n> load(const double* from) {
  return tabulate<n>([&](int i) { return from[i]; });
}

}  // namespace

ConstrainedTransport::ConstrainedTransport(const Mesh& mesh, Edges edges, EdgeField scheme,
                                           const std::vector<bool>& is_conductor)
    : mesh_(mesh),
      edges_(std::move(edges)),
      scheme_(scheme),
      cell_rows_(std::size_t(components(mesh.dimension)) * (1 + mesh.dimension) * mesh.cell_count),
      face_rows_(std::size_t(components(mesh.dimension) + 1) * mesh.face_count),
      edge_rows_(std::size_t{2} * edges_.shared.row_count()) {
  corners_.reserve(edges_.of_cell.items.size());
  skews_.reserve(edges_.of_cell.items.size());
  bool is_skewed = false;
  for (Index cell = 0; cell < mesh.cell_count; ++cell) {
    for (const Index edge : edges_.of_cell[cell]) {
      Corner corner{};
      const Point offset = edges_.centre[edge] - mesh.cell_centre[cell];
      Point skew = offset;
      int found = 0;
      for (const Index face : mesh.cell_faces[cell]) {
        if (found == 2 || std::ranges::count(edges_.of_face[face], edge) == 0) continue;
        corner.faces[found] = face;
        corner.owns[found++] = mesh.owner[face] == cell;
        skew -= corner_weights(scheme).reach * (mesh.face_centre[face] - mesh.cell_centre[cell]);
      }
      corners_.push_back(corner);
      skews_.push_back(skew);
      is_skewed = is_skewed || norm(skew) > 1e-12 * norm(offset);
    }
  }
  if (!is_skewed) skews_ = std::vector<Point>();

  for (std::size_t p = 0; p < mesh.patches.size(); ++p) {
    for (Index face = mesh.patches[p].begin; is_conductor[p] && face < mesh.patches[p].end; ++face) {
      for (const Index edge : edges_.of_face[face]) edge_rows_[std::size_t{2} * edge + 1] = 1;
    }
  }
  edges_.shared.add_up(edge_rows_, 2);
  for (Index edge = 0; edge < edges_.size(); ++edge) {
    if (edge_rows_[std::size_t{2} * edge + 1] > 0) conducting_edges_.push_back(edge);
  }
}

void ConstrainedTransport::find_edge_fields() {
  std::ranges::fill(edge_rows_, 0.0);
  mesh_.dimension == 2 ? add_corners<2>() : add_corners<3>();
  edges_.shared.add_up(edge_rows_, 2);
  for (std::size_t row = 0; row < std::size_t{2} * edges_.size(); row += 2) edge_rows_[row] /= edge_rows_[row + 1];
  for (const Index edge : conducting_edges_) edge_rows_[std::size_t{2} * edge] = 0;
}

[[gnu::flatten]] std::pair<Pack, Vector<Pack, 3>> ConstrainedTransport::changes(Consecutive faces) const {
  if (mesh_.dimension == 3) {
    Change each[pack_width];
    for (int lane = 0; lane < pack_width; ++lane) each[lane] = change(faces[lane]);
    const auto all = gather<Vector<Pack, 4>>(&each[0].rate, Consecutive{0, pack_width});
    return {all[0], slice<3, 1>(all)};
  }
  // A face has two edges, which lie half its length to either side of its centre.
  const auto field_at = [&](int end) {
    Lanes edges;
#pragma GCC unroll 8
    for (int lane = 0; lane < pack_width; ++lane)
      edges[lane] = edges_.of_face.items[std::size_t{2} * faces[lane] + end];
    return gather<Pack, 2>(edge_rows_.data(), edges);
  };
  const Pack first = field_at(0), second = field_at(1);
  const Pack mean =
      0.5 * (first + second) * gather<Pack>((mesh_.axisymmetric ? mesh_.face_length : mesh_.face_area).data(), faces);
  const Vector<Pack, 2> n = gather<2>(mesh_.face_normal, faces);
  return {first - second, {mean * n[1], -mean * n[0], 0.0}};
}

template <int dim>
[[gnu::flatten]] void ConstrainedTransport::add_corners() {
  constexpr int n = components(dim);
  const EdgeField scheme = scheme_;
  const CornerWeights weights = corner_weights(scheme);
  for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
    const double* const row = &cell_rows_[std::size_t{n} * (1 + dim) * cell];
    const Vector<double, n> of_cell = weights.cell * load<n>(row);
    const auto slope = tabulate<n>([&](int k) { return load<dim>(row + n + dim * k); });
    for (Index i = edges_.of_cell.offsets[cell]; i < edges_.of_cell.offsets[cell + 1]; ++i) {
      const Corner& corner = corners_[i];
      const Index edge = edges_.of_cell.items[i];
      const double* const first = &face_rows_[std::size_t{n + 1} * corner.faces[0]];
      const double* const second = &face_rows_[std::size_t{n + 1} * corner.faces[1]];
      Vector<double, n> field = of_cell + weights.faces * (load<n>(first) + load<n>(second));
      if (!skews_.empty()) field += slope * slice<dim>(skews_[i]);
      const double weight =
          weight_of(scheme, std::abs(!corner.owns[0] - first[n]), std::abs(!corner.owns[1] - second[n]));
      double* const sums = &edge_rows_[std::size_t{2} * edge];
      sums[0] += weight * (dim == 2 ? field[0] : dot(slice<3>(field), edges_.along[edge]));
      sums[1] += weight;
    }
  }
}

}  // namespace facet

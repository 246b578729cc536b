#include "mhd/vector_gradients.hpp"

#include "facet/fv/number/lanes.hpp"
#include "mhd/law.hpp"

namespace facet::mhd {
namespace {

StencilOptions with_mirrors(std::span<const BoundaryKind> boundaries) {
  StencilOptions options;
  for (const BoundaryKind kind : boundaries) options.is_symmetry.push_back(kind == BoundaryKind::symmetry);
  return options;
}

}  // namespace

VectorGradients::VectorGradients(const Mesh& mesh, std::span<const BoundaryKind> boundaries, int column)
    : mesh_(mesh),
      column_(column),
      stencil_(mesh, with_mirrors(boundaries)),
      values_(mesh.cell_count_with_ghosts() + stencil_.images().size()),
      cells_(mesh.cell_count_with_ghosts()) {}

[[gnu::flatten]] void VectorGradients::find(std::span<const double> w) {
  std::size_t row = 0;
  for (; row < cells_.size(); ++row) values_[row] = read_row<Point>(w.subspan(MagnetisedGas::size * row + column_), 0);
  for (const MirrorImage& image : stencil_.images()) values_[row++] = image.reflection * values_[image.cell];

  for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
    Tensor slope{};
    for (const auto& [other, weight] : stencil_.terms(cell)) slope += outer(values_[other] - values_[cell], weight);
    cells_[cell] = {values_[cell], slope};
  }
  constexpr int reals = sizeof(LinearField) / sizeof(double);
  mesh_.halo.exchange({reinterpret_cast<double*>(cells_.data()), reals * cells_.size()}, reals);
  for (const auto& [ghost, rotation] : mesh_.halo.rotational_ghosts()) {
    const auto turned = [&turn = rotation](const Tensor& m) {
      return transpose(tabulate<3>([&](int i) { return turn * m[i]; }));
    };
    cells_[ghost] = {values_[ghost], turned(turned(cells_[ghost].slope))};
  }
}

FaceGradient VectorGradients::with_value(Index face, const Point& surface) const {
  const Index cell = mesh_.owner[face];
  return {surface, cells_[cell].slope, (surface - at_face(face, cell)) / depth_of(mesh_, face, cell)};
}

FaceGradient VectorGradients::without_normal_slope(Index face) const {
  const Index cell = mesh_.owner[face];
  const Point along_normal = cells_[cell].slope * mesh_.face_normal[face];
  return {at_face(face, cell) - depth_of(mesh_, face, cell) * along_normal, cells_[cell].slope, -along_normal};
}

}  // namespace facet::mhd

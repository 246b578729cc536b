#include "adapt/indicator.hpp"

#include <algorithm>

#include "adapt/neighbours.hpp"
#include "facet/mesh/parallel.hpp"
#include "results/readings.hpp"

namespace facet {
namespace {

/// A field that varies by less than this share of its size is uniform, but for round-off and the solvers' tolerances.
constexpr double least_variation = 1e-6;

/// A field's values in the rows of `FaceNeighbours`.
struct SampledField {
  int width;
  std::vector<double> values{};
  double scale = 0;  ///< If `is_relative`, it multiplies the value.
  bool is_relative = false;
};

SampledField sample_field(const Mesh& mesh, const Field& field, const FieldScale& given, bool on_boundary) {
  const int width = component_count(field.vector_size);
  const Index cells = mesh.cell_count_with_ghosts(), rows = cells + (on_boundary ? mesh.boundary_face_count() : 0);
  SampledField sampled{width, std::vector<double>(std::size_t(width) * rows)};
  constexpr double none = std::numeric_limits<double>::lowest();
  Vector<Point, 2> most{Point{none, none, none}, Point{none, none, none}};  // Of the values, and of their negatives.
  for (Index row = 0; row < rows; ++row) {
    const Index face = row - cells + mesh.interior_face_count;
    const Point value = row < cells     ? field.in_cell(row)
                        : field.on_face ? field.on_face(face)
                                        : field.in_cell(mesh.owner[face]);
    for (int i = 0; i < width; ++i) sampled.values[std::size_t(width) * row + i] = value[i];
    if (row >= mesh.cell_count && row < cells) continue;
    for (int i = 0; i < 3; ++i)
      most[0][i] = std::max(most[0][i], value[i]), most[1][i] = std::max(most[1][i], -value[i]);
  }
  parallel::max(flat(most.entries));
  const double range = norm(most[0] + most[1]), size = std::max(norm(most[0]), norm(most[1]));
  sampled.is_relative = given.is_relative && width == 1 && most[1][0] < 0;
  sampled.scale = std::max({range, least_variation * size, given.least}) / (sampled.is_relative ? size : 1);
  return sampled;
}

/// The relative fields share one amplitude, the largest. So a sound wave is followed however weak it is, but not the
/// ripples in pressure beside a strong contact.
std::vector<SampledField> sample_fields(const Mesh& mesh, std::span<const Field> fields,
                                        std::span<const FieldScale> scales, bool on_boundary) {
  std::vector<SampledField> all;
  double amplitude = 0;
  for (const Field& field : fields) {
    const auto given = std::ranges::find(scales, field.name, &FieldScale::name);
    all.push_back(sample_field(mesh, field, given == scales.end() ? FieldScale{} : *given, on_boundary));
    if (all.back().is_relative) amplitude = std::max(amplitude, all.back().scale);
  }
  for (SampledField& field : all) field.scale = field.is_relative ? amplitude : field.scale;
  std::erase_if(all, [](const SampledField& field) { return !(field.scale > 0); });
  return all;
}

/// Raises the squared defect at each neighbour to this field's.
template <int width>
void include_defects(const SampledField& field, Index cell, std::span<const FaceNeighbours::Neighbour> neighbours,
                     std::span<double> squares) {
  const auto row = [&](Index i) {
    return tabulate<width>([&](int k) { return field.values[std::size_t{width} * i + k]; });
  };
  const Vector<double, width> own = row(cell);
  Matrix<double, width, 3> gradient{};
  for (const auto& each : neighbours) gradient += outer(row(each.row) - own, each.weight);
  const double scale = field.is_relative ? field.scale * own[0] : field.scale, factor = 1 / (scale * scale);
  for (std::size_t i = 0; i < neighbours.size(); ++i) {
    const Vector<double, width> defect = row(neighbours[i].row) - own - gradient * neighbours[i].offset;
    squares[i] = std::max(squares[i], factor * dot(defect, defect));
  }
}

}  // namespace

Roughness measure_roughness(const Mesh& mesh, std::span<const Field> fields, std::span<const FieldScale> scales,
                            bool on_boundary) {
  const std::vector<SampledField> sampled = sample_fields(mesh, fields, scales, on_boundary);
  Roughness roughness{std::vector<double>(mesh.cell_count), std::vector<double>(mesh.cell_count)};
  const std::vector<double>& areas = mesh.axisymmetric ? mesh.face_length : mesh.face_area;
  FaceNeighbours stencil(mesh, on_boundary);
  std::vector<double> squares;
  for (Index cell = 0; cell < mesh.cell_count && !sampled.empty(); ++cell) {
    const std::span neighbours = stencil.of(cell);
    squares.assign(neighbours.size(), 0.0);
    for (const SampledField& field : sampled) {
      if (field.width == 1) include_defects<1>(field, cell, neighbours, squares);
      if (field.width == 2) include_defects<2>(field, cell, neighbours, squares);
      if (field.width == 3) include_defects<3>(field, cell, neighbours, squares);
    }
    double sum = 0, error = 0;
    for (std::size_t i = 0; i < neighbours.size(); ++i) {
      // Beside a jump in a relative field the defect has no bound, and one cell would outweigh all others.
      const double square = std::min(squares[i], 1.0);
      sum += std::sqrt(square);
      error += areas[neighbours[i].face] * square;
    }
    roughness.second_difference[cell] = sum * 2 * mesh.dimension / static_cast<double>(mesh.cell_faces[cell].size());
    roughness.error[cell] = error;
  }
  return roughness;
}

}  // namespace facet

#include "results/statistics.hpp"

#include "facet/mesh/parallel.hpp"
#include "facet/mesh/search.hpp"
#include "results/readings.hpp"

namespace facet {
namespace {

/// A sum whose round-off does not grow with the mesh, so that a conserved integral is seen to be.
using Sum = long double;

}  // namespace

Node field_statistics(const Mesh& mesh, std::span<const Field> fields, const FieldArrays& in_cells) {
  Sum own_volume = 0;
  for (Index cell = 0; cell < mesh.cell_count; ++cell) own_volume += mesh.cell_volume[cell];
  const double volume = parallel::sum(static_cast<double>(own_volume));

  Node statistics;
  const NamedArray* array = in_cells.named().data();
  for (const Field& field : fields) {
    if (!field.in_cell) continue;
    Bounds range;
    Point integral{};
    for (int i = 0; i < array->components; ++i) {
      double least = Bounds::far, most = -Bounds::far;
      Sum sum = 0;
      for (std::ptrdiff_t cell = 0; cell < mesh.cell_count; ++cell) {
        const double value = array->values[array->components * cell + i];
        least = std::min(least, value);
        most = std::max(most, value);
        sum += mesh.cell_volume[cell] * value;
      }
      range.min[i] = least;
      range.max[i] = most;
      integral[i] = static_cast<double>(sum);
    }
    ++array;
    parallel::min(range.min);
    parallel::max(range.max);
    parallel::sum(integral);
    const std::pair<const char*, Point> entries[] = {
        {"min", range.min}, {"max", range.max}, {"mean", integral / volume}, {"integral", integral}};
    for (const auto& [name, value] : entries) statistics.set({field.name, name}, to_node(value, field.vector_size));
  }
  return statistics;
}

}  // namespace facet

#include "results/field_arrays.hpp"

#include "facet/mesh/mesh.hpp"

namespace facet {

FieldArrays FieldArrays::in_cells(const Mesh& mesh, std::span<const Field> fields) {
  FieldArrays arrays;
  for (const Field& field : fields) {
    if (field.in_cell) arrays.add(field, field.in_cell, 0, mesh.cell_count);
  }
  return arrays;
}

FieldArrays FieldArrays::on_boundary(const Mesh& mesh, std::span<const Field> fields) {
  FieldArrays arrays;
  for (const Field& field : fields) {
    const Reader in_owner = [&](Index face) { return field.in_cell(mesh.owner[face]); };
    arrays.add(field, field.on_face ? field.on_face : in_owner, mesh.interior_face_count, mesh.face_count);
  }
  return arrays;
}

void FieldArrays::add(const Field& field, const Reader& read, Index begin, Index end) {
  const int width = field.vector_size ? 3 : 1;
  std::vector<double>& values = storage_.emplace_back(static_cast<std::size_t>(end - begin) * width);
  double* next = values.data();
  for (Index i = begin; i < end; ++i, next += width) {
    const Point value = read(i);
    next[0] = value[0];
    if (width == 1) continue;
    next[1] = value[1];
    next[2] = value[2];
  }
  named_.push_back({field.name, width, values});
}

}  // namespace facet

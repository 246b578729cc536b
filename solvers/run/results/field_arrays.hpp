#pragma once

#include <vector>

#include "facet/mesh/vtk.hpp"
#include "facet/run/outputs.hpp"

namespace facet {

/// The values that some fields have at one moment, as a VTK file takes them: every vector has three components.
class FieldArrays {
 public:
  /// Of the fields that have values in cells.
  static FieldArrays in_cells(const Mesh& mesh, std::span<const Field> fields);
  static FieldArrays on_boundary(const Mesh& mesh, std::span<const Field> fields);

  FieldArrays(FieldArrays&&) = default;
  FieldArrays& operator=(FieldArrays&&) = default;

  std::span<const NamedArray> named() const { return named_; }

 private:
  FieldArrays() = default;
  void add(const Field& field, const Reader& read, Index begin, Index end);

  std::vector<std::vector<double>> storage_;
  std::vector<NamedArray> named_;
};

}  // namespace facet

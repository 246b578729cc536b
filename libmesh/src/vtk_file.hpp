#pragma once

#include <array>

#include "facet/mesh/vtk.hpp"

namespace facet {

/// VTK's number for each `Shape`.
inline constexpr std::array<std::uint8_t, 9> vtk_types{3, 5, 9, 7, 10, 14, 13, 12, 42};
inline constexpr std::uint8_t vtk_vertex = 1;

constexpr std::uint8_t vtk_type(Shape shape) { return vtk_types[static_cast<int>(shape)]; }

/// What one .vtu file holds. The arrays are borrowed.
struct VtkGrid {
  std::span<const Point> points;
  std::vector<std::uint8_t> types;
  std::span<const Index> offsets, corners;
  std::vector<long long> face_starts, faces;  ///< Of polyhedra, as in a `MeshDescription`. Other cells start at -1.
  std::string label_name;
  std::span<const GlobalIndex> labels;
  std::vector<NamedArray> arrays;
};

/// Throws `std::invalid_argument` if an array has too few rows.
void check_lengths(std::span<const NamedArray> arrays, Index rows);

/// Throws `SystemError` unless the whole file was written.
void write_vtu(const std::filesystem::path& path, const VtkGrid& grid);

/// Text that can stand between the quotes of an XML attribute.
std::string xml_escaped(const std::string& text);

}  // namespace facet

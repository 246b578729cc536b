#include "facet/run/state.hpp"

#include <algorithm>
#include <stdexcept>

#include "facet/mesh/mesh.hpp"
#include "facet/mesh/parallel.hpp"

namespace facet {

bool State::rows(const std::string& name, std::vector<double>& /*table*/, int /*width*/) {
  throw std::logic_error("this kind of state cannot hold the table " + name);
}

bool State::faces(const Mesh& mesh, const std::string& name, std::span<double> rows, int width, bool along_normal,
                  Index first_face) {
  // Faces have no numbers in a mesh file, so each cell stores its own. Their order along a direction that no mesh is
  // aligned with is the same on any number of ranks.
  constexpr Point skew{1, 0.7548776662466927, 0.5698402909980532};
  Adjacency slots;
  std::vector<Index> row;
  std::size_t most = 1;
  for (Index cell = 0; cell < mesh.cell_count; ++cell) {
    row.clear();
    std::ranges::copy_if(mesh.cell_faces[cell], std::back_inserter(row),
                         [&](Index face) { return face >= first_face; });
    std::ranges::sort(row, {}, [&](Index face) { return dot(mesh.face_centre[face] - mesh.cell_centre[cell], skew); });
    slots.append(row);
    most = std::max(most, row.size());
  }
  most = static_cast<std::size_t>(parallel::max(static_cast<double>(most)));

  std::vector<double> by_cell(mesh.cell_count * most * width);
  const auto copy = [&] {
    for (Index cell = 0; cell < mesh.cell_count; ++cell) {
      double* stored = &by_cell[cell * most * width];
      for (const Index face : slots[cell]) {
        const double sign = along_normal && mesh.owner[face] != cell ? -1 : 1;
        for (double& value : rows.subspan(static_cast<std::size_t>(face - first_face) * width, width)) {
          if (is_loading()) value = sign * *stored;
          *stored++ = sign * value;
        }
      }
    }
  };
  if (!is_loading()) copy();
  const bool found = cells(name, by_cell, static_cast<int>(most) * width);
  if (found && is_loading()) copy();
  return found;
}

}  // namespace facet

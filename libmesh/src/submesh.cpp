#include "facet/mesh/submesh.hpp"

#include <algorithm>
#include <limits>
#include <optional>

#include "facet/mesh/parallel.hpp"

namespace facet {
namespace {

class Extraction {
 public:
  Extraction(const Mesh& parent, std::span<const Index> part_of_region, Submesh& result)
      : parent_(parent), part_of_region_(part_of_region), result_(result), mesh_(result.mesh) {}

  void run(std::span<const std::string> cut_patches) {
    mesh_.dimension = parent_.dimension;
    mesh_.axisymmetric = parent_.axisymmetric;
    mesh_.regions = parent_.regions;
    mesh_.periodic = parent_.periodic;
    choose_vertices();
    add_cells();
    add_interior_faces();
    add_patches();
    add_cut_patches(cut_patches);
    mesh_.face_count = static_cast<Index>(mesh_.owner.size());
    list_cell_faces();
    add_ghosts_of_patches();
    add_ghosts_of_cuts();
    connect_ghost_faces();
  }

 private:
  static constexpr Index absent = -1;

  Index part_of(Index cell) const { return part_of_region_[parent_.cell_region[cell]]; }

  static std::optional<Tensor> rotation_of(const Halo& halo, Index row) {
    const auto turned = halo.rotational_ghosts();
    const auto found = std::ranges::lower_bound(turned, row, {}, &Halo::RotationalGhost::row);
    return found != turned.end() && found->row == row ? std::optional(found->rotation) : std::nullopt;
  }

  /// Those of the parent's that are kept, by their new numbers. The result lasts until the next call.
  std::span<Index> kept(std::span<const Index> vertices) {
    kept_.clear();
    for (const Index vertex : vertices) {
      if (new_vertex_[vertex] != absent) kept_.push_back(new_vertex_[vertex]);
    }
    return kept_;
  }

  void choose_vertices() {
    new_vertex_.assign(parent_.points.size(), absent);
    for (Index cell = 0; cell < parent_.cell_count; ++cell) {
      if (part_of(cell) == absent) continue;
      for (const Index vertex : parent_.cell_vertices[cell]) new_vertex_[vertex] = 0;
    }
    for (std::size_t vertex = 0; vertex < new_vertex_.size(); ++vertex) {
      if (new_vertex_[vertex] == absent) continue;
      new_vertex_[vertex] = static_cast<Index>(mesh_.points.size());
      mesh_.points.push_back(parent_.points[vertex]);
    }
  }

  void add_cell(Index cell) {
    new_cell_[cell] = static_cast<Index>(result_.parent_cell.size());
    result_.parent_cell.push_back(cell);
    mesh_.cell_centre.push_back(parent_.cell_centre[cell]);
    mesh_.cell_volume.push_back(parent_.cell_volume[cell]);
    mesh_.cell_id.push_back(parent_.cell_id[cell]);
    mesh_.cell_region.push_back(parent_.cell_region[cell]);
    mesh_.cell_vertices.append(kept(parent_.cell_vertices[cell]));
  }

  void add_cells() {
    new_cell_.assign(parent_.cell_count_with_ghosts(), absent);
    for (Index cell = 0; cell < parent_.cell_count; ++cell) {
      if (part_of(cell) == absent) continue;
      add_cell(cell);
      mesh_.cell_shape.push_back(parent_.cell_shape[cell]);
    }
    mesh_.cell_count = mesh_.cell_count_with_ghosts();
    mesh_.global_cell_count = parallel::sum(GlobalIndex{mesh_.cell_count});

    std::vector<bool> is_neighbour(new_cell_.size());
    for (Index face = parent_.local_face_count; face < parent_.interior_face_count; ++face) {
      if (part_of(parent_.owner[face]) != absent) is_neighbour[parent_.neighbour[face]] = true;
    }
    std::vector<GlobalIndex> at_origin(new_cell_.begin(), new_cell_.end());
    parent_.halo.exchange(at_origin, 1);
    std::vector<Halo::Origin> origins;
    std::vector<Halo::RotationalGhost> turned;
    for (Index cell = parent_.cell_count; cell < parent_.cell_count_with_ghosts(); ++cell) {
      if (part_of(cell) == absent || (!is_neighbour[cell] && kept(parent_.cell_vertices[cell]).empty())) continue;
      add_cell(cell);
      origins.push_back({parent_.halo.ghosts()[cell - parent_.cell_count].rank, static_cast<Index>(at_origin[cell])});
      if (const auto rotation = rotation_of(parent_.halo, cell)) turned.push_back({new_cell_[cell], *rotation});
    }
    mesh_.halo = Halo(mesh_.cell_count, std::move(origins), std::move(turned));
  }

  /// `owner` is either of the face's cells in the parent.
  void add_face(Index face, Index owner) {
    const bool is_turned = owner != parent_.owner[face];
    const std::span<Index> vertices = kept(parent_.face_vertices[face]);
    if (is_turned) std::ranges::reverse(vertices);
    result_.parent_face.push_back(face);
    mesh_.owner.push_back(new_cell_[owner]);
    mesh_.face_vertices.append(vertices);
    mesh_.face_centre.push_back(parent_.face_centre[face]);
    mesh_.face_normal.push_back(is_turned ? -parent_.face_normal[face] : parent_.face_normal[face]);
    mesh_.face_area.push_back(parent_.face_area[face]);
    if (mesh_.axisymmetric) mesh_.face_length.push_back(parent_.face_length[face]);
  }

  void add_interior_faces() {
    for (Index face = 0; face < parent_.interior_face_count; ++face) {
      const Index owner = parent_.owner[face], neighbour = parent_.neighbour[face];
      if (part_of(owner) == absent || part_of(owner) != part_of(neighbour)) continue;
      add_face(face, owner);
      mesh_.neighbour.push_back(new_cell_[neighbour]);
      if (face < parent_.local_face_count) ++mesh_.local_face_count;
    }
    mesh_.interior_face_count = static_cast<Index>(mesh_.owner.size());
  }

  void add_patches() {
    for (const Patch& patch : parent_.patches) {
      const auto begin = static_cast<Index>(mesh_.owner.size());
      for (Index face = patch.begin; face < patch.end; ++face) {
        if (part_of(parent_.owner[face]) != absent) add_face(face, parent_.owner[face]);
      }
      const auto end = static_cast<Index>(mesh_.owner.size());
      const bool is_kept = parallel::any(end > begin);
      new_patch_.push_back(is_kept ? static_cast<Index>(mesh_.patches.size()) : absent);
      if (is_kept) mesh_.patches.push_back({patch.name, begin, end});
    }
    first_cut_patch_ = static_cast<Index>(mesh_.patches.size());
    first_cut_face_ = static_cast<Index>(mesh_.owner.size());
  }

  void add_cut_patches(std::span<const std::string> names) {
    for (Index part = 0; part < std::ssize(names); ++part) {
      const auto begin = static_cast<Index>(mesh_.owner.size());
      for (Index cell = 0; cell < parent_.cell_count; ++cell) {
        if (part_of(cell) != part) continue;
        for (const Index face : parent_.cell_faces[cell]) {
          if (!parent_.is_boundary(face) && part_of(parent_.across(face, cell)) != part) add_face(face, cell);
        }
      }
      mesh_.patches.push_back({names[part], begin, static_cast<Index>(mesh_.owner.size())});
    }
  }

  void list_cell_faces() {
    Adjacency cells_of_face;
    for (Index face = 0; face < mesh_.face_count; ++face) {
      cells_of_face.items.push_back(mesh_.owner[face]);
      if (face < mesh_.local_face_count) cells_of_face.items.push_back(mesh_.neighbour[face]);
      cells_of_face.offsets.push_back(static_cast<Index>(cells_of_face.items.size()));
    }
    mesh_.cell_faces = inverted(cells_of_face, mesh_.cell_count);
  }

  /// `owner` is a ghost, `vertices` are the parent's, and `row` is the face's among the boundary faces of its own rank.
  void add_ghost_face(Index owner, std::span<const Index> vertices, const Point& centre, Index patch, GlobalIndex row) {
    if (kept(vertices).empty()) return;
    if (const auto rotation = rotation_of(mesh_.halo, owner))
      turned_faces_.push_back({mesh_.boundary_face_count_with_ghosts(), *rotation});
    face_origins_.push_back({mesh_.halo.ghosts()[owner - mesh_.cell_count].rank, static_cast<Index>(row)});
    mesh_.owner.push_back(owner);
    mesh_.face_vertices.append(kept_);
    mesh_.face_centre.push_back(centre);
    mesh_.ghost_face_patch.push_back(patch);
  }

  void add_ghosts_of_patches() {
    const Index first = parent_.interior_face_count;
    std::vector<GlobalIndex> rows(parent_.boundary_face_count_with_ghosts());
    for (Index face = mesh_.interior_face_count; face < first_cut_face_; ++face)
      rows[result_.parent_face[face] - first] = face - mesh_.interior_face_count;
    parent_.boundary_halo.exchange(rows, 1);
    for (Index face = parent_.face_count; face < std::ssize(parent_.owner); ++face) {
      const Index owner = new_cell_[parent_.owner[face]];
      if (owner == absent) continue;
      add_ghost_face(owner, parent_.face_vertices[face], parent_.face_centre[face],
                     new_patch_[parent_.ghost_face_patch[face - parent_.face_count]], rows[face - first]);
    }
  }

  /// The parent's vertices that one of its cells shares with the cell of this id, or its periodic image, at `centre`.
  std::vector<Index> shared_vertices(Index cell, GlobalIndex id, const Point& centre) const {
    Index other = absent;
    double least = std::numeric_limits<double>::max();
    for (const Index vertex : parent_.cell_vertices[cell]) {
      for (const Index near : cells_at_vertex_[vertex]) {
        const double distance = norm(parent_.cell_centre[near] - centre);
        if (parent_.cell_id[near] != id || distance >= least) continue;
        other = near;
        least = distance;
      }
    }
    std::vector<Index> shared;
    for (const Index vertex : parent_.cell_vertices[cell]) {
      if (std::ranges::count(cells_at_vertex_[vertex], other) > 0) shared.push_back(vertex);
    }
    return shared;
  }

  /// The parent has no face between two ghosts. So each cell shows its cut faces to its ghosts, one at a time.
  void add_ghosts_of_cuts() {
    const auto cut_faces = [&](Index cell) {
      const auto faces = mesh_.cell_faces[cell];
      return std::span(std::ranges::lower_bound(faces, first_cut_face_), faces.end());
    };
    std::size_t most = 0;
    for (Index cell = 0; cell < mesh_.cell_count; ++cell) most = std::max(most, cut_faces(cell).size());
    most = static_cast<std::size_t>(parallel::max(static_cast<double>(most)));
    const Index count = mesh_.cell_count_with_ghosts();
    if (!parallel::any(count > mesh_.cell_count)) return;

    cells_at_vertex_ = inverted(parent_.cell_vertices, static_cast<Index>(parent_.points.size()));
    std::vector<GlobalIndex> row(count), id_across(count);
    std::vector<Point> to_face(count), to_across(count);
    for (std::size_t slot = 0; slot < most; ++slot) {
      for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
        const auto faces = cut_faces(cell);
        row[cell] = slot < faces.size() ? faces[slot] - mesh_.interior_face_count : absent;
        if (row[cell] == absent) continue;
        const Index across = parent_.across(result_.parent_face[faces[slot]], result_.parent_cell[cell]);
        id_across[cell] = parent_.cell_id[across];
        to_face[cell] = mesh_.face_centre[faces[slot]] - mesh_.cell_centre[cell];
        to_across[cell] = parent_.cell_centre[across] - mesh_.cell_centre[cell];
      }
      mesh_.halo.exchange(row, 1);
      mesh_.halo.exchange(id_across, 1);
      mesh_.halo.exchange(to_face);
      mesh_.halo.exchange(to_across);
      for (Index ghost = mesh_.cell_count; ghost < count; ++ghost) {
        if (row[ghost] == absent) continue;
        const Index cell = result_.parent_cell[ghost];
        const Point& centre = mesh_.cell_centre[ghost];
        add_ghost_face(ghost, shared_vertices(cell, id_across[ghost], centre + to_across[ghost]),
                       centre + to_face[ghost], first_cut_patch_ + part_of(cell), row[ghost]);
      }
    }
  }

  void connect_ghost_faces() {
    mesh_.boundary_halo = Halo(mesh_.boundary_face_count(), std::move(face_origins_), std::move(turned_faces_));
    const auto fill = [&]<Entry T>(std::vector<T>& values) {
      values.resize(mesh_.owner.size());
      return std::span(values).subspan(mesh_.interior_face_count);
    };
    mesh_.boundary_halo.exchange(fill(mesh_.face_normal));
    mesh_.boundary_halo.exchange(fill(mesh_.face_area), 1);
    if (mesh_.axisymmetric) mesh_.boundary_halo.exchange(fill(mesh_.face_length), 1);
  }

  const Mesh& parent_;
  std::span<const Index> part_of_region_;
  Submesh& result_;
  Mesh& mesh_;
  std::vector<Index> new_vertex_, new_cell_, new_patch_;  ///< For each of the parent's, or `absent`.
  Index first_cut_patch_ = 0, first_cut_face_ = 0;
  Adjacency cells_at_vertex_;  ///< In the parent.
  std::vector<Halo::Origin> face_origins_;
  std::vector<Halo::RotationalGhost> turned_faces_;
  std::vector<Index> kept_;
};

}  // namespace

Submesh extract_submesh(const Mesh& parent, std::span<const Index> part_of_region,
                        std::span<const std::string> cut_patches) {
  Submesh result;
  Extraction(parent, part_of_region, result).run(cut_patches);
  return result;
}

}  // namespace facet

#pragma once

#include "common/patch_kind.hpp"
#include "facet/fv/number/lanes.hpp"
#include "incompressible/system.hpp"

namespace facet::incompressible {

/// A pack of faces. Beyond a plane of symmetry lies the owner's mirror image.
template <int dim>
struct FacePack {
  Vector<Pack, dim> n;
  Vector<Pack, dim> from_owner, from_neighbour;  ///< To the face's centre. On any other boundary the second is zero.
  Pack area;                                     ///< Zero in the lanes past `count`.
  Pack inverse_distance;                         ///< Between the two centres, along the normal.
  Pack inverse_radius;                           ///< Zero unless the mesh is axisymmetric.
  Lanes owner, neighbour;                        ///< On a boundary, the second has the rows of the boundary faces.
  Index first;
  int count;

  Lanes faces() const { return consecutive(first, first + count); }

  /// Of an array of faces that has a pack to spare. A store spills over into the faces that follow.
  Pack load(const std::vector<double>& array) const {
    Pack values;
    std::memcpy(&values.lanes, &array[first], sizeof values);
    return values;
  }
  void store(const Pack& values, std::vector<double>& array) const {
    std::memcpy(&array[first], &values.lanes, sizeof values);
  }

  Vector<Pack, dim> offset() const { return from_owner - from_neighbour; }

  /// How far the face lies on the way from the owner to the neighbour.
  Pack share() const {
    constexpr double least = 0.02;
    return min(max(dot(from_owner, n) * inverse_distance, Pack(least)), Pack(1 - least));
  }
};

/// The faces of a mesh in packs: the interior ones, and then those of each patch. `dim` may be three on an axisymmetric
/// mesh, whose third direction is then round the axis.
template <int dim>
class Geometry {
 public:
  /// Collective.
  Geometry(const Mesh& mesh, std::span<const PatchKind> patches) : mesh(mesh) {
    find_thickness();
    packs.reserve(mesh.face_count / pack_width + patches.size() + 1);
    append(0, mesh.interior_face_count, false);
    first_of_patch.push_back(packs.size());
    for (std::size_t p = 0; p < patches.size(); ++p) {
      append(mesh.patches[p].begin, mesh.patches[p].end, patches[p] == PatchKind::symmetry);
      first_of_patch.push_back(packs.size());
    }
    thickness_ = {};
    find_sizes();
    find_thinness();
    find_fit_shares();
  }

  std::size_t interior_count() const { return first_of_patch.front(); }

  /// Calls `visit(i, packs[i], patch)` for the packs of all the patches.
  template <std::invocable<std::size_t, FacePack<dim>, std::size_t> Visit>
  void for_boundary(Visit visit) const {
    for (std::size_t patch = 0; patch + 1 < first_of_patch.size(); ++patch) {
      for (std::size_t i = first_of_patch[patch]; i < first_of_patch[patch + 1]; ++i) visit(i, packs[i], patch);
    }
  }

  Pack inverse_radius(const Lanes& cells) const {
    return mesh.axisymmetric ? 1.0 / gather<2>(mesh.cell_centre, cells)[1] : Pack(0.0);
  }

  const Mesh& mesh;
  std::vector<FacePack<dim>> packs;
  std::vector<std::size_t> first_of_patch;  ///< And one more.
  CellSizes sizes;

  /// For each boundary face: the weight of its value, against those of the cells, in its cell's gradient.
  std::vector<double> fit_share;

 private:
  void find_thickness() {
    thickness_.resize(mesh.cell_count_with_ghosts());
    for (Index cell = 0; cell < mesh.cell_count; ++cell) {
      double surface = 0;
      for (const Index face : mesh.cell_faces[cell]) surface += mesh.face_area[face];
      thickness_[cell] = mesh.cell_volume[cell] / surface;
    }
    mesh.halo.exchange(thickness_, 1);
  }

  /// Round the axis, that is the centroid of the surface that the face sweeps.
  Point centre_of(Index face) const {
    const Point &centre = mesh.face_centre[face], &n = mesh.face_normal[face];
    if (!mesh.axisymmetric || mesh.face_area[face] == 0) return centre;
    return centre + square(planar_area(mesh, face)) / (12 * centre[1]) * n[0] * Point{-n[1], n[0], 0};
  }

  void append(Index begin, Index end, bool is_mirror) {
    constexpr double least_distance = 0.1;  // Of the cells' thickness: a centre may lie beyond a face of a bad cell.
    for_packs(begin, end, [&](const Lanes& faces, int count) {
      FacePack<dim>& pack = packs.emplace_back();
      pack.first = faces[0];
      pack.count = count;
      for (int lane = 0; lane < pack_width; ++lane) {
        const Index face = faces[lane], owner = mesh.owner[face];
        const Index other = mesh.is_boundary(face) ? owner : mesh.neighbour[face];
        const Point centre = centre_of(face), &n = mesh.face_normal[face], l = centre - mesh.cell_centre[owner];
        Point r = mesh.is_boundary(face) ? Point{} : centre - mesh.cell_centre[other];
        if (is_mirror) r = l - 2 * dot(l, n) * n;
        for (int i = 0; i < dim; ++i) {
          pack.n[i].lanes[lane] = n[i];
          pack.from_owner[i].lanes[lane] = l[i];
          pack.from_neighbour[i].lanes[lane] = r[i];
        }
        pack.area.lanes[lane] = lane < count ? mesh.face_area[face] : 0;
        pack.inverse_distance.lanes[lane] =
            1 / std::max(dot(l - r, n), least_distance * (thickness_[owner] + thickness_[other]));
        pack.inverse_radius.lanes[lane] = mesh.axisymmetric && mesh.face_area[face] > 0 ? 1 / centre[1] : 0;
        pack.owner[lane] = owner;
        pack.neighbour[lane] = mesh.is_boundary(face) ? face - mesh.interior_face_count : other;
      }
    });
  }

  /// One face of an owned cell. The spacing is that of the centres, were there a mirror image beyond the boundary.
  struct Side {
    Index cell, face;
    double inverse_distance, inverse_spacing;
  };

  template <std::invocable<Side> Visit>
  void for_sides(Visit visit) const {
    for (const FacePack<dim>& pack : packs) {
      const Pack beyond = dot(pack.from_neighbour, pack.from_neighbour);
      for (int lane = 0; lane < pack.count; ++lane) {
        const Index face = pack.first + lane;
        const double inverse = pack.inverse_distance[lane], inverse_spacing = beyond[lane] == 0 ? inverse / 2 : inverse;
        visit(Side{pack.owner[lane], face, inverse, inverse_spacing});
        if (face < mesh.local_face_count) visit(Side{pack.neighbour[lane], face, inverse, inverse_spacing});
      }
    }
  }

  void find_sizes() {
    sizes.inverse_length.assign(mesh.cell_count, std::numeric_limits<double>::max());
    sizes.laplacian.resize(mesh.cell_count);
    for_sides([&](const Side& side) {
      sizes.inverse_length[side.cell] = std::min(sizes.inverse_length[side.cell], side.inverse_spacing);
      sizes.laplacian[side.cell] += mesh.face_area[side.face] * side.inverse_distance / mesh.cell_volume[side.cell];
    });
  }

  /// Each face counts by its share of the cell's volume, so that a thin box has about 1/h² along its short side h.
  void find_thinness() {
    constexpr double least_aspect = 2;
    for_sides([&](const Side& side) {
      const double excess = square(side.inverse_spacing) - square(least_aspect * sizes.inverse_length[side.cell]);
      if (excess <= 0) return;
      const double share = mesh.face_area[side.face] / (2 * side.inverse_spacing * mesh.cell_volume[side.cell]);
      sizes.thinness.resize(mesh.cell_count);
      sizes.thinness[side.cell] += share * excess * outer(mesh.face_normal[side.face], mesh.face_normal[side.face]);
    });
  }

  /// A half makes the gradient a central difference. Faces of one cell that look the same way share that.
  void find_fit_shares() {
    for (Index face = mesh.interior_face_count; face < mesh.face_count; ++face) {
      double alike = 0;
      for (const Index other : mesh.cell_faces[mesh.owner[face]]) {
        if (mesh.is_boundary(other))
          alike += planar_area(mesh, other) * std::max(dot(mesh.face_normal[face], mesh.face_normal[other]), 0.0);
      }
      fit_share.push_back(alike > 0 ? 0.5 * planar_area(mesh, face) / alike : 0);
    }
  }

  std::vector<double> thickness_;
};

/// The rows of an array of structs of reals, as packs.
template <Entry Packs, Entry Row>
Packs gather_rows(const std::vector<Row>& rows, const Lanes& lanes) {
  constexpr std::size_t row_bytes = sizeof(Row);
  return gather<Packs, row_bytes / sizeof(double)>(reinterpret_cast<const double*>(rows.data()), lanes);
}

template <Entry Packs, Entry Row>
requires(pack_count<Packs> * sizeof(double) ==
         sizeof(Row)) void scatter_rows(const Packs& packs, std::vector<Row>& rows, const Lanes& lanes) {
  scatter(packs, reinterpret_cast<double*>(rows.data()), lanes);
}

/// Adds the first `count` lanes.
template <int n, Entry Row>
requires(n * sizeof(double) == sizeof(Row)) void add_to_rows(const Vector<Pack, n>& packs, std::vector<Row>& rows,
                                                             const Lanes& lanes, int count) {
  scatter_add(1, packs, reinterpret_cast<double*>(rows.data()), lanes, count);
}

}  // namespace facet::incompressible

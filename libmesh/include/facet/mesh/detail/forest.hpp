#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <span>

#include "facet/mesh/detail/curved.hpp"

/// Adaptive refinement: each cell of the user's mesh is the root of a tree, whose leaves are the cells of a `Mesh`.
namespace facet {

/// What becomes of a leaf. The value is the change in its level.
enum class Change : std::int8_t { merge = -1, keep = 0, split = 1 };

/// How far a new vertex is moved from where straight splitting puts it, by its shares of the description's points.
/// It must not communicate, and must move the two sides of a periodic seam alike.
using Placement = std::function<Point(std::span<const Share>)>;

/// Rows of any lengths: row i is `values[offsets[i]]` up to `values[offsets[i + 1]]`.
struct RaggedRows {
  std::vector<std::size_t> offsets{0};
  std::vector<double> values;

  std::span<const double> operator[](Index row) const {
    return {values.data() + offsets[row], values.data() + offsets[row + 1]};
  }
  void end_row() { offsets.push_back(values.size()); }
};

/// Takes data from the cells of one mesh to those of the next. `carry` brings the row of each old cell to the rank that
/// owns what has become of it, where it is a "source". Each new cell is in just one of the three lists below.
class Transfer {
 public:
  struct Kept {
    Index source, cell;
  };
  std::vector<Kept> kept;

  std::vector<Index> parents;  ///< The sources that were split.
  Adjacency children;          ///< For each of those, all its new cells, in the same order on any number of ranks.

  std::vector<Index> merged;  ///< The new cells that were merged.
  Adjacency siblings;         ///< For each of those, all its sources, likewise.

  /// From a row for each owned cell of the old mesh (more are ignored), a row for each source. Collective.
  std::vector<double> carry(std::span<const double> rows, int width) const;
  RaggedRows carry(const RaggedRows& rows) const;

 private:
  friend class Forest;
  std::vector<Index> sent_;  ///< The old cells, by the rank that they go to.
  std::vector<int> sent_counts_, received_counts_;
};

/// Leaves that share a vertex differ by at most one level, also across ranks and periodic seams. A leaf beside finer
/// ones is a polygon or polyhedron that lists the hanging vertices, so cells meet face to face and edge to edge.
///
/// The leaves have one order: that of the roots along a space-filling curve, and depth first in each. `cell_id` is the
/// position in it, and each rank owns a run. Ids, vertices and geometry depend on the set of leaves alone; the
/// partition and the order of cells and faces depend on that and the number of ranks. Every rank holds all the roots.
///
/// With no `Placement`, a leaf or a face has the measures of its own corners, whatever hangs on it. The volumes of
/// children then add up to their parent's, unless it has a warped face of five or more corners.
///
/// All that is not a plain look-up is collective, and throws on all ranks or none.
class Forest {
 public:
  static constexpr int deepest_level = 20;

  /// The leaves are the roots. Takes and checks the description as `build_mesh_from_slabs` does: the ranks but the root
  /// may bring empty slabs. Patches and regions are selected here, once, and inherited.
  explicit Forest(MeshDescription slab, const BuildOptions& options = {}, Placement placement = {});
  Forest(Forest&&) noexcept;
  Forest& operator=(Forest&&) noexcept;
  ~Forest();

  /// Makes the mesh of the present leaves. Wherever a `mesh` is asked for below, it is this one.
  Mesh build_mesh();

  /// For each owned cell; a root has level 0.
  std::span<const std::uint8_t> levels() const;

  struct Plan {
    std::vector<Change> changes;  ///< For each cell and ghost.
    GlobalIndex cell_count = 0;   ///< Of the whole new mesh.
    GlobalIndex splits = 0, merges = 0;
    GlobalIndex unsplit = 0;  ///< Cells that ought to be split, but are so dented that a child would be inside out.

    bool changes_nothing() const { return splits + merges == 0; }
  };

  /// What follows from a wish for each owned cell. Splits are granted, up to `deepest_level`, and more are added to
  /// keep the balance and to give a stack of thin cells one level; but none that would need a dented cell to be split.
  /// Siblings merge if all are leaves, all wish to, and those two rules allow it.
  /// This changes nothing and takes a few passes over the cells, so it may be tried often.
  Plan plan(const Mesh& mesh, std::span<const Change> wishes) const;

  /// Changes the leaves and shares them out anew. The old mesh may then be freed, before the new one is built.
  Transfer adapt(const Mesh& mesh, const Plan& plan);

  /// Knows a face on any rank and in any mesh of this forest. The two sides of a periodic seam have different names.
  /// Names are whole numbers below 2^53. From one mesh to the next, a face stays, is split once or is merged once.
  struct FaceName {
    double own;
    double parent;  ///< Of the face that was split to make it; 0 if it is a root's, or lies inside its cells' parent.
  };
  /// For the faces up to `face_count` of the mesh last built. Call it before `adapt`.
  std::vector<FaceName> face_names() const;

  /// A row of whole numbers for each owned cell, which are all that a checkpoint needs.
  static constexpr int state_width = 4;
  std::vector<double> state() const;

  /// Grows the roots into the leaves whose rows were stored. Each rank brings any run of the rows in the order of
  /// `cell_id`, lower ranks the earlier ones. Throws `InputError`, naming `place`, if they are not of these roots.
  void restore(std::span<const double> rows, const std::string& place);

 private:
  struct Data;
  std::unique_ptr<Data> data_;
};

}  // namespace facet

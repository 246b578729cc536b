// Finds the lowest levels that are at least those wished for, and keep the rules. Levels only rise, so the result does
// not depend on the order of the work, nor on the ranks.

#include <algorithm>

#include "adapt/leaves.hpp"
#include "facet/mesh/parallel.hpp"

namespace facet::forest {
namespace {

class Balancer {
 public:
  Balancer(Trees& trees, const Leaves& leaves, const Mesh& mesh, bool keeps_stacks)
      : trees_(trees),
        leaves_(leaves),
        mesh_(mesh),
        level_(leaves.level),
        target_(mesh.cell_count_with_ghosts()),
        highest_(mesh.points.size()),
        first_sibling_(mesh.cell_count),
        keeps_stacks_(keeps_stacks) {
    level_.resize(target_.size());
    exchange(level_);
  }

  Forest::Plan plan(std::span<const Change> wishes) {
    settle(wishes);
    std::vector<std::uint8_t> is_held(target_.size());
    GlobalIndex unsplit = 0;
    parallel::agree_on_errors([&] {
      for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
        if (target_[cell] <= level_[cell] || trees_.can_split(leaves_.node[cell])) continue;
        is_held[cell] = 1;
        ++unsplit;
      }
    });
    unsplit = parallel::sum(unsplit);
    if (unsplit > 0) {
      hold_dependants(is_held);
      std::vector<Change> allowed(wishes.begin(), wishes.end());
      for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
        if (is_held[cell] != 0) allowed[cell] = std::min(allowed[cell], Change::keep);
      }
      settle(allowed);
    }
    Forest::Plan plan = count();
    plan.unsplit = unsplit;
    return plan;
  }

 private:
  void settle(std::span<const Change> wishes) {
    std::ranges::fill(highest_, 0);
    grant(wishes);
    exchange(target_);
    for (Index cell = 0; cell < std::ssize(target_); ++cell) mark_vertices(cell);
    for (Index cell = 0; keeps_stacks_ && cell < mesh_.cell_count; ++cell) {
      if (target_[cell] < level_[cell]) continue;
      raised_.push_back(cell);
      spread();
    }
    follow_ghosts();
    do {
      sweep();
      exchange(target_);
      for (Index ghost = mesh_.cell_count; ghost < std::ssize(target_); ++ghost) mark_vertices(ghost);
      follow_ghosts();
    } while (parallel::any(std::exchange(has_risen_, false)));
  }

  /// To cells that cannot be split, adds all whose splitting would need theirs.
  void hold_dependants(std::vector<std::uint8_t>& is_held) {
    std::vector<std::uint8_t> lowest_held(mesh_.points.size(), Forest::deepest_level);
    for (bool has_grown = true; parallel::any(std::exchange(has_grown, false));) {
      exchange(is_held);
      const auto hold = [&](Index cell) { has_grown |= std::exchange(is_held[cell], 1) == 0; };
      for (Index cell = 0; cell < std::ssize(is_held); ++cell) {
        for (const Index vertex : mesh_.cell_vertices[cell]) {
          if (is_held[cell] != 0) lowest_held[vertex] = std::min(lowest_held[vertex], level_[cell]);
        }
      }
      for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
        for (const Index vertex : mesh_.cell_vertices[cell]) {
          if (lowest_held[vertex] < level_[cell]) hold(cell);
        }
        for (const Index face : mesh_.cell_faces[cell]) {
          if (!keeps_stacks_ || mesh_.is_boundary(face) || is_held[mesh_.across(face, cell)] == 0) continue;
          if (are_stacked(cell, mesh_.across(face, cell), face)) hold(cell);
        }
      }
    }
  }

  void exchange(std::vector<std::uint8_t>& values) {
    if (parallel::size() == 1 && mesh_.halo.ghosts().empty()) return;
    message_.assign(values.begin(), values.end());
    mesh_.halo.exchange(message_, 1);
    for (std::size_t ghost = mesh_.cell_count; ghost < values.size(); ++ghost) {
      values[ghost] = static_cast<std::uint8_t>(message_[ghost]);
    }
  }

  const Trees::Node& node_of(Index cell) const { return trees_.nodes[leaves_.node[cell]]; }

  /// The cells of a family whose members are all leaves, and so are on this rank, if it begins here; or else none.
  std::span<const Index> family_from(Index leaf) const {
    const Index node = leaves_.node[leaves_.cells[leaf]], parent = trees_.nodes[node].parent;
    if (parent == none || trees_.nodes[parent].first_child != node) return {};
    const Index count = trees_.nodes[parent].child_count;
    if (leaf + count > leaves_.size() || leaves_.node[leaves_.cells[leaf + count - 1]] != node + count - 1) return {};
    return std::span(leaves_.cells).subspan(leaf, count);
  }

  void grant(std::span<const Change> wishes) {
    for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
      target_[cell] = level_[cell] + (wishes[cell] == Change::split && level_[cell] < Forest::deepest_level ? 1 : 0);
    }
    const auto would_merge = [&](Index cell) { return wishes[cell] == Change::merge; };
    for (Index leaf = 0; leaf < leaves_.size(); ++leaf) {
      if (!would_merge(leaves_.cells[leaf])) continue;
      const std::span<const Index> family = family_from(leaf);
      if (family.empty() || !std::ranges::all_of(family, would_merge)) continue;
      for (const Index cell : family) {
        --target_[cell];
        first_sibling_[cell] = leaf;
      }
      leaf += static_cast<Index>(family.size()) - 1;
    }
  }

  void mark_vertices(Index cell) {
    const std::uint8_t target = target_[cell];
    std::uint8_t* const highest = highest_.data();
    for (const Index vertex : mesh_.cell_vertices[cell]) highest[vertex] = std::max(highest[vertex], target);
  }

  void raise(Index cell, int target) {
    if (target <= target_[cell]) return;
    const auto lift = [&](Index lifted, int to) {
      target_[lifted] = static_cast<std::uint8_t>(to);
      mark_vertices(lifted);
      if (keeps_stacks_) raised_.push_back(lifted);
    };
    if (target_[cell] < level_[cell]) {
      for (const Index sibling : family_from(first_sibling_[cell])) lift(sibling, level_[cell]);
    }
    if (target > target_[cell]) lift(cell, target);
    has_risen_ = true;
  }

  bool are_stacked(Index cell, Index other, Index face) const {
    return level_[cell] == level_[other] &&
           is_within_stack(mesh_.face_vertices[face], mesh_.points, mesh_.face_centre[face], mesh_.face_normal[face],
                           mesh_.cell_centre[cell] - mesh_.cell_centre[other]);
  }

  /// Raises a cell to the one across a face, if they are in one stack.
  void follow(Index cell, Index leader, Index face) {
    if (target_[cell] < target_[leader] && are_stacked(cell, leader, face)) raise(cell, target_[leader]);
  }

  void spread() {
    while (!raised_.empty()) {
      const Index cell = raised_.back();
      raised_.pop_back();
      for (const Index face : mesh_.cell_faces[cell]) {
        if (face < mesh_.local_face_count) follow(mesh_.across(face, cell), cell, face);
      }
    }
  }

  void follow_ghosts() {
    for (Index face = mesh_.local_face_count; keeps_stacks_ && face < mesh_.interior_face_count; ++face) {
      follow(mesh_.owner[face], mesh_.neighbour[face], face);
    }
    spread();
  }

  /// A cell that is kept can be made to split only by a finer one, and one that is split is as fine as it can be.
  void sweep() {
    for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
      if (target_[cell] >= level_[cell] + leaves_.touches_finer[cell]) continue;
      std::uint8_t highest = 0;
      for (const Index vertex : mesh_.cell_vertices[cell]) highest = std::max(highest, highest_[vertex]);
      if (highest <= target_[cell] + 1) continue;
      raise(cell, highest - 1);
      spread();
    }
  }

  Forest::Plan count() const {
    Forest::Plan plan;
    plan.changes.resize(target_.size());
    for (std::size_t cell = 0; cell < target_.size(); ++cell) plan.changes[cell] = Change(target_[cell] - level_[cell]);
    std::array<double, 3> sums{};
    auto& [cells, splits, merges] = sums;
    cells = mesh_.cell_count;
    for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
      if (plan.changes[cell] == Change::split) {
        ++splits;
        cells += count_children(node_of(cell).shape, trees_.row(node_of(cell))) - 1;
      } else if (plan.changes[cell] == Change::merge) {
        leaves_.cells[first_sibling_[cell]] == cell ? ++merges : --cells;
      }
    }
    parallel::sum(sums);
    plan.cell_count = static_cast<GlobalIndex>(cells);
    plan.splits = static_cast<GlobalIndex>(splits);
    plan.merges = static_cast<GlobalIndex>(merges);
    return plan;
  }

  Trees& trees_;
  const Leaves& leaves_;
  const Mesh& mesh_;
  std::vector<std::uint8_t> level_, target_;  ///< For cells and ghosts.
  std::vector<std::uint8_t> highest_;         ///< The highest target round each vertex.
  std::vector<Index> first_sibling_;          ///< For a cell that may merge, its family's first place among the leaves.
  std::vector<Index> raised_;                 ///< Cells whose stacks have yet to follow.
  std::vector<float> message_;
  bool keeps_stacks_, has_risen_ = false;
};

}  // namespace

Forest::Plan balance(Trees& trees, const Leaves& leaves, const Mesh& mesh, std::span<const Change> wishes,
                     bool keeps_stacks) {
  return Balancer(trees, leaves, mesh, keeps_stacks).plan(wishes);
}

}  // namespace facet::forest

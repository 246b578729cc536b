#include "adapt/migration.hpp"

#include <algorithm>

#include "messages.hpp"

namespace facet::forest {
namespace {

/// What a cell or a ghost is to be.
struct Fate {
  float rank, level;
};

/// Pairs of a rank and a node, whose children will be leaves beside a coarser one of that rank.
std::vector<std::pair<int, Index>> find_recipients(const Trees& trees, const Leaves& leaves, const Mesh& mesh,
                                                   std::span<const Fate> fates) {
  constexpr int unseen = -1, several = -2;
  struct Round {
    int rank = unseen;
    std::uint8_t lowest = std::numeric_limits<std::uint8_t>::max(), highest = 0;
  };
  std::vector<Round> round(mesh.points.size());
  for (Index cell = 0; cell < std::ssize(fates); ++cell) {
    const int rank = cell < mesh.cell_count ? static_cast<int>(fates[cell].rank) : several;
    const auto level = static_cast<std::uint8_t>(fates[cell].level);
    for (const Index vertex : mesh.cell_vertices[cell]) {
      Round& at = round[vertex];
      at = {at.rank == unseen || at.rank == rank ? rank : several, std::min(at.lowest, level),
            std::max(at.highest, level)};
    }
  }
  std::vector<std::pair<Index, Index>> coarse, fine;  // Vertices, and cells at them.
  for (Index cell = 0; cell < std::ssize(fates); ++cell) {
    for (const Index vertex : mesh.cell_vertices[cell]) {
      const Round& at = round[vertex];
      if (at.rank != several || at.lowest == at.highest) continue;
      if (static_cast<int>(fates[cell].level) == at.lowest) {
        coarse.emplace_back(vertex, cell);
      } else if (cell < mesh.cell_count) {
        fine.emplace_back(vertex, cell);
      }
    }
  }
  std::ranges::sort(coarse);

  std::vector<std::pair<int, Index>> recipients;
  for (const auto& [vertex, cell] : fine) {
    Index parent = leaves.node[cell];
    while (trees.nodes[parent].name.level >= static_cast<int>(fates[cell].level)) parent = trees.nodes[parent].parent;
    auto touch = std::ranges::lower_bound(coarse, std::pair(vertex, 0));
    for (; touch != coarse.end() && touch->first == vertex; ++touch) {
      const Fate& other = fates[touch->second];
      if (touch->second < mesh.cell_count && other.rank == fates[cell].rank) continue;
      const std::pair recipient(static_cast<int>(other.rank), parent);
      if (recipients.empty() || recipients.back() != recipient) recipients.push_back(recipient);
    }
  }
  std::ranges::sort(recipients);
  recipients.erase(std::unique(recipients.begin(), recipients.end()), recipients.end());
  return recipients;
}

}  // namespace

Destinations find_destinations(const Trees& trees, const Leaves& leaves, const Forest::Plan& plan) {
  const int ranks = parallel::size();
  if (ranks == 1) return {{leaves.size()}, 0};
  const auto is_eldest = [&](Index node) {
    const Index parent = trees.nodes[node].parent;
    return parent == none || trees.nodes[parent].first_child == node;
  };
  // A merged leaf counts at its last sibling, so that all its siblings have its id.
  const auto new_leaves = [&](Index cell) -> Index {
    if (plan.changes[cell] == Change::keep) return 1;
    const Trees::Node& node = trees.nodes[leaves.node[cell]];
    if (plan.changes[cell] == Change::split) return count_children(node.shape, trees.row(node));
    return leaves.node[cell] + 1 == trees.nodes[node.parent].first_child + trees.nodes[node.parent].child_count ? 1 : 0;
  };
  const auto may_cut_before = [&](Index cell) {
    const Index node = leaves.node[cell];
    if (plan.changes[cell] == Change::split) return true;
    return is_eldest(node) && (plan.changes[cell] == Change::keep || is_eldest(trees.nodes[node].parent));
  };
  std::size_t count = 0;
  for (Index cell = 0; cell < leaves.size(); ++cell) count += new_leaves(cell);
  GlobalIndex id = parallel::run_starts(count)[parallel::rank()];

  // For each rank, the first place here at or after its even share where a cut may be. A lower rank may have an
  // earlier.
  std::vector<double> cuts(ranks, static_cast<double>(plan.cell_count));
  const GlobalIndex own_first = id;
  int rank = 0;
  for (const Index cell : leaves.cells) {
    for (; rank < ranks && id >= rank * plan.cell_count / ranks && may_cut_before(cell); ++rank) {
      cuts[rank] = static_cast<double>(id);
    }
    id += new_leaves(cell);
  }
  parallel::min(cuts);

  Destinations destinations{std::vector<int>(ranks), static_cast<GlobalIndex>(cuts[parallel::rank()])};
  id = own_first;
  rank = 0;
  for (const Index cell : leaves.cells) {
    while (rank + 1 < ranks && static_cast<double>(id) >= cuts[rank + 1]) ++rank;
    ++destinations.counts[rank];
    id += new_leaves(cell);
  }
  return destinations;
}

std::vector<Finer> exchange_finer(const Trees& trees, const Leaves& leaves, const Mesh& mesh, const Forest::Plan& plan,
                                  std::span<const int> counts) {
  if (parallel::size() == 1 && mesh.halo.ghosts().empty()) return {};
  std::vector<Fate> fates(mesh.cell_count_with_ghosts());
  auto next = leaves.cells.begin();
  for (int rank = 0; rank < std::ssize(counts); ++rank) {
    for (int i = 0; i < counts[rank]; ++i, ++next) {
      fates[*next] = {float(rank), float(leaves.level[*next] + static_cast<int>(plan.changes[*next]))};
    }
  }
  mesh.halo.exchange(std::span(reinterpret_cast<float*>(fates.data()), 2 * fates.size()), 2);

  parallel::Outbox<Finer> outbox;
  for (const auto& [rank, parent] : find_recipients(trees, leaves, mesh, fates)) {
    const Trees::Node& node = trees.nodes[parent];
    const auto level = static_cast<std::uint8_t>(node.name.level + 1);
    std::vector<Finer>& told = outbox[rank];
    const auto tell = [&](Corners corners) {
      told.push_back({trees.key_of(corners), level});
      trees.for_each_image(corners, [&](const Trees::Image& image) { told.push_back({image.key, level}); });
    };
    for_each_corner(node.shape, trees.row(node), [&](Index corner) { tell({&corner, 1}); });
    for_each_face(node.shape, trees.row(node), [&](Corners face) {
      if (face.size() > 1) tell(face);
      if (face.size() < 3) return;
      for_each_side(face, [&](Index from, Index to) {
        if (from < to) tell(std::array{from, to});
      });
    });
  }
  return deliver(outbox).items;
}

}  // namespace facet::forest

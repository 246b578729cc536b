#include "facet/mesh/detail/forest.hpp"

#include <algorithm>
#include <numeric>
#include <optional>

#include "adapt/migration.hpp"
#include "facet/mesh/error.hpp"
#include "messages.hpp"

namespace facet {
namespace {

/// Sends runs of rows, one to each rank.
template <Entry T>
std::vector<T> send_runs(std::vector<T> rows, int width, std::span<const int> sent, std::span<const int> received) {
  if (parallel::size() == 1 || width == 0) return rows;
  std::vector<T> result(parallel::bytes::total(received) * width);
  parallel::bytes::all_to_all(rows.data(), sent, result.data(), received, sizeof(T) * width);
  return result;
}

/// An old leaf, on its way to the rank that owns what becomes of it.
struct MovedLeaf {
  forest::NodeName name;
  Index node;  ///< On the rank that it comes from.
  Change change;
};

constexpr int bits_of_half_path = 32;

forest::NodeName name_in(std::span<const double> row) {
  return {std::uint64_t(row[2]) | std::uint64_t(row[3]) << bits_of_half_path, Index(row[0]), std::uint8_t(row[1])};
}

}  // namespace

std::vector<double> Transfer::carry(std::span<const double> rows, int width) const {
  std::vector<double> ordered(sent_.size() * width);
  double* next = ordered.data();
  for (const Index cell : sent_) {
    const double* row = rows.data() + std::size_t(cell) * width;
    for (int i = 0; i < width; ++i) *next++ = row[i];
  }
  return send_runs(std::move(ordered), width, sent_counts_, received_counts_);
}

RaggedRows Transfer::carry(const RaggedRows& rows) const {
  std::vector<std::size_t> lengths;
  std::vector<double> values;
  lengths.reserve(sent_.size());
  values.reserve(rows.values.size());
  std::vector<int> value_counts;
  for (const int count : sent_counts_) {
    const std::size_t before = values.size();
    for (const Index cell : std::span(sent_).subspan(lengths.size(), count)) {
      lengths.push_back(rows[cell].size());
      values.insert(values.end(), rows[cell].begin(), rows[cell].end());
    }
    value_counts.push_back(static_cast<int>(values.size() - before));
  }
  lengths = send_runs(std::move(lengths), 1, sent_counts_, received_counts_);
  RaggedRows result;
  std::partial_sum(lengths.begin(), lengths.end(), std::back_inserter(result.offsets));
  const std::vector<int> received = parallel::size() == 1 ? value_counts : parallel::bytes::all_to_all(value_counts);
  result.values = send_runs(std::move(values), 1, value_counts, received);
  return result;
}

struct Forest::Data {
  forest::Roots roots;
  Placement placement;
  std::optional<forest::Trees> trees{};
  forest::Leaves leaves{};
  forest::FaceSources face_sources{};

  /// Makes the roots the leaves.
  void plant() {
    trees.emplace(roots, placement);
    const auto first_of = [&](GlobalIndex rank) { return rank * roots.size() / parallel::size(); };
    std::vector<Index> nodes;
    parallel::agree_on_errors([&] {
      for (GlobalIndex id = first_of(parallel::rank()); id < first_of(parallel::rank() + 1); ++id) {
        nodes.push_back(trees->find({0, roots.curve[id], 0}));
      }
    });
    leaves = forest::Leaves(*trees, nodes, first_of(parallel::rank()), {});
  }

  /// Finds the nodes of the leaves that have arrived, in new trees if the old ones are mostly nodes of no more use.
  void find_nodes(std::span<MovedLeaf> moved, std::span<const int> counts) {
    constexpr std::size_t nodes_of_no_account = 1 << 12;
    std::size_t own_first = std::accumulate(counts.begin(), counts.begin() + parallel::rank(), std::size_t{0});
    std::size_t own_end = own_first + counts[parallel::rank()];
    const std::size_t in_use = moved.size() + moved.size() / ((1 << roots.outline.dimension) - 1);  // With ancestors.
    if (trees->nodes.size() > 2 * in_use + nodes_of_no_account) {
      trees->clear();
      own_end = own_first;
    }
    for (const std::span<MovedLeaf> others : {moved.first(own_first), moved.subspan(own_end)}) {
      for (MovedLeaf& leaf : others) leaf.node = trees->find(leaf.name);
    }
  }

  /// The new leaves, in order. The transfer gets their places among those.
  std::vector<Index> grow(std::span<const MovedLeaf> moved, Transfer& transfer) {
    std::vector<Index> nodes;
    nodes.reserve(2 * moved.size());
    transfer.kept.reserve(moved.size());
    const auto next = [&] { return static_cast<Index>(nodes.size()); };
    for (Index source = 0; source < std::ssize(moved); ++source) {
      const Index node = moved[source].node;
      if (moved[source].change == Change::keep) {
        transfer.kept.push_back({source, next()});
        nodes.push_back(node);
      } else if (moved[source].change == Change::split) {
        trees->split(node);
        transfer.parents.push_back(source);
        for (Index child = 0; child < trees->nodes[node].child_count; ++child) {
          transfer.children.items.push_back(next());
          nodes.push_back(trees->nodes[node].first_child + child);
        }
        transfer.children.offsets.push_back(static_cast<Index>(transfer.children.items.size()));
      } else {
        const Index parent = trees->nodes[node].parent;
        transfer.siblings.items.push_back(source);
        if (node + 1 < trees->nodes[parent].first_child + trees->nodes[parent].child_count) continue;
        transfer.siblings.offsets.push_back(static_cast<Index>(transfer.siblings.items.size()));
        transfer.merged.push_back(next());
        nodes.push_back(parent);
      }
    }
    return nodes;
  }

  /// For each cell, which is a root, the stored rows of the leaves under it.
  RaggedRows rows_by_root(std::span<const double> rows) const {
    std::vector<Index> position(roots.size());
    for (Index id = 0; id < roots.size(); ++id) position[roots.curve[id]] = id;
    const std::vector<GlobalIndex> first_id = parallel::run_starts(leaves.size());
    using Row = Vector<double, state_width>;
    parallel::Outbox<Row> outbox;
    for (std::size_t at = 0; at < rows.size(); at += state_width) {
      const auto rank = std::ranges::upper_bound(first_id, position[Index(rows[at])]) - first_id.begin() - 1;
      outbox[rank].push_back(tabulate<state_width>([&](int i) { return rows[at + i]; }));
    }
    const std::vector<Row> received = deliver(outbox).items;
    Adjacency cell_of_row;
    for (const Row& row : received) cell_of_row.append({&leaves.cells[position[Index(row[0])] - leaves.first_id], 1});
    const Adjacency rows_of_cell = inverted(cell_of_row, leaves.size());
    RaggedRows result;
    for (Index cell = 0; cell < leaves.size(); ++cell) {
      for (const Index row : rows_of_cell[cell])
        result.values.insert(result.values.end(), received[row].begin(), received[row].end());
      result.end_row();
    }
    return result;
  }

  /// The same after a transfer: each cell keeps those of its source's rows whose paths lead through it.
  RaggedRows rows_by_leaf(const RaggedRows& old, const Transfer& transfer) const {
    const RaggedRows carried = transfer.carry(old);
    std::vector<Index> source(leaves.size());
    for (const Transfer::Kept& kept : transfer.kept) source[kept.cell] = kept.source;
    for (Index family = 0; family < transfer.children.size(); ++family) {
      for (const Index cell : transfer.children[family]) source[cell] = transfer.parents[family];
    }
    RaggedRows result;
    for (Index cell = 0; cell < leaves.size(); ++cell) {
      const forest::Trees::Node& node = trees->nodes[leaves.node[cell]];
      const std::uint64_t mask = (std::uint64_t{1} << node.path_bits) - 1;
      for (std::span<const double> rest = carried[source[cell]]; !rest.empty(); rest = rest.subspan(state_width)) {
        if ((name_in(rest).path & mask) != node.name.path) continue;
        result.values.insert(result.values.end(), rest.begin(), rest.begin() + state_width);
      }
      result.end_row();
    }
    return result;
  }
};

Forest::Forest(MeshDescription slab, const BuildOptions& options, Placement placement)
    : data_(new Data{forest::Roots(std::move(slab), options), std::move(placement)}) {
  data_->plant();
}

Forest::Forest(Forest&&) noexcept = default;
Forest& Forest::operator=(Forest&&) noexcept = default;
Forest::~Forest() = default;

Mesh Forest::build_mesh() { return mesh_of(*data_->trees, data_->leaves, data_->face_sources); }

std::span<const std::uint8_t> Forest::levels() const { return data_->leaves.level; }

Forest::Plan Forest::plan(const Mesh& mesh, std::span<const Change> wishes) const {
  return balance(*data_->trees, data_->leaves, mesh, wishes, data_->roots.has_stacks);
}

Transfer Forest::adapt(const Mesh& mesh, const Plan& plan) {
  forest::Leaves& leaves = data_->leaves;
  forest::Destinations destinations = find_destinations(*data_->trees, leaves, plan);
  const std::vector<forest::Finer> finer = exchange_finer(*data_->trees, leaves, mesh, plan, destinations.counts);

  std::vector<MovedLeaf> moved;
  moved.reserve(leaves.size());
  for (const Index cell : leaves.cells) {
    moved.push_back({data_->trees->nodes[leaves.node[cell]].name, leaves.node[cell], plan.changes[cell]});
  }
  Transfer transfer;
  transfer.sent_ = std::move(leaves.cells);
  transfer.sent_counts_ = std::move(destinations.counts);
  transfer.received_counts_ =
      parallel::size() == 1 ? transfer.sent_counts_ : parallel::bytes::all_to_all(transfer.sent_counts_);
  moved = send_runs(std::move(moved), 1, transfer.sent_counts_, transfer.received_counts_);

  parallel::agree_on_errors([&] {
    data_->find_nodes(moved, transfer.received_counts_);
    const std::vector<Index> nodes = data_->grow(moved, transfer);
    leaves = forest::Leaves(*data_->trees, nodes, destinations.first_id, finer);
  });
  for (Transfer::Kept& kept : transfer.kept) kept.cell = leaves.cells[kept.cell];
  for (Index& cell : transfer.children.items) cell = leaves.cells[cell];
  for (Index& cell : transfer.merged) cell = leaves.cells[cell];
  return transfer;
}

std::vector<Forest::FaceName> Forest::face_names() const {
  const forest::Trees& trees = *data_->trees;
  const auto name_of = [](forest::Key key) { return static_cast<double>(key >> 10 | 1); };
  const auto name_of_side = [&](Index node, Index side) {
    std::array<Index, 4> store{};
    return name_of(trees.key_of(trees.corners(trees.nodes[node], side, store)));
  };
  std::vector<FaceName> names;
  names.reserve(data_->face_sources.of_face.size());
  for (const auto& [node, side] : data_->face_sources.of_face) {
    const Index whole = trees.sides[side].parent;
    names.push_back(
        {name_of_side(node, side), whole == forest::none ? 0 : name_of_side(trees.nodes[node].parent, whole)});
  }
  for (const auto& [face, key] : data_->face_sources.parts) names[face] = {name_of(key), names[face].own};
  return names;
}

std::vector<double> Forest::state() const {
  std::vector<double> rows;
  rows.reserve(std::size_t{state_width} * data_->leaves.size());
  for (const Index node : data_->leaves.node) {
    const auto [path, root, level] = data_->trees->nodes[node].name;
    rows.insert(rows.end(),
                {double(root), double(level), double(std::uint32_t(path)), double(path >> bits_of_half_path)});
  }
  return rows;
}

// Level by level: a balanced forest is still balanced when all below some level is cut off.
void Forest::restore(std::span<const double> rows, const std::string& place) {
  const auto refuse_if = [&](bool is_wrong) {
    if (parallel::any(is_wrong)) throw InputError(place, "its adapted cells are not those of this case's mesh");
  };
  const std::array<double, state_width> ends{double(data_->roots.size()), deepest_level + 1, 0x1p32, 0x1p32};
  bool is_wrong = rows.size() % state_width != 0;
  for (std::size_t i = 0; i < rows.size(); ++i) is_wrong |= !(rows[i] >= 0 && rows[i] < ends[i % state_width]);
  refuse_if(is_wrong);

  data_->plant();
  RaggedRows wanted = data_->rows_by_root(rows);
  const GlobalIndex row_count = parallel::sum(GlobalIndex(rows.size() / state_width));
  while (true) {
    std::vector<Change> wishes(data_->leaves.size(), Change::keep);
    for (Index cell = 0; cell < data_->leaves.size(); ++cell) {
      const int depth = wanted[cell].empty() ? -1 : name_in(wanted[cell]).level - levels()[cell];
      is_wrong |= depth < 0;
      if (depth > 0) wishes[cell] = Change::split;
    }
    refuse_if(is_wrong);
    if (!parallel::any(std::ranges::count(wishes, Change::split) > 0)) break;
    const Mesh mesh = build_mesh();
    wanted = data_->rows_by_leaf(wanted, adapt(mesh, balance(*data_->trees, data_->leaves, mesh, wishes, false)));
  }
  refuse_if(parallel::sum(GlobalIndex{data_->leaves.size()}) != row_count);
}

}  // namespace facet

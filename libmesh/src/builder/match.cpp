#include "builder/match.hpp"

#include <algorithm>
#include <bit>
#include <numeric>

#include "hash.hpp"
#include "messages.hpp"

namespace facet::builder {
namespace {

// Triangles and quadrilaterals take these three without a loop, whose branches could not be predicted.

Index lowest_corner(Corners face) {
  if (face.size() != 3 && face.size() != 4) return std::ranges::min(face);
  return std::min(std::min(face[0], face[1]), std::min(face[2], face.back()));
}

std::uint64_t corner_hash(Corners face) {
  if (face.size() != 3 && face.size() != 4) return unordered_hash(face);
  return scrambled(face[0]) + scrambled(face[1]) + scrambled(face[2]) + (face.size() == 4 ? scrambled(face[3]) : 0);
}

/// Tells the two windings of a face apart: whether the corner after the lowest is lower than the one before it.
[[gnu::always_inline]] inline bool rises(Corners face, Index side) {
  if (face.size() == 3) return int{face[0] < face[1]} + int{face[1] < face[2]} + int{face[2] < face[0]} == 2;
  if (face.size() == 4) {
    return ((face[0] < face[2]) == (face[1] < face[3])) == (std::min(face[0], face[2]) < std::min(face[1], face[3]));
  }
  if (face.size() <= 2) return face.size() == 1 ? side == 1 : face[0] < face[1];
  const std::size_t lowest = std::ranges::min_element(face) - face.begin(), last = face.size() - 1;
  return face[lowest == last ? 0 : lowest + 1] < face[lowest == 0 ? last : lowest - 1];
}

enum class Fault : std::uint8_t { no, crowded, folded };

Fault judge(std::ptrdiff_t cell_count, bool same_sense, Winding winding) {
  if (cell_count > 2) return Fault::crowded;
  return cell_count == 2 && same_sense && winding == Winding::outwards ? Fault::folded : Fault::no;
}

[[noreturn]] void refuse(Fault fault, const Piece& piece, Index cell, Index side, const Outline& outline) {
  Point position{};
  for_each_face(piece.shapes[cell], piece.cells[cell], [&](Corners face) {
    if (side-- == 0) position = mean_point(face, piece.points);
  });
  outline.refuse("face", position,
                 fault == Fault::crowded ? "belongs to more than two cells: a cell is repeated, or cells overlap"
                                         : "has both its cells on one side: they are tangled, or one is repeated");
}

/// One cell's view of a face.
struct HalfFace {
  std::uint64_t hash;
  std::uint32_t cell : 31, matched : 1;
  std::uint32_t slot : 31, rising : 1;  ///< The slot is its place among the faces of all cells.
};

/// The half faces in the order of their lowest corners.
struct Buckets {
  std::vector<Index> starts;
  std::vector<HalfFace> halves;
};

/// `lowest` is work space, with an entry for each half face.
[[gnu::flatten]] Buckets sort_into_buckets(const Piece& piece, std::span<Index> lowest) {
  std::vector<Index> next(piece.points.size() + 2);
  std::uint32_t slot = 0;
  for (Index cell = 0; cell < piece.size(); ++cell) {
    for_each_face(piece.shapes[cell], piece.cells[cell], [&](Corners face) { lowest[slot++] = lowest_corner(face); });
  }
  for (const Index corner : lowest) ++next[corner + 2];
  std::partial_sum(next.begin(), next.end(), next.begin());

  std::vector<HalfFace> halves(lowest.size());
  slot = 0;
  for (Index cell = 0; cell < piece.size(); ++cell) {
    Index side = 0;
    for_each_face(piece.shapes[cell], piece.cells[cell], [&](Corners face) {
      constexpr std::size_t lead = 24;  // In a mesher's order, every write would miss the cache.
      if (slot + lead < lowest.size()) __builtin_prefetch(&halves[next[lowest[slot + lead] + 1]], 1);
      halves[next[lowest[slot] + 1]++] = {corner_hash(face), std::uint32_t(cell), 0, slot, rises(face, side++)};
      ++slot;
    });
  }
  return {std::move(next), std::move(halves)};
}

/// An open face, on its way to the rank that compares those with its key.
struct Question {
  FaceKey key;
  int rank;
  Index face, cell;
  bool rising;
};

struct Answer {
  Index face;
  Halo::Origin partner;
  Index group;
  Fault fault;
};

int judge_of(const FaceKey& key) { return static_cast<int>(key.hash % parallel::size()); }

/// This rank's share of the named faces, by key and then from the smallest group to the largest.
std::vector<GroupFace> share_group_faces(const Piece& piece, const Outline& outline) {
  std::vector<double> sizes(outline.face_groups.size());
  parallel::Outbox<GroupFace> outbox;
  for (const GroupFace& face : piece.group_faces) {
    ++sizes[face.group];
    outbox[judge_of(face.key)].push_back(face);
  }
  parallel::sum(sizes);
  std::vector<GroupFace> named = deliver(outbox).items;
  std::ranges::sort(named, {},
                    [&](const GroupFace& face) { return std::tuple(face.key, sizes[face.group], face.group); });
  return named;
}

std::vector<Answer> answer(std::vector<Question> questions, std::span<const GroupFace> named, Winding winding) {
  std::ranges::sort(questions, {}, &Question::key);
  parallel::Outbox<Answer> outbox;
  auto name = named.begin();
  for (auto first = questions.begin(), last = first; first != questions.end(); first = last) {
    while (last != questions.end() && last->key == first->key) ++last;
    while (name != named.end() && name->key < first->key) ++name;
    const Index group = name != named.end() && name->key == first->key ? name->group : none;
    const Fault fault = judge(last - first, first->rising == last[-1].rising, winding);
    for (auto asker = first; asker != last; ++asker) {
      const auto other = asker == first ? last - 1 : first;
      const auto partner = other == asker ? Halo::Origin{none, none} : Halo::Origin{other->rank, other->cell};
      outbox[asker->rank].push_back({asker->face, partner, group, fault});
    }
  }
  return deliver(outbox).items;
}

}  // namespace

Adjacency match_faces(const Piece& piece, const Outline& outline, Winding winding) {
  Adjacency across;
  across.offsets.reserve(piece.size() + 1);
  for (Index cell = 0; cell < piece.size(); ++cell) {
    across.offsets.push_back(across.offsets.back() + count_faces(piece.shapes[cell], piece.cells[cell]));
  }
  across.items.resize(across.offsets.back());
  auto [starts, halves] = sort_into_buckets(piece, across.items);
  std::ranges::fill(across.items, none);

  std::vector<Index> table;  // A bucket's halves by hash. What earlier buckets left in it counts as empty.
  for (std::size_t point = 0; point < piece.points.size(); ++point) {
    const Index begin = starts[point], end = starts[point + 1];
    const std::size_t mask = std::bit_ceil(std::size_t{8} * (end - begin)) - 1;
    if (table.size() <= mask) table.resize(mask + 1, none);
    for (Index i = begin; i < end; ++i) {
      const HalfFace b = halves[i];
      std::size_t at = b.hash & mask;
      while (table[at] >= begin && halves[table[at]].hash != b.hash) at = (at + 1) & mask;
      if (table[at] < begin) {
        table[at] = i;
        continue;
      }
      HalfFace& a = halves[table[at]];
      if (a.cell == b.cell || judge(a.matched ? 3 : 2, a.rising == b.rising, winding) != Fault::no) {
        const bool is_crowded = std::ranges::count(&a, halves.data() + end, a.hash, &HalfFace::hash) > 2;
        refuse(is_crowded ? Fault::crowded : Fault::folded, piece, a.cell, a.slot - across.offsets[a.cell], outline);
      }
      a.matched = 1;
      across.items[a.slot] = b.cell;
      across.items[b.slot] = a.cell;
    }
  }
  return across;
}

OpenFaces match_open_faces(const Piece& piece, const Adjacency& across, const Outline& outline, Winding winding) {
  OpenFaces open;
  parallel::Outbox<Question> questions;
  for (Index cell = 0; cell < piece.size(); ++cell) {
    if (std::ranges::count(across[cell], none) == 0) continue;
    Index side = 0;
    for_each_face(piece.shapes[cell], piece.cells[cell], [&](Corners face) {
      if (across[cell][side] == none) {
        const FaceKey key = face_key(face, piece.point_id);
        questions[judge_of(key)].push_back({key, parallel::rank(), open.size(), cell, rises(face, side)});
        open.faces.push_back({cell, side});
        open.corners.append(face);
      }
      ++side;
    });
  }

  const std::vector<GroupFace> named = share_group_faces(piece, outline);
  const std::vector<Answer> answers = answer(deliver(questions).items, named, winding);
  parallel::agree_on_errors([&] {
    for (const Answer& reply : answers) {
      OpenFace& face = open.faces[reply.face];
      if (reply.fault != Fault::no) refuse(reply.fault, piece, face.cell, face.side, outline);
      face.partner = reply.partner;
      face.group = reply.group;
    }
  });
  return open;
}

}  // namespace facet::builder

#include "builder/match.hpp"

#include <algorithm>
#include <numeric>

#include "hash.hpp"
#include "messages.hpp"

namespace facet::builder {
namespace {

/// Tells the two windings of a face apart.
bool rises(Corners face, Index side) {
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
  Index cell;
  std::uint32_t side : 31, rising : 1;
};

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
  // Faces go into a bucket for their lowest corner, so only short lists need sorting.
  Adjacency across;
  across.offsets.reserve(piece.size() + 1);
  std::vector<Index> bucket(piece.points.size() + 2);
  for (Index cell = 0; cell < piece.size(); ++cell) {
    across.offsets.push_back(across.offsets.back() + count_faces(piece.shapes[cell], piece.cells[cell]));
    for_each_face(piece.shapes[cell], piece.cells[cell], [&](Corners face) { ++bucket[std::ranges::min(face) + 2]; });
  }
  std::partial_sum(bucket.begin(), bucket.end(), bucket.begin());

  std::vector<HalfFace> halves(across.offsets.back());
  for (Index cell = 0; cell < piece.size(); ++cell) {
    Index side = 0;
    for_each_face(piece.shapes[cell], piece.cells[cell], [&](Corners face) {
      std::uint64_t hash = 0;
      for (const Index corner : face) hash += scrambled(corner);
      halves[bucket[std::ranges::min(face) + 1]++] = {hash, cell, std::uint32_t(side), rises(face, side)};
      ++side;
    });
  }

  across.items.assign(halves.size(), none);
  for (std::size_t point = 0; point < piece.points.size(); ++point) {
    const auto begin = halves.begin() + bucket[point], end = halves.begin() + bucket[point + 1];
    std::ranges::sort(begin, end, {}, &HalfFace::hash);
    for (auto first = begin, last = begin; first != end; first = last) {
      while (last != end && last->hash == first->hash) ++last;
      if (last - first == 1) continue;
      const HalfFace a = first[0], b = first[1];
      const Fault fault = a.cell == b.cell ? Fault::folded : judge(last - first, a.rising == b.rising, winding);
      if (fault != Fault::no) refuse(fault, piece, a.cell, a.side, outline);
      across.items[across.offsets[a.cell] + a.side] = b.cell;
      across.items[across.offsets[b.cell] + b.side] = a.cell;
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

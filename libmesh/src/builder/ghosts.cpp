#include "builder/ghosts.hpp"

#include <algorithm>
#include <numeric>

#include "messages.hpp"

namespace facet::builder {

std::vector<GhostRequest> ghost_requests(const Piece& piece, const OpenFaces& open, Seams& seams) {
  std::vector<bool> is_open(piece.points.size());
  for (const Index vertex : open.corners.items) is_open[vertex] = true;
  std::vector<GhostRequest> requests;
  for (Index vertex = 0; vertex < std::ssize(piece.points); ++vertex) {
    if (!is_open[vertex]) continue;
    bool holds = true;
    for (const Seams::Source& source : seams.sources_of(piece.point_id[vertex], piece.points[vertex])) {
      requests.push_back({source.vertex, parallel::rank(), vertex, source.motion, holds});
      holds = false;
    }
  }
  return requests;
}

Contacts::Contacts(std::size_t vertex_count, std::span<const GhostRequest> own_requests) : first_(vertex_count + 1) {
  parallel::Outbox<GhostRequest> asked;
  for (const GhostRequest& request : own_requests) asked[request.id % std::ssize(asked)].push_back(request);
  std::vector<GhostRequest> requests = deliver(asked).items;
  std::ranges::stable_sort(requests, {}, &GhostRequest::id);
  parallel::Outbox<Contact> outbox;
  for (auto first = requests.begin(), last = first; first != requests.end(); first = last) {
    while (last != requests.end() && last->id == first->id) ++last;
    for (auto holder = first; holder != last; ++holder) {
      if (!holder->holds) continue;
      for (auto request = first; request != last; ++request) {
        if (request != holder)
          outbox[holder->rank].push_back({holder->vertex, request->rank, request->vertex, request->motion});
      }
    }
  }
  contacts_ = deliver(outbox).items;
  std::ranges::stable_sort(contacts_, {}, &Contact::vertex);
  for (const Contact& contact : contacts_) ++first_[contact.vertex + 1];
  std::partial_sum(first_.begin(), first_.end(), first_.begin());
}

Ghosts Contacts::find_ghosts(const Adjacency& entities) const {
  struct Touch {
    int rank;
    Index motion, entity, vertex;
  };
  parallel::Outbox<Touch> outbox;
  for (Index entity = 0; entity < entities.size() && !contacts_.empty(); ++entity) {
    for (const Index vertex : entities[entity]) {
      for (Index i = first_[vertex]; i < first_[vertex + 1]; ++i) {
        const Contact& contact = contacts_[i];
        outbox[contact.rank].push_back({parallel::rank(), contact.motion, entity, contact.their_vertex});
      }
    }
  }
  std::vector<Touch> touches = deliver(outbox).items;
  const auto key = [](const Touch& touch) { return std::tuple(touch.rank, touch.motion, touch.entity); };
  std::ranges::stable_sort(touches, {}, key);

  Ghosts ghosts;
  for (std::size_t i = 0; i < touches.size(); ++i) {
    ghosts.vertices.items.push_back(touches[i].vertex);
    if (i + 1 < touches.size() && key(touches[i + 1]) == key(touches[i])) continue;
    ghosts.vertices.offsets.push_back(static_cast<Index>(i + 1));
    ghosts.origins.push_back({touches[i].rank, touches[i].entity});
    ghosts.motions.push_back(touches[i].motion);
  }
  return ghosts;
}

Index Ghosts::find(const Halo::Origin& origin, Index motion) const {
  const auto key = [&](const Halo::Origin& ghost) {
    return std::tuple(ghost.rank, motions[&ghost - origins.data()], ghost.index);
  };
  const auto found = std::ranges::lower_bound(origins, std::tuple(origin.rank, motion, origin.index), {}, key);
  return static_cast<Index>(found - origins.begin());
}

Halo Ghosts::halo(Index owned_count, const Seams& seams) const {
  std::vector<Halo::RotationalGhost> rotational_ghosts;
  for (Index ghost = 0; ghost < size(); ++ghost) {
    const Motion& motion = seams[motions[ghost]];
    if (motions[ghost] != 0 && turns(motion)) rotational_ghosts.push_back({owned_count + ghost, motion.rotation});
  }
  return {owned_count, origins, std::move(rotational_ghosts)};
}

void Ghosts::shift(std::span<Point> ghost_rows, const Seams& seams) const {
  for (Index ghost = 0; ghost < size(); ++ghost) ghost_rows[ghost] += seams[motions[ghost]].shift;
}

}  // namespace facet::builder

#include "conjugate/interface.hpp"

#include "facet/mesh/parallel.hpp"
#include "facet/mesh/shared_entities.hpp"

namespace facet::detail {

InterfaceExchange::InterfaceExchange(const Mesh& whole, const Submesh& from, const Submesh& to) {
  const Patch &senders = from.mesh.patches.back(), &receivers = to.mesh.patches.back();
  from_count_ = senders.end - senders.begin;

  // Only one copy of a face has a sender, so a sum over the copies shows it to the other.
  enum { along_normal, rank, index, width };
  const SharedEntities copies = shared_faces(whole);
  std::vector<double> rows(std::size_t{width} * copies.row_count());
  for (Index face = senders.begin; face < senders.end; ++face) {
    double* const row = &rows[std::size_t{width} * from.parent_face[face]];
    row[rank] = parallel::rank();
    row[index] = face - senders.begin;
  }
  copies.add_up(rows, width);
  std::vector<Halo::Origin> origins;
  for (Index face = receivers.begin; face < receivers.end; ++face) {
    const double* const row = &rows[std::size_t{width} * to.parent_face[face]];
    origins.push_back({static_cast<int>(row[rank]), static_cast<Index>(row[index])});
  }
  halo_ = Halo(static_cast<Index>(from_count_), std::move(origins), {});
}

std::span<double> InterfaceExchange::outgoing(int width) {
  width_ = width;
  rows_.resize(width * (from_count_ + halo_.ghosts().size()));
  return std::span(rows_).first(width * from_count_);
}

std::span<const double> InterfaceExchange::send() {
  halo_.exchange(rows_, width_);
  return std::span(rows_).subspan(width_ * from_count_);
}

}  // namespace facet::detail

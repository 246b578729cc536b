#include <fmt/core.h>

#include <algorithm>
#include <numbers>
#include <optional>

#include "builder/seams.hpp"
#include "facet/mesh/error.hpp"
#include "facet/mesh/search.hpp"
#include "messages.hpp"

namespace facet::builder {
namespace {

/// The faces of one periodic patch, from all ranks.
struct PeriodicSide {
  struct Face {
    int rank;
    Index open_face, cell, corner_count;
  };
  struct Corner {
    GlobalIndex id;
    Point position;
  };
  std::vector<Face> faces;
  std::vector<Corner> corners;
  std::vector<std::size_t> first_corner;
  std::vector<Point> centres;
  Bounds bounds;

  Index size() const { return static_cast<Index>(faces.size()); }
  std::span<const Corner> corners_of(Index face) const {
    return std::span(corners).subspan(first_corner[face], faces[face].corner_count);
  }
};

PeriodicSide collect_surface(const OpenFaces& open, const Piece& piece, Index patch) {
  PeriodicSide surface;
  for (Index f = 0; f < open.size(); ++f) {
    const OpenFace& face = open.faces[f];
    if (!face.on_boundary() || face.group != patch) continue;
    surface.faces.push_back({parallel::rank(), f, face.cell, static_cast<Index>(open.corners[f].size())});
    for (const Index point : open.corners[f]) surface.corners.push_back({piece.point_id[point], piece.points[point]});
    surface.centres.push_back(mean_point(open.corners[f], piece.points));
  }
  surface.faces = collect(surface.faces, parallel::To::all);
  surface.corners = collect(surface.corners, parallel::To::all);
  surface.centres = collect(surface.centres, parallel::To::all);
  std::size_t first = 0;
  for (const PeriodicSide::Face& face : surface.faces) {
    surface.first_corner.push_back(first);
    first += face.corner_count;
  }
  for (const PeriodicSide::Corner& corner : surface.corners) surface.bounds.include(corner.position);
  return surface;
}

/// Rodrigues' formula.
Motion rotation(const PeriodicPair& pair, double degrees, int dimension) {
  const Point axis = pair.axis / norm(pair.axis);
  const double angle = degrees * std::numbers::pi / 180;
  const Tensor columns = tabulate<3>([&](int i) {
    const Point along = axis[i] * axis;
    return along + std::cos(angle) * (identity_tensor[i] - along) + std::sin(angle) * cross(axis, identity_tensor[i]);
  });
  Point origin = pair.origin;
  if (dimension < 3) origin[2] = 0;
  return {transpose(columns), origin - transpose(columns) * origin};
}

/// How far a corner may be from its image: a small part of the face, and less than would confuse two corners.
double slack(std::span<const PeriodicSide::Corner> corners) {
  if (corners.size() == 1) return Bounds::far;
  double shortest = Bounds::far, longest = 0;
  for (std::size_t i = 0; i < corners.size(); ++i) {
    const double length = norm(corners[i].position - corners[(i + 1) % corners.size()].position);
    shortest = std::min(shortest, length);
    longest = std::max(longest, length);
  }
  return std::min(0.25 * shortest, 1e-2 * longest);
}

struct Pairing {
  Motion motion;
  std::vector<std::pair<Index, Index>> faces{};
  std::vector<std::pair<PeriodicSide::Corner, PeriodicSide::Corner>> corners{};
  std::optional<Point> unmatched{};  ///< A face of the first patch.
};

Pairing pair_up(const PeriodicSide& first, const PeriodicSide& second, const Motion& motion) {
  Pairing result{motion};
  const SearchTree tree(second.centres);
  for (Index face = 0; face < first.size(); ++face) {
    const Index other = tree.nearest(motion(first.centres[face]));
    const auto corners = first.corners_of(face), others = second.corners_of(other);
    const double tolerance = slack(corners);
    bool matches = corners.size() == others.size();
    for (const PeriodicSide::Corner& corner : corners) {
      const Point image = motion(corner.position);
      const auto gap = [&](const PeriodicSide::Corner& candidate) { return norm(candidate.position - image); };
      result.corners.emplace_back(corner, std::ranges::min(others, {}, gap));
      matches = matches && gap(result.corners.back().second) <= tolerance;
    }
    if (matches) result.faces.emplace_back(face, other);
    if (!matches && !result.unmatched) result.unmatched = first.centres[face];
  }
  return result;
}

Pairing find_pairing(const PeriodicSide& first, const PeriodicSide& second, const PeriodicPair& pair,
                     const Outline& outline) {
  const auto refuse = [&](const std::string& patch, const Point& position, const std::string& other) {
    const std::string how = pair.angle == 0 ? "by a shift; for a rotation, give its axis and angle"
                                            : fmt::format("by a turn of {:g} degrees", pair.angle);
    outline.refuse(fmt::format("face of the periodic patch \"{}\"", patch), position,
                   fmt::format("matches no face of \"{}\" {}", other, how));
  };
  Pairing pairing = pair_up(first, second,
                            pair.angle == 0 ? Motion{identity_tensor, second.bounds.min - first.bounds.min}
                                            : rotation(pair, pair.angle, outline.dimension));
  if (pairing.unmatched && pair.angle != 0) {
    Pairing other_way = pair_up(first, second, rotation(pair, -pair.angle, outline.dimension));
    if (other_way.faces.size() > pairing.faces.size()) pairing = std::move(other_way);
  }
  if (pairing.unmatched) refuse(pair.first, *pairing.unmatched, pair.second);
  std::vector<int> uses(second.size());
  for (const auto& faces : pairing.faces) ++uses[faces.second];
  for (Index face = 0; face < second.size(); ++face) {
    if (uses[face] != 1) refuse(pair.second, second.centres[face], pair.first);
  }
  return pairing;
}

void check_pair(const PeriodicPair& pair, const Outline& outline) {
  const auto refuse = [&](const char* fault) {
    throw InputError(outline.source,
                     fmt::format("the periodic pair \"{}\", \"{}\" {}", pair.first, pair.second, fault));
  };
  if (pair.first == pair.second) refuse("needs two different patches");
  if (pair.angle == 0) return;
  if (!std::isfinite(pair.angle + norm(pair.axis) + norm(pair.origin))) refuse("has a value that is not finite");
  if (norm(pair.axis) == 0) refuse("needs an axis that is not zero");
  if (outline.dimension == 1 || outline.axisymmetric) refuse("cannot turn in a 1-D or axisymmetric mesh");
  if (outline.dimension == 2 && (pair.axis[0] != 0 || pair.axis[1] != 0)) refuse("must turn about z in a 2-D mesh");
}

}  // namespace

Seams pair_periodic_faces(OpenFaces& open, const Piece& piece, std::span<const std::string> patches,
                          const Outline& outline) {
  const auto surface_of = [&](const std::string& name) {
    PeriodicSide surface = collect_surface(open, piece, Index(std::ranges::find(patches, name) - patches.begin()));
    if (surface.size() > 0) return surface;
    if (std::ranges::count(patches, name) > 0) {
      throw InputError(outline.source, fmt::format("the patch \"{}\" is in two periodic pairs", name));
    }
    std::string known;
    for (const std::string& patch : patches) known += fmt::format("{}\"{}\"", known.empty() ? "" : ", ", patch);
    throw InputError(outline.source, fmt::format("there is no patch \"{}\" to be periodic; there are {}", name, known));
  };
  const auto join = [&](const PeriodicSide::Face& face, const PeriodicSide::Face& partner, Index motion) {
    if (face.rank != parallel::rank()) return;
    open.faces[face.open_face].partner = {partner.rank, partner.cell};
    open.faces[face.open_face].motion = motion;
    open.faces[face.open_face].is_periodic = true;
  };

  Seams seams;
  for (const PeriodicPair& pair : outline.periodic) {
    check_pair(pair, outline);
    const PeriodicSide first = surface_of(pair.first), second = surface_of(pair.second);
    const Pairing pairing = find_pairing(first, second, pair, outline);
    const Motion& motion = pairing.motion;
    if (outline.axisymmetric && std::abs(motion.shift[1]) > 1e-6 * norm(motion.shift)) {
      throw InputError(outline.source, "an axisymmetric mesh can be periodic along x only");
    }
    double distance = 0;
    for (const auto& [from, to] : pairing.corners) distance = std::max(distance, norm(to.position - from.position));
    const Index forth = seams.add_pair(motion, distance), back = seams.number(inverse(motion));
    for (const auto& [from, to] : pairing.faces) {
      join(first.faces[from], second.faces[to], back);
      join(second.faces[to], first.faces[from], forth);
    }
    for (const auto& [from, to] : pairing.corners) {
      seams.link(to.id, {from.id, forth, from.position});
      seams.link(from.id, {to.id, back, to.position});
    }
  }
  seams.finish();
  return seams;
}

}  // namespace facet::builder

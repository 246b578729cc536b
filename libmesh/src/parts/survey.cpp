#include "facet/mesh/detail/survey.hpp"

#include <algorithm>
#include <bit>
#include <map>
#include <numeric>

#include "hash.hpp"
#include "messages.hpp"
#include "parts/contacts.hpp"

namespace facet {
namespace {

using parts::none;

/// Two faces match if they have this share of their areas in common, and two patches if this share of their contact
/// does.
constexpr double matching_share = 0.9;

struct SentFace {
  GlobalIndex cell;
  Point cell_centre;
  Index patch;  ///< None on a periodic seam.
  Index piece, corner_count;
};

/// The faces that close the mesh, on the root.
struct Skin {
  std::vector<SentFace> faces;
  std::vector<Point> corners;
};

/// The faces whose neighbour is a periodic image, which is not where its original is.
std::vector<Index> seam_faces(const Mesh& mesh) {
  if (mesh.periodic.empty()) return {};
  constexpr double share_of_step = 1e-6;
  std::vector<Point> original = mesh.cell_centre;
  mesh.halo.exchange(std::span(reinterpret_cast<double*>(original.data()), 3 * original.size()), 3);
  std::vector<Index> faces;
  for (Index face = mesh.local_face_count; face < mesh.interior_face_count; ++face) {
    const Point& image = mesh.cell_centre[mesh.neighbour[face]];
    const double step = norm(image - mesh.face_centre[face]);
    if (norm(image - original[mesh.neighbour[face]]) > share_of_step * step) faces.push_back(face);
  }
  return faces;
}

Skin collect_skin(const Mesh& mesh, const ConnectedPieces& pieces) {
  Skin skin;
  skin.faces.reserve(mesh.boundary_face_count());
  skin.corners.reserve(std::size_t{4} * mesh.boundary_face_count());
  const auto add = [&](Index face, Index patch) {
    const Index cell = mesh.owner[face];
    const Corners corners = mesh.face_vertices[face];
    skin.faces.push_back(
        {mesh.cell_id[cell], mesh.cell_centre[cell], patch, pieces.of_cell[cell], Index(corners.size())});
    for (const Index corner : corners) skin.corners.push_back(mesh.points[corner]);
  };
  for (Index patch = 0; patch < std::ssize(mesh.patches); ++patch) {
    for (Index face = mesh.patches[patch].begin; face < mesh.patches[patch].end; ++face) add(face, patch);
  }
  for (const Index face : seam_faces(mesh)) add(face, none);
  return {collect(skin.faces, parallel::To::root), collect(skin.corners, parallel::To::root)};
}

/// Puts the faces in the order of the file's cells. Vertices have no global numbers, so the corners of a piece that are
/// at one place become one point.
parts::Surface surface_of(Skin& skin, int dimension) {
  std::vector<std::size_t> first_corner{0};
  for (const SentFace& face : skin.faces) first_corner.push_back(first_corner.back() + face.corner_count);
  std::vector<Index> order(skin.faces.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](Index face) { return skin.faces[face].cell; });

  std::vector<Index> table(std::bit_ceil(2 * skin.corners.size()), none), piece_of_point;
  std::vector<Point> points, cell_centres;
  const auto point_at = [&](const Point& position, Index piece) {
    std::uint64_t hash = 0;
    for (const double x : position) hash = scrambled(hash + std::bit_cast<std::uint64_t>(x));
    for (;; ++hash) {
      Index& point = table[hash & (table.size() - 1)];
      if (point == none) {
        point = static_cast<Index>(points.size());
        points.push_back(position);
        piece_of_point.push_back(piece);
      }
      if (piece_of_point[point] == piece && std::ranges::equal(points[point], position)) return point;
    }
  };

  Adjacency faces;
  std::vector<SentFace> sorted;
  for (const Index face : order) {
    const SentFace& sent = sorted.emplace_back(skin.faces[face]);
    for (const Point& corner : std::span(skin.corners).subspan(first_corner[face], sent.corner_count)) {
      faces.items.push_back(point_at(corner, sent.piece));
    }
    faces.offsets.push_back(static_cast<Index>(faces.items.size()));
    cell_centres.push_back(sent.cell_centre);
  }
  skin = {std::move(sorted), {}};
  return {dimension, std::move(points), std::move(faces), std::move(cell_centres)};
}

/// The one nearest to their mean.
Point central(std::span<const Point> positions) {
  const Point mean = std::accumulate(positions.begin(), positions.end(), Point{}) / double(positions.size());
  return std::ranges::min(positions, {}, [&](const Point& position) { return norm(position - mean); });
}

}  // namespace

BoundarySurvey survey_boundary(const Mesh& mesh, const ConnectedPieces& pieces) {
  Skin skin = collect_skin(mesh, pieces);
  if (!parallel::is_root()) return {};
  const parts::Surface surface = surface_of(skin, mesh.dimension);
  const auto are_boundary = [&](Index a, Index b) {
    return skin.faces[a].patch != none && skin.faces[b].patch != none;
  };

  std::vector<double> patch_area(mesh.patches.size());
  for (Index face = 0; face < surface.size(); ++face) {
    if (skin.faces[face].patch != none) patch_area[skin.faces[face].patch] += surface.shapes[face].area;
  }
  BoundarySurvey survey{{}, std::vector<double>(mesh.patches.size()), {}};
  struct Joint {
    std::vector<Point> positions;
    double area = 0, matching_area = 0;
  };
  std::map<std::tuple<Index, Index, bool>, Joint> joints;  // By patches, and whether both sides are of one piece.
  std::vector<bool> is_free(surface.size(), true);         // Curved faces in contact cut into one another.
  for (const parts::Contact& contact : find_contacts(surface, {are_boundary})) {
    const SentFace &a = skin.faces[contact.first], &b = skin.faces[contact.second];
    const double larger = std::max(surface.shapes[contact.first].area, surface.shapes[contact.second].area);
    Joint& joint = joints[{std::min(a.patch, b.patch), std::max(a.patch, b.patch), a.piece == b.piece}];
    joint.positions.push_back(contact.position);
    joint.area += contact.area;
    if (contact.area > matching_share * larger) joint.matching_area += contact.area;
    for (const Index patch : {a.patch, b.patch}) survey.covered_share[patch] += contact.area / patch_area[patch];
    is_free[contact.first] = is_free[contact.second] = false;
  }
  for (const auto& [key, joint] : joints) {
    const auto [first, second, in_one_piece] = key;
    const bool is_slit = in_one_piece && joint.matching_area > matching_share * joint.area;
    survey.coincidences.push_back({first, second, is_slit, central(joint.positions)});
  }

  std::vector<Index> piece(skin.faces.size());
  std::ranges::transform(skin.faces, piece.begin(), &SentFace::piece);
  std::vector<Point> buried;
  for (const Index face : find_buried_faces(surface, piece, is_free)) buried.push_back(surface.shapes[face].centre);
  if (!buried.empty()) survey.overlap = central(buried);
  return survey;
}

}  // namespace facet

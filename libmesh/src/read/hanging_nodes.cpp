#include "read/hanging_nodes.hpp"

#include <algorithm>

#include "read/elements.hpp"

namespace facet::reading {
namespace {

using Edge = std::pair<Index, Index>;  // The lower end comes first.
/// The nodes on each edge, by their distance along it.
using Splits = std::map<Edge, std::map<double, Index>>;

/// How far from an edge a node on it may be, as a share of the edge's length.
constexpr double off_edge = 1e-2;

/// The edges that belong to only one face of a polyhedron.
void find_open_edges(Corners row, std::vector<Edge>& edges) {
  edges.clear();
  for_each_listed_face(row, [&](Corners face) {
    for_each_side(face, [&](Index a, Index b) { edges.emplace_back(std::minmax(a, b)); });
  });
  std::sort(edges.begin(), edges.end());
  std::size_t open = 0;
  for (std::size_t i = 0; i < edges.size(); ++i) {
    if (i + 1 < edges.size() && edges[i + 1] == edges[i]) {
      ++i;
    } else {
      edges[open++] = edges[i];
    }
  }
  edges.resize(open);
}

Splits find_splits(const MeshDescription& mesh) {
  Splits splits;
  std::vector<Edge> open;
  for (Index cell = 0; cell < mesh.cells.size(); ++cell) {
    if (mesh.shapes[cell] != Shape::polyhedron) continue;
    find_open_edges(mesh.cells[cell], open);
    if (std::ssize(open) > max_cell_size) continue;
    for (const Edge& edge : open) {
      const Point start = mesh.points[edge.first], along = mesh.points[edge.second] - start;
      for (const Edge& other : open) {
        for (const Index node : {other.first, other.second}) {
          if (node == edge.first || node == edge.second) continue;
          const Point step = mesh.points[node] - start;
          const double share = dot(step, along) / dot(along, along);
          const double reach = off_edge * std::min(share, 1 - share) * norm(along);
          if (norm(step - share * along) < reach) splits[edge].try_emplace(share, node);
        }
      }
    }
  }
  return splits;
}

std::vector<Index> split_face(Corners face, const Splits& splits) {
  std::vector<Index> corners;
  for_each_side(face, [&](Index a, Index b) {
    corners.push_back(a);
    const auto split = splits.find(std::minmax(a, b));
    if (split == splits.end()) return;
    const auto start = std::ssize(corners);
    for (const auto& [share, node] : split->second) {
      if (std::ranges::find(face, node) == face.end()) corners.push_back(node);
    }
    if (a > b) std::reverse(corners.begin() + start, corners.end());
  });
  return corners;
}

/// False if nothing changes.
bool apply_splits(const Splits& splits, MeshDescription& mesh) {
  const Adjacency cells = std::exchange(mesh.cells, {});
  for (Index cell = 0; cell < cells.size(); ++cell) {
    std::vector<Index> stream{count_faces(mesh.shapes[cell], cells[cell])};
    bool is_split = false;
    for_each_face(mesh.shapes[cell], cells[cell], [&](Corners face) {
      const std::vector<Index> corners = split_face(face, splits);
      is_split |= corners.size() > face.size();
      stream.push_back(static_cast<Index>(corners.size()));
      stream.insert(stream.end(), corners.begin(), corners.end());
    });
    if (is_split) mesh.shapes[cell] = Shape::polyhedron;
    mesh.cells.append(is_split ? stream : cells[cell]);
  }
  for (FaceGroup& group : mesh.face_groups) {
    const Adjacency faces = std::exchange(group.faces, {});
    for (Index face = 0; face < faces.size(); ++face) group.faces.append(split_face(faces[face], splits));
  }
  return mesh.cells.items.size() > cells.items.size();
}

}  // namespace

void insert_hanging_nodes(MeshDescription& mesh) {
  // A node from one cell can fall on part of an edge that another has split, so a few rounds may be needed.
  constexpr int rounds = 8;
  for (int round = 0; round < rounds; ++round) {
    const Splits splits = find_splits(mesh);
    if (splits.empty() || !apply_splits(splits, mesh)) return;
  }
}

}  // namespace facet::reading

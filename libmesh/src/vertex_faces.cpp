#include "facet/mesh/detail/vertex_faces.hpp"

namespace facet {

Adjacency boundary_faces_at_vertices(const Mesh& mesh) {
  Adjacency boundary;
  for (Index face = mesh.interior_face_count; face < mesh.face_vertices.size(); ++face) {
    boundary.append(mesh.face_vertices[face]);
  }
  return inverted(boundary, static_cast<Index>(mesh.points.size()));
}

}  // namespace facet

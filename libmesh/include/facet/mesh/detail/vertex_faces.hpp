#pragma once

#include "facet/mesh/mesh.hpp"

namespace facet {

/// The boundary faces at each vertex, ghosts among them, in rising order. Face f is given as `f - interior_face_count`.
Adjacency boundary_faces_at_vertices(const Mesh& mesh);

}  // namespace facet

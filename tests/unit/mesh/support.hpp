#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <numbers>
#include <numeric>

#include "facet/mesh/box.hpp"
#include "facet/mesh/build.hpp"
#include "facet/mesh/error.hpp"
#include "facet/mesh/parallel.hpp"

namespace facet {

using std::numbers::pi;

/// A small distorted and graded unit box of each shape.
std::vector<Box> rough_boxes();

/// The same cells, each stated as a polyhedron, with every third face wound the wrong way.
MeshDescription as_polyhedra(MeshDescription description);

/// A unit cube cut into six pyramids round its centre.
MeshDescription pyramids();

/// A sector of a ring about the z axis: x becomes the radius, and y the angle in degrees.
MeshDescription bent(MeshDescription description);

double total_volume(const Mesh& mesh);
double patch_area(const Mesh& mesh, const std::string& name);
std::vector<std::string> patch_names(const Mesh& mesh);

/// Checks the promises of `Mesh`: the order of faces, closed cells, and ghosts that lie where their faces say.
void expect_sound(const Mesh& mesh);

/// The message of the `InputError` that building throws.
std::string refusal(MeshDescription description, const BuildOptions& options = {});

}  // namespace facet

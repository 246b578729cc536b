#pragma once

#include "facet/fv/scalar/field.hpp"
#include "facet/run/settings.hpp"

namespace facet {

/// Gives the boundary the potential of the mass inside it, alone in empty space but for its images in the planes of
/// symmetry. The series is about the centre of mass, up to the hexadecapole. All calls are collective.
class Multipole {
 public:
  /// Refuses `choice` on a mesh that holds no isolated mass.
  Multipole(const Settings& settings, const Declaration& choice, const Mesh& mesh, const std::vector<bool>& is_mirror);

  /// For this density in the owned cells, and Newton's G.
  void impose(std::span<const double> density, double constant, CellField& potential) const;

 private:
  struct Plane {
    Point point, normal;
  };
  void find_mirrors(std::span<const Index> faces);

  Settings settings_;
  const Declaration& choice_;
  const Mesh& mesh_;
  std::vector<Index> open_faces_;
  std::vector<Plane> mirrors_;
  double length_ = 0;  ///< Of the mesh: the unit of the series, and in 2-D where a line's potential is zero.
};

}  // namespace facet

#pragma once

#include "curved/skin.hpp"

namespace facet::curved {

/// The sharp edges of a skin in 3-D, and the smooth pieces between them. A "corner" is an item of `Skin::faces`.
class Creases {
 public:
  /// The skin must outlive this.
  explicit Creases(const Skin& skin);

  /// The sharp edges, the rims of flat parts, and those where other than two faces meet.
  std::vector<Edge> edges() const;

  bool is_flat(Index face) const { return is_flat_[face]; }
  const Point& normal(Index face) const { return shapes_[face].normal; }
  Index face_of(Index corner) const { return face_of_[corner]; }

  /// A fan is the corners round a point that no crease parts. It is known by the lowest of them.
  Index fan_of(Index corner) const { return fan_of_[corner]; }
  Corners corners_of(Index fan) const { return fans_[fan]; }

  /// Whether the fan is like the point of a cone, and so has no tangent plane.
  bool is_tip(Index fan) const { return is_tip_[fan]; }

 private:
  struct Side {
    Edge edge;
    std::array<Index, 2> corners;  ///< At which it starts in its two faces.
    double turn = 0, curvature = 0;
    bool is_crease = true;
  };

  Index after(Index corner) const;
  void find_sides();
  void find_fans();
  void crease_round_flats();
  void crease_kinks();
  void find_tips();

  const Skin& skin_;
  std::vector<FaceGeometry> shapes_;
  std::vector<bool> is_flat_, is_tip_;
  std::vector<Side> sides_;
  std::vector<Index> face_of_, side_of_, fan_of_;  ///< For each corner.
  Adjacency fans_;
};

}  // namespace facet::curved

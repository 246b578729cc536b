#pragma once

#include <numbers>
#include <unordered_map>

#include "facet/mesh/detail/curved.hpp"
#include "geometry.hpp"

/// The steps that find a mesh's `Curves`. All of them work on one rank.
namespace facet::curved {

inline constexpr double degree = std::numbers::pi / 180;
/// A larger turn from one face or edge to the next is sharp: so a hexagon is kept, and a heptagon is a circle.
inline constexpr double sharp_turn = 55 * degree;
/// A smaller turn is taken for round-off in the mesh's file.
inline constexpr double flat_turn = 1e-5;
/// A turn of over `least_kink` is sharp too if its curvature is `kink_ratio` times that of all beside it.
inline constexpr double least_kink = 1 * degree, kink_ratio = 4;

inline Point unit(const Point& a) { return a / norm(a); }
inline double angle_between(const Point& a, const Point& b) { return std::atan2(norm(cross(a, b)), dot(a, b)); }

/// The tangent at one end of a circular arc, from that at the other and the direction of the chord.
inline Point mirrored(const Point& tangent, const Point& chord) { return 2 * dot(tangent, chord) * chord - tangent; }

/// The cubic with these unit tangents, which meets a circular arc at its middle too (Dokken et al., 1990).
inline Bulge bulge_between(const Point& chord, const Point& first_tangent, const Point& last_tangent) {
  const double length = norm(chord), speed = 4 * length / (2 + dot(first_tangent + last_tangent, chord) / length);
  return {speed * first_tangent - chord, chord - speed * last_tangent};
}

inline Bulge operator+(const Bulge& a, const Bulge& b) { return {a.start + b.start, a.end + b.end}; }
inline Bulge operator*(double s, const Bulge& a) { return {s * a.start, s * a.end}; }

struct Edge {
  Index from, to;

  Edge reversed() const { return {to, from}; }
  Edge rising() const { return from < to ? *this : reversed(); }
  std::uint64_t key() const { return std::uint64_t(std::min(from, to)) << 32 | std::uint64_t(std::max(from, to)); }
  static Edge of_key(std::uint64_t key) { return {Index(key >> 32), Index(key & 0xffffffff)}; }

  Point chord(std::span<const Point> points) const { return points[to] - points[from]; }
  Point middle(std::span<const Point> points) const { return 0.5 * (points[from] + points[to]); }

  /// A bulge along this edge as one along the rising edge, or the other way.
  Bulge oriented(const Bulge& bulge) const { return from < to ? bulge : Bulge{bulge.end, bulge.start}; }
};

/// By `Edge::key`, along the rising edge.
using Bulges = std::unordered_map<std::uint64_t, Bulge>;

/// Visits the sides of a face in 3-D. With more than four corners its diagonals count too: then the blend of their
/// bulges is exact for a quadratic surface, as it is for triangles and parallelograms.
template <std::invocable<Edge> Visit>
void for_each_chord(Corners face, Visit visit) {
  if (face.size() <= 4) return for_each_side(face, [&](Index a, Index b) { visit(Edge{a, b}); });
  for (std::size_t i = 0; i < face.size(); ++i) {
    for (std::size_t j = 0; j < i; ++j) visit(Edge{face[j], face[i]});
  }
}

/// The faces that are to be made smooth, wound either way.
struct Skin {
  std::vector<Point> points;  ///< All the mesh's.
  Adjacency faces;
  std::vector<bool> is_flat;  ///< For each face: whether it is in a plane patch, or on the axis.
  std::vector<Index> patch;   ///< For each face of the boundary, which come first.
  std::vector<std::string> patches;
};

Skin skin_of(const MeshDescription& mesh, const CurveOptions& options);

/// Splines through lines of edges, between their corners. Straight runs stay straight, as do those edges that are
/// marked.
Bulges bend_lines(std::span<const Edge> edges, const std::vector<bool>& is_straight, std::span<const Point> points);

/// The edges of the two patches of each periodic pair, matched.
class PeriodicEdges {
 public:
  /// A pair that does not match is left for the builder to refuse.
  PeriodicEdges(const Skin& skin, const MeshDescription& mesh);

  /// Gives each edge and its image the mean of their bulges.
  void equalise(Bulges& bulges) const;

 private:
  struct Pair {
    Tensor rotation;
    std::vector<std::array<Edge, 2>> edges;
  };
  std::vector<Pair> pairs_;
};

/// The bulges of all chords of a skin in 3-D.
Bulges bend_surface(const Skin& skin, const PeriodicEdges& periodic);

/// The cells of a mesh, or the faces of a skin, through which bulges are carried.
struct Layers {
  int dimension;
  std::span<const Point> points;
  std::span<const Shape> shapes;  ///< Empty for a skin.
  const Adjacency& rows;

  /// For each point, the rows that have it.
  Adjacency rows_at() const;
};

/// What has reached an edge: a bulge, and the share of it that is left there.
struct Carried {
  Bulge bulge;
  double fade;
};
using Seed = std::function<Bulge(Edge, Index row)>;

/// Carries a bulge from each fixed edge to the like edges stacked on it, fading over `reach` times its own length.
/// `seed` gives what a fixed, rising edge passes into a row.
std::unordered_map<std::uint64_t, Carried> carry(const Layers& layers, const Bulges& fixed, double reach,
                                                 const Seed& seed);

}  // namespace facet::curved

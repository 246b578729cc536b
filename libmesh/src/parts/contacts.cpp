#include "parts/contacts.hpp"

#include <algorithm>
#include <optional>

#include "union_find.hpp"

namespace facet::parts {
namespace {

/// A gap below this share of a face's length is the rounding of a file.
constexpr double rounding = 1e-3;
/// Faces that have less than this share of the smaller in common may only be side by side.
constexpr double least_overlap = 1e-3;
/// The normals of faces in contact are at least 120 degrees apart.
constexpr double opposed_cosine = -0.5;

/// The gap at which flat faces still touch. Beside very thin cells, a gap that the file can resolve is meant.
double rounding_gap(const FaceShape& shape) {
  constexpr double share_of_depth = 0.25, single_precision = 1e-6;
  return std::min(rounding * shape.length,
                  std::max(share_of_depth * shape.depth, single_precision * norm(shape.centre)));
}

/// Where flat faces touch nearby, they may be as far apart as six digits leave them.
double scatter(const FaceShape& shape) {
  constexpr double share_of_length = 1e-2, six_digits = 2e-5;
  return std::max(rounding_gap(shape), std::min(share_of_length * shape.length, six_digits * norm(shape.centre)));
}

/// Judges pairs of faces. Keeps its work space between them.
class Judge {
 public:
  struct Verdict {
    Contact contact;
    bool is_certain;  ///< Otherwise it counts only on a surface that is certainly in contact elsewhere.
  };

  Judge(const Surface& surface, const ContactRule& rule) : surface_(surface), rule_(rule) {}

  std::optional<Verdict> operator()(Index first, Index second) {
    const FaceShape &a = surface_.shapes[first], &b = surface_.shapes[second];
    const double touch = std::min(rounding_gap(a), rounding_gap(b));
    const double length = std::min(a.length, b.length);
    const double flat_reach = std::max(std::min(scatter(a), scatter(b)), rule_.clearance * length);
    const double reach = flat_reach + a.bulge + b.bulge;
    const double area = clip(second, first);
    if (area < least_overlap * std::min(a.area, b.area)) {
      if (!rule_.with_neighbours || distance(first, second) > reach + a.rim_bulge + b.rim_bulge) return std::nullopt;
      return Verdict{{first, second, 0, a.centre, reach}, false};
    }

    double least = Bounds::far, most = -Bounds::far;
    Point middle{};
    for (const Point& corner : common_) {
      least = std::min(least, dot(corner, a.normal));
      most = std::max(most, dot(corner, a.normal));
      middle += corner / static_cast<double>(common_.size());
    }
    const Contact contact{first, second, area, a.centre + middle, reach};
    if (std::max(most, -least) <= touch) return Verdict{contact, true};

    // Where a wedge opens from a kink, the faces part by twice the sum of their tilts.
    constexpr double tilt_margin = 1.8;
    const double parting = norm(a.normal + b.normal);
    if (std::max(most, -least) > reach || parting > tilt_margin * (a.tilt + b.tilt) + flat_reach / length) {
      return std::nullopt;
    }
    const bool meet = least <= touch && most >= -touch && !surface_.have_common_corner(first, second);
    const bool face_each_other =
        dot(surface_.cell_centres[second] - surface_.cell_centres[first], a.normal - b.normal) > 0;
    return Verdict{contact, meet || (rule_.clearance > 0 && face_each_other)};
  }

 private:
  /// Leaves in `common_` the part of a face that lies over `window`, measured from the window's centre, and returns its
  /// area (Sutherland and Hodgman, 1974).
  double clip(Index face, Index window) {
    const FaceShape &shape = surface_.shapes[face], &frame = surface_.shapes[window];
    common_.clear();
    for (const Index corner : surface_.faces[face]) {
      const Point& point = surface_.points[corner];
      common_.push_back(point - frame.centre - dot(point - shape.centre, shape.normal) * shape.normal);
    }
    if (surface_.dimension == 1) return 1;
    for_each_side(surface_.faces[window], [&](Index a, Index b) {
      const Point along = surface_.points[b] - surface_.points[a];
      keep_ahead(surface_.points[a] - frame.centre, surface_.dimension == 2 ? along : cross(frame.normal, along));
    });
    double area = 0;
    for (std::size_t i = 1; i < common_.size(); ++i) {
      const Point spoke = common_[i] - common_[0];
      if (surface_.dimension == 2) area = std::max(area, norm(spoke));
      if (surface_.dimension == 3) area += dot(cross(spoke, common_[i - 1] - common_[0]), frame.normal) / 2;
    }
    return area;
  }

  void keep_ahead(const Point& origin, const Point& direction) {
    kept_.clear();
    for (std::size_t i = 0; i < common_.size(); ++i) {
      const Point &from = common_[i], &to = common_[(i + 1) % common_.size()];
      const double start = dot(from - origin, direction), end = dot(to - origin, direction);
      if (start >= 0) kept_.push_back(from);
      if (start * end < 0) kept_.push_back(from + start / (start - end) * (to - from));
    }
    std::swap(common_, kept_);
  }

  /// From the corners of either face to the other.
  double distance(Index first, Index second) const {
    double least = Bounds::far;
    for (const auto& [face, other] : {std::pair{first, second}, {second, first}}) {
      for (const Index corner : surface_.faces[face]) {
        least = std::min(least, norm(step_to(surface_.faces[other], surface_.points, surface_.points[corner])));
      }
    }
    for (const Point& corner : common_) least = std::min(least, std::abs(dot(corner, surface_.shapes[first].normal)));
    return least;
  }

  const Surface& surface_;
  const ContactRule& rule_;
  std::vector<Point> common_, kept_;
};

/// The contacts from which a certain one can be reached, in steps that keep one face and go to a neighbour of the
/// other.
std::vector<Contact> confirmed(const Surface& surface, std::span<const Judge::Verdict> verdicts) {
  Adjacency faces;
  for (const Judge::Verdict& verdict : verdicts)
    faces.append(std::array{verdict.contact.first, verdict.contact.second});
  const Adjacency of_face = inverted(faces, surface.size());
  UnionFind sheets(faces.size());
  for (Index face = 0; face < surface.size(); ++face) {
    const auto partner = [&](Index contact) { return faces[contact][faces[contact][0] == face ? 1 : 0]; };
    for (const Index a : of_face[face]) {
      if (verdicts[a].is_certain) continue;
      for (const Index b : of_face[face]) {
        if (surface.have_common_corner(partner(a), partner(b))) sheets.join(a, b);
      }
    }
  }
  std::vector<bool> is_certain(faces.size());
  for (Index i = 0; i < faces.size(); ++i) {
    if (verdicts[i].is_certain) is_certain[sheets.root(i)] = true;
  }
  std::vector<Contact> contacts;
  for (Index i = 0; i < faces.size(); ++i) {
    if (is_certain[sheets.root(i)]) contacts.push_back(verdicts[i].contact);
  }
  return contacts;
}

/// The faces whose boxes reach into a bin of a coarse grid that may hold an opposed face. On most surfaces they are
/// few, and the rest need no search.
[[gnu::flatten]] std::vector<Index> near_opposed_faces(const Surface& surface, std::span<const Bounds> boxes) {
  constexpr int bins = 12;
  Bounds whole;
  for (const Bounds& box : boxes) whole.include(box);
  const auto bin_of = [&](const Point& x) {
    return tabulate<3>([&](int i) {
      const double share = i >= surface.dimension ? 0 : (x[i] - whole.min[i]) / (whole.max[i] - whole.min[i]);
      return share > 0 ? std::min(static_cast<int>(bins * share), bins - 1) : 0;
    });
  };
  std::vector<Bounds> normals(std::size_t{bins} * bins * bins);
  const auto for_bins = [&](Index face, auto visit) {
    const Vector<int, 3> low = bin_of(boxes[face].min), high = bin_of(boxes[face].max);
    for (int i = low[0]; i <= high[0]; ++i) {
      for (int j = low[1]; j <= high[1]; ++j) {
        for (int k = low[2]; k <= high[2]; ++k) visit(normals[(i * bins + j) * bins + k]);
      }
    }
  };
  for (Index face = 0; face < surface.size(); ++face) {
    for_bins(face, [&](Bounds& bin) { bin.include(surface.shapes[face].normal); });
  }
  std::vector<Index> faces;
  for (Index face = 0; face < surface.size(); ++face) {
    const Point& n = surface.shapes[face].normal;
    double least_cosine = 1;
    for_bins(face, [&](const Bounds& bin) {
      least_cosine =
          std::min(least_cosine, dot(n, tabulate<3>([&](int i) { return n[i] > 0 ? bin.min[i] : bin.max[i]; })));
    });
    if (least_cosine <= opposed_cosine) faces.push_back(face);
  }
  return faces;
}

}  // namespace

std::vector<Contact> find_contacts(const Surface& surface, const ContactRule& rule) {
  std::vector<Bounds> boxes;
  boxes.reserve(surface.size());
  for (Index face = 0; face < surface.size(); ++face) {
    const FaceShape& shape = surface.shapes[face];
    const double gap = std::max(scatter(shape), rule.clearance * shape.length);
    boxes.push_back(surface.bounds(face, gap + shape.bulge + shape.rim_bulge));
  }
  const std::vector<Index> candidates = near_opposed_faces(surface, boxes);
  for (std::size_t i = 0; i < candidates.size(); ++i) boxes[i] = boxes[candidates[i]];
  boxes.resize(candidates.size());
  const SearchTree tree(boxes);
  Judge judge(surface, rule);
  std::vector<Judge::Verdict> verdicts;
  for (std::size_t i = 0; i < candidates.size(); ++i) {
    const auto is_near = [&](const Bounds& box) { return box.meets(boxes[i]); };
    tree.search_where(is_near, [&](Index found) {
      const Index first = candidates[i], second = candidates[found];
      if (second <= first || dot(surface.shapes[first].normal, surface.shapes[second].normal) > opposed_cosine) return;
      if (!rule.admits(first, second)) return;
      if (const auto verdict = judge(first, second)) verdicts.push_back(*verdict);
    });
  }
  return confirmed(surface, verdicts);
}

}  // namespace facet::parts

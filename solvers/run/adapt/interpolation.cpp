#include "adapt/interpolation.hpp"

#include <algorithm>

#include "adapt/neighbours.hpp"
#include "facet/mesh/error.hpp"
#include "facet/mesh/parallel.hpp"
#include "facet/run/text.hpp"
#include "results/readings.hpp"

namespace facet {
namespace {

template <class T>
std::span<T> nth_row(std::span<T> rows, Index i, int width) {
  return rows.subspan(std::size_t(width) * i, width);
}

void append_values(std::vector<double>& values, std::span<const double> more) {
  values.insert(values.end(), more.begin(), more.end());
}

double mass_of(const Mesh& mesh, const TransferRule& rule, Index cell) {
  return mesh.cell_volume[cell] * (rule.weight ? rule.weight(cell) : 1);
}

/// One density in a cell that is to be split.
struct LinearProfile {
  double mean, lowest, highest;  ///< The last two are over the cell and its neighbours.
  Point gradient;
};
constexpr int profile_width = sizeof(LinearProfile) / sizeof(double);

/// Ghosts too.
std::vector<double> densities_of(const Mesh& mesh, const TransferRule& rule, std::span<const double> rows, int width) {
  std::vector<double> densities(std::size_t(width) * mesh.cell_count_with_ghosts());
  std::ranges::copy(rows.first(std::size_t(width) * mesh.cell_count), densities.begin());
  for (Index cell = 0; cell < mesh.cell_count && rule.conserved; ++cell)
    rule.conserved(cell, nth_row(rows, cell, width), nth_row(std::span(densities), cell, width));
  mesh.halo.exchange(std::span(densities), width);
  return densities;
}

bool is_on_boundary(const Mesh& mesh, Index cell) {
  return std::ranges::any_of(mesh.cell_faces[cell], [&](Index face) { return mesh.is_boundary(face); });
}

/// The gradients beside the cells on the boundary that are split, ghosts too.
std::vector<Point> gradients_behind_boundary(const Mesh& mesh, std::span<const Change> changes,
                                             std::span<const double> densities, int width) {
  std::vector<bool> is_needed(changes.size());
  const auto may_ask = [&](Index cell) {
    return changes[cell] == Change::split && (cell >= mesh.cell_count || is_on_boundary(mesh, cell));
  };
  for (Index face = 0; face < mesh.interior_face_count; ++face) {
    if (may_ask(mesh.owner[face])) is_needed[mesh.neighbour[face]] = true;
    if (may_ask(mesh.neighbour[face])) is_needed[mesh.owner[face]] = true;
  }
  std::vector<Point> gradients(densities.size());
  FaceNeighbours stencil(mesh, false);
  for (Index cell = 0; cell < mesh.cell_count; ++cell) {
    if (!is_needed[cell]) continue;
    const std::span own = nth_row(densities, cell, width);
    for (const auto& each : stencil.of(cell)) {
      for (int k = 0; k < width; ++k)
        nth_row(std::span(gradients), cell, width)[k] +=
            (nth_row(densities, each.row, width)[k] - own[k]) * each.weight;
    }
  }
  mesh.halo.exchange(flat(gradients), 3 * width);
  return gradients;
}

/// On the boundary even a linear field has its extreme, and would be flattened. So the range takes in the value beyond
/// it, by the lesser of the differences on the two sides of a neighbour, and with no change of sign.
double value_beyond(double own, double neighbour, double central_difference) {
  const double near = own - neighbour, far = 2 * central_difference - near;
  const double value = own + (near * far <= 0 ? 0 : std::abs(near) < std::abs(far) ? near : far);
  return value * own > 0 ? value : 0;
}

/// Makes the rows of the new cells, one family at a time.
class Unpacker {
 public:
  Unpacker(const Mesh& mesh, const TransferRule& rule, std::span<double> rows, int width)
      : mesh_(mesh), rule_(rule), rows_(rows), width_(width), densities_(width), profiles_(width) {}

  /// Each sibling has its row, its mass and its densities.
  void merge(Index cell, std::span<const Index> siblings, const RaggedRows& packed) {
    const std::span first = packed[siblings[0]];
    std::ranges::fill(densities_, 0.0);
    double mass = 0;
    for (const Index sibling : siblings) {
      const std::span own = packed[sibling].subspan(width_);
      mass += own[0];
      for (int k = 0; k < width_; ++k) densities_[k] += own[0] * (own[1 + k] - first[width_ + 1 + k]);
    }
    for (int k = 0; k < width_; ++k) densities_[k] = first[width_ + 1 + k] + (mass > 0 ? densities_[k] / mass : 0);
    if (!write(cell, first)) refuse(cell);
  }

  /// The parent has its row and its profiles. They are taken about the children's centre of mass, which keeps the mean.
  void split(std::span<const Index> children, std::span<const double> parent) {
    const Point& origin = mesh_.cell_centre[children[0]];
    Point moment{};
    double mass = 0;
    for (const Index child : children) {
      const double own = mass_of(mesh_, rule_, child);
      moment += own * (mesh_.cell_centre[child] - origin);
      mass += own;
    }
    offsets_.clear();
    for (const Index child : children)
      offsets_.push_back(mass > 0 ? mesh_.cell_centre[child] - origin - moment / mass : Point{});
    for (int k = 0; k < width_; ++k) {
      const double* p = &parent[width_ + profile_width * k];
      profiles_[k] = limited({p[0], p[1], p[2], {p[3], p[4], p[5]}});
    }

    // A steeper profile must be admissible too, so that no child is left on the brink, with next to no pressure.
    constexpr double margin = 1.5;
    for (const double share : {1.0, 0.5, 0.25, 0.125}) {
      if ((!rule_.primitive || spread(children, parent, margin * share)) && spread(children, parent, share)) return;
    }
    if (!spread(children, parent, 0)) refuse(children[0]);
  }

 private:
  /// Barth and Jespersen's limiter, at the children's centres.
  LinearProfile limited(LinearProfile profile) const {
    double factor = 1;
    for (const Point& offset : offsets_) {
      const double change = dot(profile.gradient, offset);
      if (change != 0)
        factor = std::min(factor, ((change > 0 ? profile.highest : profile.lowest) - profile.mean) / change);
    }
    profile.gradient = factor * profile.gradient;
    return profile;
  }

  bool spread(std::span<const Index> children, std::span<const double> guess, double share) {
    for (std::size_t i = 0; i < children.size(); ++i) {
      for (int k = 0; k < width_; ++k) {
        const LinearProfile& p = profiles_[k];
        const double value = p.mean + share * dot(p.gradient, offsets_[i]);
        densities_[k] = share > 1 ? value : std::clamp(value, p.lowest, p.highest);  // Against round-off alone.
      }
      if (!write(children[i], guess)) return false;
    }
    return true;
  }

  bool write(Index cell, std::span<const double> guess) {
    const std::span row = nth_row(rows_, cell, width_);
    std::copy_n(rule_.primitive ? guess.data() : densities_.data(), width_, row.begin());
    return !rule_.primitive || rule_.primitive(cell, densities_, row);
  }

  [[noreturn]] void refuse(Index cell) const {
    throw InputError("the state has no physical form on the adapted mesh at " + position_text(mesh_.cell_centre[cell]));
  }

  const Mesh& mesh_;
  const TransferRule& rule_;
  std::span<double> rows_;
  int width_;
  std::vector<double> densities_;
  std::vector<LinearProfile> profiles_;
  std::vector<Point> offsets_;
};

/// What is packed of a boundary face before its values.
struct FacePlace {
  double patch, area;
  Point centre, normal;

  /// Faces of one patch that turn the same way are told apart by their distance, over a `size` that is above it.
  double mismatch(const FacePlace& other, double size) const {
    return (patch == other.patch ? 0 : 100) + 4 * norm(normal - other.normal) + norm(centre - other.centre) / size;
  }
};
constexpr int place_width = sizeof(FacePlace) / sizeof(double);

FacePlace place_of_face(const Mesh& mesh, Index face) {
  const auto patch = std::ranges::find_if(mesh.patches, [&](const Patch& each) { return face < each.end; });
  return {static_cast<double>(patch - mesh.patches.begin()), mesh.face_area[face], mesh.face_centre[face],
          mesh.face_normal[face]};
}

std::size_t best_match(const FacePlace& face, std::span<const FacePlace> others) {
  double size = std::numeric_limits<double>::min();
  for (const FacePlace& other : others) size = std::max(size, norm(other.centre - face.centre));
  return std::ranges::min_element(others, {}, [&](const FacePlace& other) { return face.mismatch(other, size); }) -
         others.begin();
}

}  // namespace

RaggedRows pack_cells(const Mesh& mesh, std::span<const Change> changes, const TransferRule& rule,
                      std::span<const double> rows, int width) {
  const std::vector<double> densities = densities_of(mesh, rule, rows, width);
  // Only a state whose admissibility is tested may leave the range of its neighbours.
  const bool may_extrapolate = rule.primitive && !rule.weight;
  const std::vector<Point> behind =
      may_extrapolate ? gradients_behind_boundary(mesh, changes, densities, width) : std::vector<Point>();
  FaceNeighbours stencil(mesh, false);
  RaggedRows packed;
  packed.offsets.reserve(mesh.cell_count + 1);
  packed.values.reserve(2 * densities.size());
  for (Index cell = 0; cell < mesh.cell_count; packed.end_row(), ++cell) {
    const std::span own = nth_row(std::span(densities), cell, width);
    for (const double value : nth_row(rows, cell, width)) packed.values.push_back(value);
    if (changes[cell] == Change::merge) {
      packed.values.push_back(mass_of(mesh, rule, cell));
      append_values(packed.values, own);
    }
    if (changes[cell] != Change::split) continue;
    const std::span neighbours = stencil.of(cell);
    const bool extrapolates = may_extrapolate && is_on_boundary(mesh, cell);
    for (int k = 0; k < width; ++k) {
      LinearProfile p{own[k], own[k], own[k], {}};
      for (const auto& each : neighbours) {
        const std::size_t entry = std::size_t(width) * each.row + k;
        const double value = densities[entry];
        const double beyond = extrapolates ? value_beyond(p.mean, value, -dot(behind[entry], each.offset)) : value;
        p = {p.mean, std::min({p.lowest, value, beyond}), std::max({p.highest, value, beyond}),
             p.gradient + (value - p.mean) * each.weight};
      }
      append_values(packed.values,
                    std::array{p.mean, p.lowest, p.highest, p.gradient[0], p.gradient[1], p.gradient[2]});
    }
  }
  return packed;
}

void unpack_cells(const Mesh& mesh, const Transfer& transfer, const TransferRule& rule, const RaggedRows& packed,
                  std::span<double> rows, int width) {
  for (const auto& [source, cell] : transfer.kept)
    std::copy_n(packed[source].begin(), width, nth_row(rows, cell, width).begin());
  parallel::agree_on_errors([&] {
    Unpacker unpacker(mesh, rule, rows, width);
    for (Index i = 0; i < std::ssize(transfer.merged); ++i)
      unpacker.merge(transfer.merged[i], transfer.siblings[i], packed);
    for (Index i = 0; i < std::ssize(transfer.parents); ++i)
      unpacker.split(transfer.children[i], packed[transfer.parents[i]]);
  });
}

RaggedRows pack_boundary(const Mesh& mesh, std::span<const double> rows, int width) {
  RaggedRows packed;
  for (Index cell = 0; cell < mesh.cell_count; packed.end_row(), ++cell) {
    for (const Index face : mesh.cell_faces[cell]) {
      if (!mesh.is_boundary(face)) continue;
      const FacePlace place = place_of_face(mesh, face);
      append_values(packed.values, std::array{place.patch, place.area});
      append_values(packed.values, place.centre.entries);
      append_values(packed.values, place.normal.entries);
      append_values(packed.values, nth_row(rows, face - mesh.interior_face_count, width));
    }
  }
  return packed;
}

void unpack_boundary(const Mesh& mesh, const Transfer& transfer, const RaggedRows& packed, std::span<double> rows,
                     int width) {
  std::vector<FacePlace> olds, news;
  std::vector<std::span<const double>> old_rows;
  std::vector<std::span<double>> new_rows;
  std::vector<double> areas;
  const auto move_family = [&](std::span<const Index> sources, std::span<const Index> cells) {
    olds.clear(), news.clear(), old_rows.clear(), new_rows.clear();
    for (const Index source : sources) {
      for (std::span p = packed[source]; !p.empty(); p = p.subspan(place_width + width)) {
        olds.push_back({p[0], p[1], {p[2], p[3], p[4]}, {p[5], p[6], p[7]}});
        old_rows.push_back(p.subspan(place_width, width));
      }
    }
    if (olds.empty()) return;
    for (const Index cell : cells) {
      for (const Index face : mesh.cell_faces[cell]) {
        if (!mesh.is_boundary(face)) continue;
        news.push_back(place_of_face(mesh, face));
        new_rows.push_back(nth_row(rows, face - mesh.interior_face_count, width));
        std::ranges::copy(old_rows[best_match(news.back(), olds)], new_rows.back().begin());
      }
    }
    if (sources.size() == 1 || news.empty()) return;
    areas.assign(news.size(), 0.0);
    for (std::size_t i = 0; i < olds.size(); ++i) {
      if (olds[i].area == 0) continue;
      const std::size_t j = best_match(olds[i], news);
      areas[j] += olds[i].area;
      for (int k = 0; k < width; ++k) new_rows[j][k] += olds[i].area / areas[j] * (old_rows[i][k] - new_rows[j][k]);
    }
  };
  for (const auto& [source, cell] : transfer.kept) move_family({&source, 1}, {&cell, 1});
  for (Index i = 0; i < std::ssize(transfer.merged); ++i) move_family(transfer.siblings[i], {&transfer.merged[i], 1});
  for (Index i = 0; i < std::ssize(transfer.parents); ++i) move_family({&transfer.parents[i], 1}, transfer.children[i]);
}

}  // namespace facet

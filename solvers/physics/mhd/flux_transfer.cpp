#include "mhd/flux_transfer.hpp"

#include <algorithm>

#include "facet/fv/number/lanes.hpp"

namespace facet::mhd {
namespace {

/// A face of an old cell, directed out of it.
struct OldFace {
  double name, parent, flux;
  Point centre, moment;
};
constexpr std::size_t old_face_width = sizeof(OldFace) / sizeof(double);

/// A face of a new cell. `sign` directs it out of the cell.
struct NewFace {
  Index face;
  double sign;
};

class FluxCarrier {
 public:
  FluxCarrier(const Remeshing& remeshing, std::span<const double> old_fluxes, std::span<const double> old_moments,
              std::span<double> fluxes, std::span<double> moments)
      : remeshing_(remeshing),
        mesh_(remeshing.to),
        fluxes_(fluxes),
        moments_(old_moments.empty() ? std::span<double>() : moments),
        is_set_(mesh_.face_count) {
    const Mesh& old = remeshing.from;
    rows_.resize(old_face_width * old.cell_faces.offsets[old.cell_count]);
    std::size_t count = 0;
    for (Index cell = 0; cell < old.cell_count; ++cell) {
      for (const Index face : old.cell_faces[cell]) {
        const double sign = old.owner[face] == cell ? 1 : -1;
        const auto [name, parent] = remeshing.from_faces[face];
        const Point moment = moments_.empty() ? Point{} : sign * read_row<Point>(old_moments, face);
        const auto row = join(name, parent, sign * old_fluxes[face], old.face_centre[face], moment);
        std::ranges::copy(row, &rows_[old_face_width * count++]);
      }
      offsets_.push_back(old_face_width * count);
    }
    remeshing.fetch_ragged(offsets_, rows_);
  }

  void carry(std::span<const Index> family) {
    old_faces_.clear();
    for (const Index source : remeshing_.sources[family[0]]) {
      for (const double* row = &rows_[offsets_[source]]; row < rows_.data() + offsets_[source + 1];
           row += old_face_width) {
        old_faces_.push_back({row[0], row[1], row[2], {row[3], row[4], row[5]}, {row[6], row[7], row[8]}});
      }
    }
    for (const Index cell : family) {
      for (const Index face : mesh_.cell_faces[cell]) {
        if (!is_set_[face]) carry_piece(family, face);
      }
    }
    if (family.size() > 1) balance(family);
  }

 private:
  NewFace out_of(Index cell, Index face) const { return {face, mesh_.owner[face] == cell ? 1.0 : -1.0}; }

  /// A piece of the family's surface is one face in one of the meshes, and that face or its parts in the other.
  /// Inner faces are in no piece.
  void carry_piece(std::span<const Index> family, Index face) {
    const auto [name, parent] = remeshing_.to_faces[face];
    const Point& origin = mesh_.face_centre[face];
    double flux = 0;
    Point moment{};
    bool is_found = false, is_split = false;
    for (const OldFace& old : old_faces_) {
      if (old.name != name && old.parent != name && old.name != parent) continue;
      is_found = true;
      is_split = old.name == parent;
      flux += old.flux;
      moment += old.moment + old.flux * (old.centre - origin);
    }
    if (!is_found) return;

    parts_.clear();
    double area = 0;
    for (const Index cell : family) {
      for (const Index other : mesh_.cell_faces[cell]) {
        if (is_split ? remeshing_.to_faces[other].parent != parent : other != face) continue;
        parts_.push_back(out_of(cell, other));
        area += mesh_.face_area[other];
        is_set_[other] = true;
      }
    }
    if (!is_split) {
      fluxes_[face] = parts_[0].sign * flux;
      if (!moments_.empty()) write_row(moments_, face, parts_[0].sign * moment);
      return;
    }
    for (const NewFace& part : parts_) flux -= part.sign * fluxes_[part.face];
    for (const NewFace& part : parts_) fluxes_[part.face] += part.sign * mesh_.face_area[part.face] / area * flux;
    if (moments_.empty()) return;
    for (const auto [part, sign] : parts_) {
      moment -= sign * (read_row<Point>(moments_, part) + fluxes_[part] * (mesh_.face_centre[part] - origin));
    }
    for (const auto [part, sign] : parts_) {
      write_row(moments_, part, read_row<Point>(moments_, part) + sign * mesh_.face_area[part] / area * moment);
    }
  }

  /// The change in ∫ B² is least if it is the gradient of a potential, which solves a graph Laplacian on the children.
  /// In a thin cell its weights differ by the aspect ratio squared, so further rounds remove the round-off of the
  /// first.
  void balance(std::span<const Index> family) {
    struct Link {
      Index face;
      std::size_t owner, neighbour;
      double weight;
    };
    const std::size_t n = family.size();
    const auto place_of = [&](Index cell) {
      return static_cast<std::size_t>(std::ranges::find(family, cell) - family.begin());
    };
    std::vector<Link> links;
    std::vector<double> weights(n * n), pivots(n), potential(n);
    double volume = 0;
    for (std::size_t i = 0; i < n; ++i) {
      volume += mesh_.cell_volume[family[i]];
      for (const Index face : mesh_.cell_faces[family[i]]) {
        if (is_set_[face] || mesh_.owner[face] != family[i]) continue;
        const std::size_t j = mesh_.is_boundary(face) ? n : place_of(mesh_.neighbour[face]);
        if (j == n) throw std::logic_error("a new face is neither inside an old cell nor on an old face");
        const double distance = norm(mesh_.cell_centre[family[j]] - mesh_.cell_centre[family[i]]);
        links.push_back({face, i, j, mesh_.face_area[face] / distance});
        weights[n * std::min(i, j) + std::max(i, j)] += links.back().weight;
      }
    }
    // Gauss's elimination with each pivot as the sum of its row, so that nothing cancels (Grassmann et al., 1985).
    for (std::size_t k = 0; k + 1 < n; ++k) {
      for (std::size_t i = k + 1; i < n; ++i) pivots[k] += weights[n * k + i];
      for (std::size_t i = k + 1; i < n; ++i) {
        for (std::size_t j = i + 1; j < n; ++j)
          weights[n * i + j] += weights[n * k + i] * weights[n * k + j] / pivots[k];
      }
    }
    constexpr int rounds = 3;
    for (int round = 0; round < rounds; ++round) {
      double net = 0;
      for (std::size_t i = 0; i < n; ++i) {
        potential[i] = 0;
        for (const Index face : mesh_.cell_faces[family[i]])
          potential[i] += out_of(family[i], face).sign * fluxes_[face];
        net += potential[i];
      }
      for (std::size_t i = 0; i < n; ++i) potential[i] -= net * mesh_.cell_volume[family[i]] / volume;
      for (std::size_t k = 0; k + 1 < n; ++k) {
        potential[k] /= pivots[k];
        for (std::size_t i = k + 1; i < n; ++i) potential[i] += weights[n * k + i] * potential[k];
      }
      potential[n - 1] = 0;
      for (std::size_t k = n - 1; k-- > 0;) {
        for (std::size_t i = k + 1; i < n; ++i) potential[k] += weights[n * k + i] / pivots[k] * potential[i];
      }
      for (const Link& link : links)
        fluxes_[link.face] -= link.weight * (potential[link.owner] - potential[link.neighbour]);
    }
  }

  const Remeshing& remeshing_;
  const Mesh& mesh_;
  std::span<double> fluxes_, moments_;
  std::vector<bool> is_set_;
  std::vector<std::size_t> offsets_{0};
  std::vector<double> rows_;  ///< The faces of each source.
  std::vector<OldFace> old_faces_;
  std::vector<NewFace> parts_;
};

}  // namespace

Adjacency families_of(const Remeshing& remeshing) {
  Adjacency first_sources;
  Index count = 0;
  for (Index cell = 0; cell < remeshing.to.cell_count; ++cell) {
    first_sources.append(remeshing.sources[cell].first(1));
    count = std::max(count, remeshing.sources[cell][0] + 1);
  }
  return inverted(first_sources, count);
}

void carry_fluxes(const Remeshing& remeshing, std::span<const double> old_fluxes, std::span<const double> old_moments,
                  std::span<double> fluxes, std::span<double> moments) {
  FluxCarrier carrier(remeshing, old_fluxes, old_moments, fluxes, moments);
  const Adjacency families = families_of(remeshing);
  for (Index family = 0; family < families.size(); ++family) {
    if (!families[family].empty()) carrier.carry(families[family]);
  }
}

}  // namespace facet::mhd

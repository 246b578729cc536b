#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <fstream>

#include "case/source.hpp"
#include "facet/fv/gradient/fit.hpp"
#include "facet/mesh/detail/stored_cells.hpp"
#include "facet/mesh/error.hpp"
#include "facet/mesh/parallel.hpp"
#include "facet/run/text.hpp"

namespace facet {
namespace {

/// Two meshes of one curved boundary differ by a small part of a cell.
std::vector<Bounds> with_margins(std::vector<Bounds> cells) {
  for (Bounds& cell : cells) {
    const Point margin = 0.1 * norm(cell.max - cell.min) * Point{1, 1, 1};
    cell = {cell.min - margin, cell.max + margin};
  }
  return cells;
}

/// A VTK file does not say, but the settings.toml of its run does. That lies beside it, or beside its folder.
bool is_axisymmetric_result(const std::filesystem::path& path) {
  for (const char* name : {"settings.toml", "../settings.toml"}) {
    std::ifstream settings(path.parent_path() / name);
    if (!settings) continue;
    for (std::string line; std::getline(settings, line);) {
      if (line.starts_with("axisymmetric = true")) return true;
    }
    return false;
  }
  return false;
}

/// The other run's cells, which the components of a field share.
class Cloud {
 public:
  Cloud(const std::filesystem::path& path, StoredCells stored, Warn warn)
      : path(path),
        field(std::move(stored.field)),
        centres(field.cell_centre),
        cells_(with_margins(stored.bounds)),
        is_axisymmetric_(is_axisymmetric_result(path)),
        warn_(std::move(warn)) {
    for (const Bounds& cell : stored.bounds) whole_.include(cell);
  }

  /// Warns, once, if some of the points are in no cell, or off the plane of an axisymmetric result. Collective.
  void review(std::span<const Point> points) const {
    if (has_warned_) return;
    if (parallel::any(is_axisymmetric_ && std::ranges::any_of(points, [](const Point& x) { return x[2] != 0; }))) {
      warn_("the other run is axisymmetric, but its field is extruded along z, not revolved about x");
      has_warned_ = true;
      return;
    }
    std::int64_t outside = 0;
    std::array<double, 4> farthest{-1};  // How far it is from the whole mesh's box, and where.
    for (const Point& point : points) {
      if (covers(point)) continue;
      ++outside;
      farthest = std::max(farthest, {whole_.squared_distance(point), point[0], point[1], point[2]});
    }
    outside = parallel::sum(outside);
    if (outside == 0) return;
    const std::vector<double> all = parallel::all_gather(farthest);
    for (std::size_t i = 0; i < all.size(); i += 4) {
      farthest = std::max(farthest, {all[i], all[i + 1], all[i + 2], all[i + 3]});
    }
    const double share = static_cast<double>(outside) / parallel::sum(static_cast<double>(points.size()));
    warn_(
        fmt::format("{:.3g} % of the points, such as {}, are outside the other run's mesh, which spans {} to {}; "
                    "they take values from its nearest cells",
                    100 * share, position_text({farthest[1], farthest[2], farthest[3]}), position_text(whole_.min),
                    position_text(whole_.max)));
    has_warned_ = true;
  }

  std::filesystem::path path;
  StoredField field;
  SearchTree centres;

 private:
  /// A result with fewer dimensions stands for the same at any value of the coordinates that it lacks.
  bool covers(Point point) const {
    for (int axis = 0; axis < 3; ++axis) {
      if (whole_.min[axis] == whole_.max[axis]) point[axis] = whole_.min[axis];
    }
    double squared_reach = 0;
    cells_.search(point, squared_reach, [&](Index) { squared_reach = -1; });
    return squared_reach < 0;
  }

  SearchTree cells_;
  Bounds whole_;
  bool is_axisymmetric_;
  Warn warn_;
  mutable bool has_warned_ = false;
};

/// A paraboloid through the nearest cell's value, fitted to the cells near it and kept within their range, so that a
/// shock gives no negative pressure. On the same mesh, the values at cell centres are the stored ones.
class Interpolation final : public Source {
 public:
  Interpolation(std::shared_ptr<const Cloud> cloud, int component) : cloud_(std::move(cloud)), component_(component) {
    depends.position = true;
  }

  void evaluate(std::span<const Point> points, double, std::span<const double>,
                std::span<double> values) const override {
    std::vector<Neighbour> near;
    std::vector<Point> offsets;
    for (std::size_t i = 0; i < points.size(); ++i) {
      find_nearest(points[i], near);
      const double own = stored(near[0].second);
      values[i] = own;
      if (near.size() == 1 || near[0].first < 1e-16 * near[1].first) continue;

      const Point& centre = cloud_->field.cell_centre[near[0].second];
      offsets.clear();
      for (const Neighbour& other : near) offsets.push_back(cloud_->field.cell_centre[other.second] - centre);
      const std::vector<double> weights = parabola_fit_weights(offsets, points[i] - centre);
      double low = own, high = own;
      for (std::size_t k = 1; k < near.size(); ++k) {
        const double value = stored(near[k].second);
        values[i] += weights[k] * (value - own);
        low = std::min(low, value);
        high = std::max(high, value);
      }
      values[i] = std::clamp(values[i], low, high);
    }
  }

  std::filesystem::path result_file() const override { return cloud_->path; }

  void review(std::span<const Point> points, double) const override {
    if (component_ == 0) cloud_->review(points);
  }

 private:
  using Neighbour = std::pair<double, Index>;  ///< The squared distance and the cell.
  static constexpr std::size_t neighbour_count = 12;

  double stored(Index cell) const {
    return cloud_->field.values[static_cast<std::size_t>(cell) * cloud_->field.components + component_];
  }

  void find_nearest(const Point& point, std::vector<Neighbour>& near) const {
    near.clear();
    double squared_reach = Bounds::far;
    cloud_->centres.search(point, squared_reach, [&](Index cell) {
      const Point d = cloud_->field.cell_centre[cell] - point;
      const Neighbour found{dot(d, d), cell};
      near.insert(std::ranges::upper_bound(near, found), found);
      if (near.size() < neighbour_count) return;
      near.resize(neighbour_count);
      squared_reach = near.back().first;
    });
  }

  std::shared_ptr<const Cloud> cloud_;
  int component_;
};

}  // namespace

Sources result_sources(const std::filesystem::path& path, const std::string& field, const std::string& place,
                       const Warn& warn) {
  std::shared_ptr<const Cloud> cloud;
  try {
    cloud = std::make_shared<Cloud>(path, read_vtk_cells(path, field), warn);
  } catch (const InputError& error) {
    throw InputError(place, error.what());
  }
  Sources sources;
  for (int c = 0; c < cloud->field.components; ++c) sources.push_back(std::make_shared<Interpolation>(cloud, c));
  return sources;
}

}  // namespace facet

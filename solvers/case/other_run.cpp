#include <algorithm>

#include "case/plane_fit.hpp"
#include "case/source.hpp"
#include "facet/mesh/detail/search.hpp"
#include "facet/mesh/error.hpp"
#include "facet/mesh/vtk.hpp"

namespace facet {
namespace {

struct Cloud {
  StoredField field;
  SearchTree tree;

  explicit Cloud(StoredField stored) : field(std::move(stored)), tree(field.cell_centre) {}
};

/// A plane through the nearest cell's value, fitted to the cells near it and kept within their range, so that a shock
/// gives no negative pressure. On the same mesh, the values at cell centres are the stored ones.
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
      const std::vector<double> weights = plane_fit_weights(offsets, points[i] - centre);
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

 private:
  using Neighbour = std::pair<double, Index>;  ///< The squared distance and the cell.
  static constexpr std::size_t neighbour_count = 12;

  double stored(Index cell) const {
    return cloud_->field.values[static_cast<std::size_t>(cell) * cloud_->field.components + component_];
  }

  void find_nearest(const Point& point, std::vector<Neighbour>& near) const {
    near.clear();
    double squared_reach = Bounds::far;
    cloud_->tree.search(point, squared_reach, [&](Index cell) {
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

Sources result_sources(const std::filesystem::path& path, const std::string& field, const std::string& place) {
  std::shared_ptr<const Cloud> cloud;
  try {
    cloud = std::make_shared<Cloud>(read_vtk_field(path, field));
  } catch (const InputError& error) {
    throw InputError(place, error.what());
  }
  if (cloud->field.cell_centre.empty()) throw InputError(place, path.string() + " has no cells");
  Sources sources;
  for (int c = 0; c < cloud->field.components; ++c) sources.push_back(std::make_shared<Interpolation>(cloud, c));
  return sources;
}

}  // namespace facet

#include "case/unresolved.hpp"

#include <algorithm>
#include <array>

#include "case/cubature.hpp"
#include "facet/mesh/mesh.hpp"
#include "facet/mesh/parallel.hpp"
#include "facet/mesh/search.hpp"

namespace facet {
namespace {

/// In the integral of the departure from the mean.
constexpr double largest_misfit = 0.25;

/// A factor's values at the centres of some elements, beside what it does between them.
class CentreSamples {
 public:
  CentreSamples(const Source& factor, const Elements& elements)
      : factor_(factor),
        elements_(elements),
        mesh_(*elements.mesh),
        first_(elements.are_faces ? mesh_.interior_face_count : 0),
        sizes_(elements.are_faces ? mesh_.face_area : mesh_.cell_volume),
        centres_(elements.are_faces ? mesh_.face_centre : mesh_.cell_centre),
        vertices_(elements.are_faces ? mesh_.face_vertices : mesh_.cell_vertices),
        place_(box_around(mesh_.points)) {}

  std::optional<UnresolvedFeature> judge() {
    constexpr Cubature::Accuracy accuracy{1e-4, 2e-3}, first_look{3e-3, 6e-2};
    if (is_smooth_on_any_cell()) return std::nullopt;
    sample();
    std::vector<Rough> rough = rough_elements();
    if (!parallel::any(!rough.empty())) return std::nullopt;

    // A jump between large areas needs no quadrature, and nor does what the centres round an element show.
    find_vertex_ranges(rough);
    const double content_of_centres = 0.5 * departure(mean());  // As much lies below the mean as above it.
    const bool is_negligible = most_error(rough, 1) < largest_misfit * content_of_centres;

    // Of a long border, a sample stands for the rest. It is the same on any number of ranks.
    constexpr std::uint64_t sample_size = 200, scramble = 0x9E3779B97F4A7C15;
    const std::uint64_t stride =
        1 + static_cast<std::uint64_t>(parallel::sum(std::int64_t{std::ssize(rough)})) / sample_size;
    const auto is_in_sample = [&](Index i) {
      const auto id = static_cast<std::uint64_t>(mesh_.cell_id[elements_.are_faces ? mesh_.owner[i] : i]);
      return (id * scramble >> 32) % stride == 0;
    };
    std::erase_if(rough, [&](const Rough& element) {
      return !may_hide(element) && (is_negligible || !is_in_sample(element.index));
    });
    if (!parallel::any(!rough.empty())) return std::nullopt;
    Elements doubtful{&mesh_, elements_.are_faces, {}};
    std::vector<double> means;
    Cubature cubature(factor_, 0, 0);
    for (const Rough& element : rough) {
      doubtful.indices.push_back(element.index);
      means.push_back(value(element.index));
      cubature.add(doubtful, means.size() - 1);
    }
    if (is_cleared(cubature, first_look, rough, static_cast<double>(stride), content_of_centres)) return std::nullopt;
    cubature.refine(accuracy);
    cubature.find_means(means);

    double error = 0;
    Worst any{}, hidden{};
    for (std::size_t k = 0; const Index i : doubtful.indices) {
      const double change = sizes_[i] * (means[k] - value(i));
      const Worst own{std::abs(change), centres_[i][0], centres_[i][1], centres_[i][2]};
      error += change * (may_hide(rough[k]) ? 1 : static_cast<double>(stride));
      any = std::max(any, own);
      if (is_hidden(i, means[k++])) hidden = std::max(hidden, own);
    }
    if (hidden = of_all_ranks(hidden); hidden[0] > 0) return UnresolvedFeature{1, {hidden[1], hidden[2], hidden[3]}};
    for (std::size_t k = 0; const Index i : doubtful.indices) values_[i - first_] = means[k++];
    error = std::abs(parallel::sum(error));
    const double content = 0.5 * departure(mean());
    any = of_all_ranks(any);
    if (!(error > largest_misfit * content && any[0] > 0)) return std::nullopt;
    return UnresolvedFeature{error / std::max(content, error), {any[1], any[2], any[3]}};
  }

 private:
  struct Rough {
    Index index;
    Enclosure bounds;
  };

  using Worst = std::array<double, 4>;  ///< An error, and its position.

  static Worst of_all_ranks(Worst worst) {
    const std::vector<double> all = parallel::all_gather(worst);
    for (std::size_t i = 0; i < all.size(); i += 4)
      worst = std::max(worst, {all[i], all[i + 1], all[i + 2], all[i + 3]});
    return worst;
  }

  double value(Index element) const { return values_[element - first_]; }

  bool may_hide(const Rough& element) const {
    return is_hidden(element.index, element.bounds.low) || is_hidden(element.index, element.bounds.high);
  }

  /// The most by which the integral over these elements, each counted `times`, can differ from that of their centres.
  double most_error(std::span<const Rough> rough, double times) const {
    std::array<double, 2> below_and_above{};
    for (const auto& [index, bounds] : rough) {
      below_and_above[0] += times * sizes_[index] * std::abs(value(index) - bounds.low);
      below_and_above[1] += times * sizes_[index] * std::abs(bounds.high - value(index));
    }
    parallel::sum(below_and_above);
    return std::ranges::max(below_and_above);
  }

  /// Whether a few halvings narrow the elements' bounds so far that no quadrature could find fault with them.
  bool is_cleared(Cubature cubature, const Cubature::Accuracy& accuracy, std::vector<Rough> rough, double stride,
                  double content) const {
    cubature.refine(accuracy);
    for (std::size_t k = 0; const Enclosure& bounds : cubature.bounds_of_means(rough.size()))
      rough[k++].bounds = bounds;
    if (parallel::any(std::ranges::any_of(rough, [&](const Rough& element) { return may_hide(element); })))
      return false;
    return most_error(rough, stride) < largest_misfit * (content - most_error(rough, 2));
  }

  [[gnu::flatten]] Bounds box_of_element(Index element) const {
    Bounds box;
    for (const Index vertex : vertices_[element]) box.include(mesh_.points[vertex]);
    return box;
  }

  /// As a linear formula is.
  bool is_smooth_on_any_cell() const { return std::ranges::max(factor_.enclose(place_).error) == 0; }

  void sample() {
    constexpr double slight = 1e-3;
    values_.resize(centres_.size() - first_);
    factor_.evaluate(centres_.subspan(first_), 0, {}, values_);
    double low = Bounds::far, high = -Bounds::far;
    for (const Index i : elements_.indices) {
      low = std::min(low, value(i));
      high = std::max(high, value(i));
    }
    low = parallel::min(low);
    high = parallel::max(high);
    negligible_ = slight * std::max(high - low, slight * std::max(high, -low));
  }

  /// The elements in those bins of a grid in which the factor has any detail. A bin has a few dozen if the mesh is
  /// even.
  Adjacency in_rough_bins() const {
    constexpr double elements_in_bin = 32;
    const std::span<const Index> all = elements_.indices;
    const int bins =
        1 + static_cast<int>(std::pow(static_cast<double>(all.size()) / elements_in_bin, 1.0 / mesh_.dimension));
    const Point scale = tabulate<3>([&](int i) { return place_[i].width() > 0 ? bins / place_[i].width() : 0; });
    std::vector<Index> bin_of(all.size());
    std::vector<Bounds> boxes(static_cast<std::size_t>(std::pow(bins, mesh_.dimension)));
    for (std::size_t k = 0; k < all.size(); ++k) {
      Index bin = 0;
      for (int i = 0; i < mesh_.dimension; ++i) {
        bin = bins * bin + std::clamp(static_cast<int>((centres_[all[k]][i] - place_[i].low) * scale[i]), 0, bins - 1);
      }
      boxes[bin_of[k] = bin].include(box_of_element(all[k]));
    }
    std::vector<bool> is_rough(boxes.size());
    for (std::size_t bin = 0; bin < boxes.size(); ++bin) {
      is_rough[bin] =
          boxes[bin].min[0] <= boxes[bin].max[0] && !(std::ranges::max(enclose(boxes[bin]).error) <= negligible_);
    }
    Adjacency bin_of_chosen;
    std::vector<Index> chosen;
    for (std::size_t k = 0; k < all.size(); ++k) {
      if (!is_rough[bin_of[k]]) continue;
      chosen.push_back(all[k]);
      bin_of_chosen.append({&bin_of[k], 1});
    }
    Adjacency members = inverted(bin_of_chosen, static_cast<Index>(boxes.size()));
    for (Index& member : members.items) member = chosen[member];
    return members;
  }

  Enclosure enclose(const Bounds& box) const { return factor_.enclose(box_of(std::array{box.min, box.max})); }

  /// Those in which a Gauss rule may be far out. Within a bin, neighbours in number are near in space, so a run of them
  /// is tried first, and then its quarters.
  std::vector<Rough> rough_elements() const {
    constexpr std::size_t run_length = 256;
    const Adjacency bins = in_rough_bins();
    std::vector<Rough> rough;
    std::vector<Bounds> boxes;
    for (Index bin = 0; bin < bins.size(); ++bin) {
      const std::span<const Index> all = bins[bin];
      for (std::size_t first = 0; first < all.size(); first += run_length) {
        const std::span run = all.subspan(first, std::min(run_length, all.size() - first));
        boxes.clear();
        for (const Index element : run) boxes.push_back(box_of_element(element));
        add_rough(run, boxes, rough);
      }
    }
    return rough;
  }

  void add_rough(std::span<const Index> run, std::span<const Bounds> boxes, std::vector<Rough>& rough) const {
    constexpr double least_sharpness = 0.1;
    Bounds whole;
    for (const Bounds& box : boxes) whole.include(box);
    const Enclosure bounds = enclose(whole);
    const double error = std::ranges::max(bounds.error);
    if (error <= negligible_) return;
    if (run.size() == 1) {
      if (error > least_sharpness * bounds.width()) rough.push_back({run[0], bounds});
      return;
    }
    const std::size_t quarter = (run.size() + 3) / 4;
    for (std::size_t first = 0; first < run.size(); first += quarter) {
      const std::size_t count = std::min(quarter, run.size() - first);
      add_rough(run.subspan(first, count), boxes.subspan(first, count), rough);
    }
  }

  /// At the vertices of these elements.
  void find_vertex_ranges(std::span<const Rough> rough) {
    range_of_vertex_.assign(mesh_.points.size(), -1);
    for (const Rough& element : rough) {
      for (const Index vertex : vertices_[element.index]) {
        if (range_of_vertex_[vertex] >= 0) continue;
        range_of_vertex_[vertex] = static_cast<Index>(ranges_.size());
        ranges_.emplace_back(Bounds::far, -Bounds::far);
      }
    }
    for (Index i = first_; i < std::ssize(centres_); ++i) {
      for (const Index vertex : vertices_[i]) {
        if (range_of_vertex_[vertex] < 0) continue;
        auto& [low, high] = ranges_[range_of_vertex_[vertex]];
        low = std::min(low, value(i));
        high = std::max(high, value(i));
      }
    }
  }

  /// Whether a value lies outside the range of the centres round an element, by more than the width of that range.
  bool is_hidden(Index element, double found) const {
    double low = Bounds::far, high = -Bounds::far;
    for (const Index vertex : vertices_[element]) {
      low = std::min(low, ranges_[range_of_vertex_[vertex]].first);
      high = std::max(high, ranges_[range_of_vertex_[vertex]].second);
    }
    return std::max(low - found, found - high) > high - low + negligible_;
  }

  double mean() const {
    std::array<double, 2> sums{};
    for (const Index i : elements_.indices) sums = {sums[0] + sizes_[i] * value(i), sums[1] + sizes_[i]};
    parallel::sum(sums);
    return sums[0] / sums[1];
  }

  /// ∫ |value − level|.
  double departure(double level) const {
    double sum = 0;
    for (const Index i : elements_.indices) sum += sizes_[i] * std::abs(value(i) - level);
    return parallel::sum(sum);
  }

  const Source& factor_;
  const Elements& elements_;
  const Mesh& mesh_;
  Index first_;
  std::span<const double> sizes_;
  std::span<const Point> centres_;  ///< Ghosts too.
  const Adjacency& vertices_;
  Extent place_;
  std::vector<double> values_;
  std::vector<Index> range_of_vertex_;
  std::vector<std::pair<double, double>> ranges_;
  double negligible_ = 0;
};

}  // namespace

std::optional<UnresolvedFeature> find_unresolved_feature(const Source& factor, const Elements& elements) {
  return CentreSamples(factor, elements).judge();
}

}  // namespace facet

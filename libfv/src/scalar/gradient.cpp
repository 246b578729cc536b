#include "scalar/gradient.hpp"

#include <algorithm>
#include <array>
#include <cstring>
#include <utility>

#include "facet/mesh/detail/vertex_faces.hpp"
#include "facet/mesh/parallel.hpp"
#include "gradient/plane_fit.hpp"

namespace facet::scalar {
namespace {

using detail::inverse;
using detail::PlaneFit;
using Method = GradientOptions::Method;
using Stencil = GradientOptions::Stencil;
using FitEquation = PlaneFit::Equation;

constexpr Index none = -1;

template <Entry T>
bool same_bits(const std::vector<T>& a, const std::vector<T>& b) {
  return a.size() == b.size() && (a.empty() || std::memcmp(a.data(), b.data(), a.size() * sizeof(T)) == 0);
}

}  // namespace

/// Chooses each cell's stencil. Where the chosen method cannot be exact or well posed, as beside another material, the
/// cell falls back on a least-squares fit of its own.
class Gradient::Builder {
 public:
  explicit Builder(Gradient& gradient)
      : out_(gradient),
        mesh_(gradient.mesh_),
        options_(gradient.options_),
        fit_(mesh_.dimension, options_.weight_power),
        slope_of_vertex_(mesh_.points.size(), unfitted) {}

  void build() {
    out_.cell_slopes_.offsets.reserve(mesh_.cell_count + 1);
    // With some to spare for cells that fall back: what is not used costs nothing, and growing would copy it all.
    const std::size_t corners = mesh_.cell_vertices.items.size();
    const std::size_t expected = corners + corners / 4 + std::size_t{8} * mesh_.boundary_face_count();
    out_.cell_slopes_.items.reserve(corners);
    out_.sources_.items.reserve(expected);
    out_.weights_.reserve(expected);
    for (Index c = 0; c < mesh_.cell_count; ++c) {
      Stencil stencil = options_.stencil;
      if (stencil == Stencil::automatic) {
        stencil = std::ssize(mesh_.cell_faces[c]) >= 2 * mesh_.dimension ? Stencil::faces : Stencil::vertex_planes;
      }
      bool done = false;
      if (options_.method == Method::green_gauss) done = add_green_gauss(c);
      if (options_.method == Method::green_gauss_vertex) done = add_vertex_green_gauss(c);
      if (!done && stencil == Stencil::vertex_planes) done = add_vertex_planes(c);
      if (!done) add_least_squares(c, stencil != Stencil::faces);
    }
  }

 private:
  static constexpr Index unfitted = -2;

  Index datum(Index face) const { return mesh_.cell_count_with_ghosts() + face - mesh_.interior_face_count; }
  const BoundaryEquation& wall(Index face) const { return out_.conditions_.walls[face - mesh_.interior_face_count]; }
  bool differ(Index a, Index b) const { return out_.conditions_.materials.differ(a, b); }
  bool is_interface(Index face) const { return differ(mesh_.owner[face], mesh_.neighbour[face]); }

  bool are_one_material(std::span<const Index> cells) const {
    const auto& k = out_.conditions_.materials.diffusivities;
    const Index base = k.empty() ? cells[0] : std::ranges::min(cells, {}, [&](Index c) { return k[c]; });
    return std::ranges::none_of(cells, [&](Index c) { return differ(c, base); });
  }

  void need_vertex_neighbours() {
    if (vertex_cells_.size() > 0) return;
    vertex_cells_ = inverted(mesh_.cell_vertices, static_cast<Index>(mesh_.points.size()));
    vertex_walls_ = boundary_faces_at_vertices(mesh_);
  }

  FitEquation cell_equation(Index cell, const Point& origin) const {
    const Point step = mesh_.cell_centre[cell] - origin;
    return {cell, 1, step, step};
  }

  FitEquation wall_equation(Index face, const Point& origin) const {
    const Point step = mesh_.face_centre[face] - origin;
    return {datum(face), wall(face).share, wall(face).share * step + wall(face).reach, step};
  }

  FitEquation equation_across(Index face, Index cell) const {
    FitEquation equation = cell_equation(mesh_.across(face, cell), mesh_.cell_centre[cell]);
    if (is_interface(face)) {
      const Refraction& bend = *std::ranges::lower_bound(out_.conditions_.interfaces, face, {}, &Refraction::face);
      equation.reach = mesh_.owner[face] == cell ? bend.owner_reach : bend.neighbour_reach;
    }
    return equation;
  }

  void add_term(Index source, const Point& weight) {
    out_.sources_.items.push_back(source);
    out_.weights_.push_back(weight);
  }

  Index end_slope() {
    out_.sources_.offsets.push_back(static_cast<Index>(out_.weights_.size()));
    return out_.sources_.size() - 1;
  }

  /// Makes a slope of the equations, and balances it on the cell `base` so that a constant has none.
  template <std::invocable<std::size_t> W>
  Index add_slope(std::span<const FitEquation> equations, W weight_of, Index base) {
    Point balance{};
    for (std::size_t i = 0; i < equations.size(); ++i) {
      if (equations[i].source == base || equations[i].source == none) continue;
      const Point weight = weight_of(i);
      add_term(equations[i].source, weight);
      balance -= equations[i].share * weight;
    }
    add_term(base, balance);
    return end_slope();
  }

  template <std::invocable<std::size_t> W>
  void add_own_slope(Index cell, std::span<const FitEquation> equations, W weight_of) {
    out_.cell_slopes_.append(std::array{add_slope(equations, weight_of, cell)});
  }

  /// Whether a plane can be trusted at the vertex. If so, `fit_` and `equations_` hold it.
  bool fit_vertex(Index vertex) {
    const Point& origin = mesh_.points[vertex];
    const auto cells = vertex_cells_[vertex];
    if (!are_one_material(cells)) return false;
    equations_.resize(cells.size());
    for (std::size_t i = 0; i < cells.size(); ++i) equations_[i] = cell_equation(cells[i], origin);
    for (const Index b : vertex_walls_[vertex]) {
      const Index face = mesh_.interior_face_count + b;
      if (!wall(face).is_used() || mesh_.dimension == 1) return false;  // In 1-D the face is at no distance.
      equations_.push_back(wall_equation(face, origin));
    }
    if (!fit_.solve(equations_, false)) return false;
    const bool is_surrounded = vertex_walls_[vertex].empty() && std::ssize(cells) > 2 * mesh_.dimension;
    return is_surrounded ||
           std::ranges::all_of(equations_, [&](const FitEquation& r) { return fit_.is_reliable_over(r.position); });
  }

  bool add_vertex_planes(Index cell) {
    need_vertex_neighbours();
    indices_.clear();
    for (const Index vertex : mesh_.cell_vertices[cell]) {
      Index& slope = slope_of_vertex_[vertex];
      if (slope == unfitted) {
        const auto weight_of = [&](std::size_t i) { return fit_.gradient_weight(i); };
        slope = fit_vertex(vertex) ? add_slope(equations_, weight_of, vertex_cells_[vertex][0]) : none;
      }
      if (slope == none) return false;
      indices_.push_back(slope);
    }
    out_.cell_slopes_.append(indices_);
    return true;
  }

  void read_around(Index cell, bool by_vertices) {
    const Point& origin = mesh_.cell_centre[cell];
    equations_.clear();
    for (const Index face : mesh_.cell_faces[cell]) {
      if (mesh_.is_boundary(face)) {
        if (wall(face).is_used()) equations_.push_back(wall_equation(face, origin));
      } else if (!by_vertices || is_interface(face)) {
        equations_.push_back(equation_across(face, cell));
      }
    }
    if (!by_vertices) return;
    need_vertex_neighbours();
    last_reader_.resize(mesh_.cell_count_with_ghosts(), none);
    last_reader_[cell] = cell;
    for (const Index vertex : mesh_.cell_vertices[cell]) {
      for (const Index other : vertex_cells_[vertex]) {
        if (std::exchange(last_reader_[other], cell) != cell && !differ(other, cell)) {
          equations_.push_back(cell_equation(other, origin));
        }
      }
    }
  }

  void add_least_squares(Index cell, bool by_vertices) {
    const auto faces = mesh_.cell_faces[cell];
    const auto has_no_equation = [&](Index face) { return mesh_.is_boundary(face) && !wall(face).is_used(); };
    const auto to_face = [&](Index face) { return mesh_.face_centre[face] - mesh_.cell_centre[cell]; };
    const auto fits = [&] {
      return fit_.solve(equations_, true) && std::ranges::all_of(faces, [&](Index f) {
               return !has_no_equation(f) || fit_.is_reliable_over(to_face(f));
             });
    };
    read_around(cell, by_vertices);
    bool fitted = fits();
    if (!fitted && !by_vertices) {
      read_around(cell, true);
      fitted = fits();
    }
    if (!fitted) {  // As in a mesh one cell thick: nothing shows the slope towards the boundary, so it is level.
      for (const Index face : faces) {
        if (has_no_equation(face)) equations_.push_back({none, 0, mesh_.face_normal[face], to_face(face)});
      }
      if (!fit_.solve(equations_, true)) equations_.clear();
    }
    add_own_slope(cell, equations_, [&](std::size_t i) { return fit_.gradient_weight(i); });
    if (!out_.conditions_.interfaces.empty()) note_crossings(cell);
  }

  void note_crossings(Index cell) {
    const auto& interfaces = out_.conditions_.interfaces;
    for (std::size_t i = 0; i < equations_.size(); ++i) {
      for (const Index face : mesh_.cell_faces[cell]) {
        if (mesh_.is_boundary(face) || mesh_.across(face, cell) != equations_[i].source || !is_interface(face))
          continue;
        const std::size_t k = std::ranges::lower_bound(interfaces, face, {}, &Refraction::face) - interfaces.begin();
        out_.crossings_.push_back({cell, 2 * k + (mesh_.owner[face] == cell ? 0 : 1), fit_.gradient_weight(i)});
        break;
      }
    }
  }

  Point outward_area(Index face, Index cell) const {
    return (mesh_.owner[face] == cell ? 1 : -1) * planar_area(mesh_, face) * mesh_.face_normal[face];
  }

  /// How far along `span`, from the cell to the one across, the face's value is interpolated.
  double interpolation_share(Index face, const Point& to_face, const Point& span) const {
    if (options_.interpolation == GradientOptions::Interpolation::midpoint) return 0.5;
    const bool closest = options_.interpolation == GradientOptions::Interpolation::closest;
    const Point& direction = closest ? span : mesh_.face_normal[face];
    return std::clamp(dot(to_face, direction) / dot(span, direction), 0.05, 0.95);
  }

  // Gauss's theorem as  Σ S (φ_face − φ) = Σ S (r · ∇φ). On plane faces the right side is V ∇φ; this form is exact on
  // warped ones too. The cell's own part of the skewness correction moves to the right, which speeds the iteration.
  bool add_green_gauss(Index cell) {
    const Point& origin = mesh_.cell_centre[cell];
    const auto faces = mesh_.cell_faces[cell];
    if (std::ranges::any_of(faces,
                            [&](Index f) { return mesh_.is_boundary(f) ? !wall(f).is_used() : is_interface(f); })) {
      return false;
    }
    const bool corrects = options_.corrections != 0;
    const std::size_t first_coupling = out_.couplings_.size();
    Tensor moment{};
    equations_.clear();
    areas_.clear();
    for (const Index face : faces) {
      Point area = outward_area(face, cell);
      equations_.push_back(mesh_.is_boundary(face) ? wall_equation(face, origin) : equation_across(face, cell));
      const FitEquation& equation = equations_.back();
      if (mesh_.is_boundary(face)) {
        moment += outer(area, equation.reach);
      } else {
        const Point to_face = mesh_.face_centre[face] - origin;
        const double share = interpolation_share(face, to_face, equation.reach);
        const Point skew = to_face - share * equation.reach;
        moment += outer(area, corrects ? share * (equation.reach + skew) : to_face);
        area = share * area;
        if (corrects) out_.couplings_.push_back({cell, equation.source, area, skew});
      }
      areas_.push_back(area);
    }
    const Tensor solve = inverse(moment, mesh_.dimension);
    for (Coupling& coupling : std::span(out_.couplings_).subspan(first_coupling)) {
      coupling.weight = solve * coupling.weight;
    }
    add_own_slope(cell, equations_, [&](std::size_t i) { return solve * areas_[i]; });
    return true;
  }

  // A face takes the mean of its vertices, whose values come from fitted planes.
  bool add_vertex_green_gauss(Index cell) {
    need_vertex_neighbours();
    const auto vertices = mesh_.cell_vertices[cell];
    Tensor moment{};
    areas_.assign(vertices.size(), Point{});
    for (const Index face : mesh_.cell_faces[cell]) {
      const Point part = outward_area(face, cell) / static_cast<double>(mesh_.face_vertices[face].size());
      for (const Index vertex : mesh_.face_vertices[face]) {
        areas_[std::ranges::find(vertices, vertex) - vertices.begin()] += part;
        moment += outer(part, mesh_.points[vertex] - mesh_.cell_centre[cell]);
      }
    }
    const Tensor solve = inverse(moment, mesh_.dimension);
    merged_.clear();
    merged_weights_.clear();
    for (std::size_t k = 0; k < vertices.size(); ++k) {
      if (!fit_vertex(vertices[k])) return false;
      for (std::size_t i = 0; i < equations_.size(); ++i) {
        const auto slot = std::ranges::find(merged_, equations_[i].source, &FitEquation::source) - merged_.begin();
        if (slot == std::ssize(merged_)) {
          merged_.push_back(equations_[i]);
          merged_weights_.push_back({});
        }
        merged_weights_[slot] += fit_.value_weight(i) * (solve * areas_[k]);
      }
    }
    add_own_slope(cell, merged_, [&](std::size_t i) { return merged_weights_[i]; });
    return true;
  }

  Gradient& out_;
  const Mesh& mesh_;
  const GradientOptions& options_;
  PlaneFit fit_;
  Adjacency vertex_cells_, vertex_walls_;
  std::vector<Index> slope_of_vertex_, last_reader_, indices_;
  std::vector<FitEquation> equations_, merged_;
  std::vector<Point> areas_, merged_weights_;
};

Gradient::Gradient(const Mesh& mesh, const GradientOptions& options, GradientConditions conditions)
    : mesh_(mesh), options_(options), conditions_(std::move(conditions)) {
  Builder(*this).build();
  slopes_.resize(sources_.size());
}

bool Gradient::serves(const GradientConditions& conditions) const {
  const auto same = [](const Refraction& a, const Refraction& b) {
    return std::ranges::equal(a.owner_reach, b.owner_reach) && std::ranges::equal(a.neighbour_reach, b.neighbour_reach);
  };
  return same_bits(conditions.walls, conditions_.walls) &&
         conditions.materials.diffusivities == conditions_.materials.diffusivities &&
         std::ranges::equal(conditions.interfaces, conditions_.interfaces, same);
}

void Gradient::compute(std::span<const double> values, std::span<Point> gradients,
                       std::span<const double> shifts) const {
  for (Index s = 0; s < sources_.size(); ++s) {
    Point slope{};
    for (Index k = sources_.offsets[s]; k < sources_.offsets[s + 1]; ++k) {
      slope += values[sources_.items[k]] * weights_[k];
    }
    slopes_[s] = slope;
  }
  for (Index c = 0; c < mesh_.cell_count; ++c) {
    Point sum{};
    for (const Index s : cell_slopes_[c]) sum += slopes_[s];
    gradients[c] = sum / static_cast<double>(cell_slopes_[c].size());
  }
  if (!shifts.empty()) {
    for (const Crossing& k : crossings_) gradients[k.cell] += shifts[k.shift] * k.weight;
  }
  mesh_.halo.exchange(gradients);
  if (options_.method == Method::green_gauss) correct_skewness(gradients);
}

void Gradient::correct_skewness(std::span<Point> gradients) const {
  constexpr int most_passes = 200;
  const std::vector<Point> uncorrected(gradients.begin(), gradients.begin() + mesh_.cell_count);
  std::vector<Point> next;
  for (int pass = 0; pass < options_.corrections.value_or(most_passes); ++pass) {
    next = uncorrected;
    for (const Coupling& k : couplings_) next[k.cell] += dot(k.skew, gradients[k.across]) * k.weight;
    std::array<double, 2> change_and_size{};
    for (Index c = 0; c < mesh_.cell_count; ++c) {
      const Point change = next[c] - gradients[c];
      change_and_size = {std::max(change_and_size[0], dot(change, change)),
                         std::max(change_and_size[1], dot(next[c], next[c]))};
      gradients[c] = next[c];
    }
    mesh_.halo.exchange(gradients);
    parallel::max(change_and_size);
    if (change_and_size[0] <= 1e-28 * change_and_size[1]) break;
  }
}

}  // namespace facet::scalar

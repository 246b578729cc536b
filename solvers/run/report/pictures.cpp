#include "report/pictures.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "driver/physics_table.hpp"
#include "facet/mesh/parallel.hpp"
#include "facet/mesh/search.hpp"
#include "report/image.hpp"

namespace facet {
namespace {

constexpr int full_width = 560, full_height = 380, least_side = 60;
constexpr double far = Bounds::far;

/// What is seen at each pixel. Each rank paints its own cells or faces, so that no rank needs the whole mesh.
class Canvas {
 public:
  /// The rows of `axes` point to the right, up, and at the viewer; `window` is in those coordinates.
  Canvas(const Tensor& axes, const Bounds& window) : axes_(axes), corner_(window.min) {
    const Point size = window.max - window.min;
    const double scale = std::min(full_width / size[0], full_height / size[1]);
    width_ = std::max(static_cast<int>(std::lround(scale * size[0])), least_side);
    height_ = std::max(static_cast<int>(std::lround(scale * size[1])), least_side);
    scale_ = {width_ / size[0], height_ / size[1], 1};
    items_.assign(static_cast<std::size_t>(width_) * height_, -1);
  }

  /// Paints the pixels whose centres lie in a polygon. With its `normal`, it hides only what lies behind it.
  void paint(Index item, std::span<Point> corners, const Point* normal = nullptr) {
    Bounds box;
    for (Point& corner : corners) {
      const Point seen = axes_ * corner - corner_;
      box.include(corner = {seen[0] * scale_[0], seen[1] * scale_[1], seen[2]});
    }
    if (first_pixel(box.min[0], width_) == first_pixel(box.max[0], width_)) return;
    if (normal && nearness_.empty()) nearness_.assign(items_.size(), -far), light_.assign(items_.size(), 0);
    for (int row = first_pixel(box.min[1], height_); row < first_pixel(box.max[1], height_); ++row) {
      find_crossings(corners, row + 0.5);
      for (std::size_t i = 0; i + 1 < crossings_.size(); i += 2)
        fill(item, row, crossings_[i], crossings_[i + 1], normal);
    }
  }

  /// Leaves each pixel to the rank whose face is nearest. Collective.
  void hide_far_faces() {
    nearness_.resize(items_.size(), -far);
    light_.resize(items_.size());
    std::vector<double> nearest = nearness_;
    parallel::max(nearest);
    for (std::size_t i = 0; i < items_.size(); ++i) {
      if (nearness_[i] < nearest[i]) items_[i] = -1, light_[i] = 0;
    }
    parallel::max(light_);
  }

  /// A vector is shown by its length. Collective.
  Html show(const Field& field, const Reader& read, const std::string& where) const {
    Image image{width_, height_, std::vector<double>(items_.size(), -far), light_};
    for (std::size_t i = 0; i < items_.size(); ++i) {
      if (items_[i] < 0) continue;
      const bool is_repeat = i > 0 && items_[i] == items_[i - 1];
      image.values[i] = is_repeat           ? image.values[i - 1]
                        : field.vector_size ? norm(read(items_[i]))
                                            : read(items_[i])[0];
    }
    parallel::max(image.values);
    if (!parallel::is_root()) return {};
    const bool is_stretched = std::abs(scale_[0] / scale_[1] - 1) > 0.05;
    const std::string title = (field.vector_size ? "|" + field.name + "|" : field.name) + where;
    const Html picture = draw(image, title);
    return picture.markup.empty() ? picture : figure(title + (is_stretched ? ", stretched" : ""), picture);
  }

 private:
  /// The first pixel whose centre is at or beyond a position.
  static int first_pixel(double position, int count) {
    return static_cast<int>(std::ceil(std::clamp(position - 0.5, 0.0, static_cast<double>(count))));
  }

  void find_crossings(std::span<const Point> corners, double y) {
    crossings_.clear();
    for (std::size_t i = 0; i < corners.size(); ++i) {
      // From the lower end, so that the cells on both sides of an edge agree to the last bit.
      Point a = corners[i], b = corners[i + 1 < corners.size() ? i + 1 : 0];
      if (a[1] > b[1]) std::swap(a, b);
      if (a[1] <= y && y < b[1]) crossings_.push_back(a + (y - a[1]) / (b[1] - a[1]) * (b - a));
    }
    std::ranges::sort(crossings_, {}, [](const Point& point) { return point[0]; });
  }

  void fill(Index item, int row, const Point& from, const Point& to, const Point* normal) {
    for (int column = first_pixel(from[0], width_), end = first_pixel(to[0], width_); column < end; ++column) {
      const int pixel = (height_ - 1 - row) * width_ + column;
      if (normal) {
        const double nearness = from[2] + (to[2] - from[2]) * (column + 0.5 - from[0]) / (to[0] - from[0]);
        if (nearness <= nearness_[pixel]) continue;
        nearness_[pixel] = nearness;
        light_[pixel] = std::abs(dot(*normal, axes_[2]));
      }
      items_[pixel] = item;
    }
  }

  Tensor axes_;
  Point corner_, scale_{};
  int width_ = 0, height_ = 0;
  std::vector<Index> items_;
  std::vector<double> nearness_, light_;
  std::vector<Point> crossings_;
};

void copy_corners(const Mesh& mesh, std::span<const Index> vertices, std::vector<Point>& corners) {
  corners.clear();
  for (const Index vertex : vertices) corners.push_back(mesh.points[vertex]);
}

std::vector<Index> faces_of(const Mesh& mesh, std::span<const Index> patches) {
  std::vector<Index> faces;
  for (const Index patch : patches) {
    for (Index face = mesh.patches[patch].begin; face < mesh.patches[patch].end; ++face) faces.push_back(face);
  }
  return faces;
}

Bounds on_all_ranks(Bounds bounds) {
  parallel::min(bounds.min);
  parallel::max(bounds.max);
  return bounds;
}

Bounds bounds_of(const Mesh& mesh, std::span<const Index> faces, const Tensor& axes) {
  Bounds bounds;
  for (const Index face : faces) {
    for (const Index vertex : mesh.face_vertices[face]) bounds.include(axes * mesh.points[vertex]);
  }
  return on_all_ranks(bounds);
}

/// The polygon in which a cell meets the plane at `level` along an axis; none if it does not.
void cut(const Mesh& mesh, Index cell, int axis, double level, std::vector<Point>& corners) {
  corners.clear();
  const auto is_below = [&](Index vertex) { return mesh.points[vertex][axis] < level; };
  const std::span<const Index> own = mesh.cell_vertices[cell];
  if (std::ranges::all_of(own, is_below) || std::ranges::none_of(own, is_below)) return;
  Point centre{};
  for (const Index face : mesh.cell_faces[cell]) {
    const std::span<const Index> vertices = mesh.face_vertices[face];
    for (std::size_t i = 0; i < vertices.size(); ++i) {
      Index low = vertices[i], high = vertices[(i + 1) % vertices.size()];
      if (is_below(low) == is_below(high)) continue;
      if (is_below(high)) std::swap(low, high);
      const Point &a = mesh.points[low], &b = mesh.points[high];
      centre += corners.emplace_back(a + (level - a[axis]) / (b[axis] - a[axis]) * (b - a));
    }
  }
  centre = centre / static_cast<double>(corners.size());
  const int u = (axis + 1) % 3, v = (axis + 2) % 3;
  std::ranges::sort(corners, {}, [&](const Point& p) { return std::atan2(p[v] - centre[v], p[u] - centre[u]); });
}

/// The plane of a 2-D mesh, or the slice through the middle of `window` that is normal to an axis.
Html plane_pictures(const Mesh& mesh, std::span<const Field* const> fields, const Bounds& window, int axis) {
  const int across = axis == 0 ? 1 : 0, up = axis == 2 ? 1 : 2;
  const Tensor axes{identity_tensor[across], identity_tensor[up], identity_tensor[axis]};
  // A little off the middle, where a mesh often has a layer of faces.
  const double level = std::lerp(window.min[axis], window.max[axis], 0.5 + 1e-7);
  Canvas canvas(axes, {axes * window.min, axes * window.max});
  std::vector<Point> corners;
  for (Index cell = 0; cell < mesh.cell_count; ++cell) {
    mesh.dimension == 2 ? copy_corners(mesh, mesh.cell_vertices[cell], corners) : cut(mesh, cell, axis, level, corners);
    if (!corners.empty()) canvas.paint(cell, corners);
  }
  const auto range = [&](int i) {
    return fmt::format("{} from {:.3g} to {:.3g}", "xyz"[i], window.min[i], window.max[i]);
  };
  const double middle = (window.min[axis] + window.max[axis]) / 2;
  const std::string slice = mesh.dimension == 2 ? "" : fmt::format(" at {} = {:.3g}", "xyz"[axis], middle);
  Html html;
  for (const Field* field : fields) {
    html += canvas.show(*field, field->in_cell, fmt::format("{}, {}, {}", slice, range(across), range(up)));
  }
  return html;
}

Html surface_pictures(const Mesh& mesh, std::span<const Field* const> fields, std::span<const Index> faces) {
  const Point eye{-0.45, -0.8, 0.65}, towards = eye / norm(eye);
  const Point level = cross(Point{0, 0, 1}, towards), right = level / norm(level);
  const Tensor axes{right, cross(towards, right), towards};
  const Bounds window = bounds_of(mesh, faces, axes);
  if (!(window.min[0] < window.max[0] && window.min[1] < window.max[1])) return {};
  Canvas canvas(axes, window);
  std::vector<Point> corners;
  for (const Index face : faces) {
    copy_corners(mesh, mesh.face_vertices[face], corners);
    canvas.paint(face, corners, &mesh.face_normal[face]);
  }
  canvas.hide_far_faces();
  Html html;
  for (const Field* field : fields) {
    const Reader in_owner = [&](Index face) { return field->in_cell(mesh.owner[face]); };
    html += canvas.show(*field, field->on_face ? field->on_face : in_owner, " on the surface, z up");
  }
  return html;
}

/// The physics' first field, and the first of `names` that it has besides, or else its first vector.
std::vector<const Field*> main_fields(const Outputs& outputs, std::span<const std::string> names) {
  const Field* first = &outputs.fields.front();
  for (const std::string& name : names) {
    const auto found = std::ranges::find(outputs.fields, name, &Field::name);
    if (found != outputs.fields.end() && &*found != first) return {first, &*found};
  }
  for (const Field& field : outputs.fields) {
    if (names.empty() && field.vector_size > 0 && field.in_cell && &field != first) return {first, &field};
  }
  return {first};
}

}  // namespace

std::vector<Index> walls_of(const Outputs& outputs) {
  for (const Total& total : outputs.totals) {
    const bool marks_walls = std::ranges::count(physics_table().highlights.wall_totals, total.name) > 0;
    if (marks_walls && !total.watched_patches.empty()) return total.watched_patches;
  }
  return {};
}

Html field_pictures(const Mesh& mesh, const Outputs& outputs) {
  Bounds domain;
  for (const Point& point : mesh.points) domain.include(point);
  Bounds window = domain = on_all_ranks(domain);
  const Point size = domain.max - domain.min;
  int axis = size[1] < 0.9 * size[2] ? 1 : 2;
  if (size[0] < 0.5 * size[axis]) axis = 0;

  std::vector<Index> shown_faces = faces_of(mesh, walls_of(outputs));
  const Bounds body = bounds_of(mesh, shown_faces, identity_tensor);
  const Point extent = body.max - body.min;
  if (norm(extent) < 0.2 * norm(size)) {
    if (mesh.dimension == 3) axis = extent[1] > extent[2] ? 1 : 2;  // Across the span.
    const double margin = 0.7 * std::max(extent[0], extent[3 - axis]);
    for (int i = 0; i < 3; ++i) {
      window.min[i] = std::max(domain.min[i], body.min[i] - (i == axis ? 0 : margin));
      window.max[i] = std::min(domain.max[i], body.max[i] + (i == axis ? 0 : margin));
    }
  } else {
    shown_faces.clear();
    for (Index face = mesh.interior_face_count; face < mesh.face_count; ++face) shown_faces.push_back(face);
  }

  const Highlights& highlights = physics_table().highlights;
  std::vector<const Field*> pictured = main_fields(outputs, highlights.in_domain);
  for (const Field& field : outputs.fields) {
    if (field.name == "vorticity" || field.name == "q_criterion") pictured.push_back(&field);  // They were asked for.
    if (field.name.ends_with("level") && !std::ranges::count(pictured, &field)) pictured.push_back(&field);
  }
  Html html = plane_pictures(mesh, pictured, window, mesh.dimension == 2 ? 2 : axis);
  if (mesh.dimension == 3) html += surface_pictures(mesh, main_fields(outputs, highlights.on_surface), shown_faces);
  return html;
}

}  // namespace facet

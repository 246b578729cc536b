#include "results/point_files.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <numeric>
#include <optional>

#include "facet/mesh/parallel.hpp"
#include "results/csv_writer.hpp"
#include "results/files.hpp"

namespace facet {
namespace {

namespace fs = std::filesystem;

int stored_width(const PointSet::Column& column) { return column.vector_size > 0 ? 3 : 1; }

std::size_t row_width(const PointSet& set) {
  std::size_t width = 4;
  for (const PointSet::Column& column : set.columns) width += stored_width(column);
  return width;
}

std::string point_state(std::size_t index, const PointSet& set) {
  return fmt::format("series/{:05}.{}.vtp", index, set.name);
}

/// VTK's PolyData with a vertex at each point, and raw appended arrays.
void write_vtp(const fs::path& path, const PointSet& set, std::span<const double> rows) {
  const std::size_t width = row_width(set), count = rows.size() / width;
  std::string data;
  const auto put = [&](auto value) { data.append(reinterpret_cast<const char*>(&value), sizeof(value)); };
  const auto array = [&](std::string_view type, std::string_view name, int components, const auto& entry) {
    const std::size_t offset = data.size();
    put(std::uint64_t{8} * components * count);
    for (std::size_t i = 0; i < count; ++i) {
      for (int k = 0; k < components; ++k) put(entry(i, k));
    }
    return fmt::format(R"(<DataArray type="{}" Name="{}" NumberOfComponents="{}" format="appended" offset="{}"/>)"
                       "\n",
                       type, name, components, offset);
  };
  const auto reals = [&](std::string_view name, int components, std::size_t first) {
    return array("Float64", name, components, [&](std::size_t i, int k) { return rows[width * i + first + k]; });
  };
  const auto counting = [&](std::string_view name, std::size_t first) {
    return array("Int64", name, 1, [&](std::size_t i, int) { return std::int64_t(first + i); });
  };
  std::string text = fmt::format(
      "<?xml version=\"1.0\"?>\n<VTKFile type=\"PolyData\" version=\"1.0\" byte_order=\"{}Endian\" "
      "header_type=\"UInt64\">\n<PolyData>\n<Piece NumberOfPoints=\"{}\" NumberOfVerts=\"{}\">\n<PointData>\n",
      std::endian::native == std::endian::little ? "Little" : "Big", count, count);
  text += array("Int64", "id", 1, [&](std::size_t i, int) { return std::int64_t(rows[width * i]); });
  std::size_t first = 4;
  for (const PointSet::Column& column : set.columns) {
    text += reals(column.name, stored_width(column), first);
    first += stored_width(column);
  }
  text += "</PointData>\n<Points>\n" + reals("position", 3, 1);
  text += "</Points>\n<Verts>\n" + counting("connectivity", 0);
  text += counting("offsets", 1) + "</Verts>\n</Piece>\n</PolyData>\n<AppendedData encoding=\"raw\">\n_";
  replace_file(path, text.append(data).append("\n</AppendedData>\n</VTKFile>\n"));
}

void write_points_csv(const fs::path& path, const PointSet& set, std::span<const double> rows) {
  std::vector<Figure> cells{{"id"}, {"x"}, {"y"}, {"z"}};
  std::vector<std::size_t> sources{0, 1, 2, 3};
  std::size_t first = 4;
  for (const PointSet::Column& column : set.columns) {
    append_figures(column.name, {}, column.vector_size, cells);
    for (std::size_t k = 0; sources.size() < cells.size(); ++k) sources.push_back(first + k);
    first += stored_width(column);
  }
  std::string text = csv_header(cells);
  for (std::size_t row = 0; row < rows.size(); row += first) {
    for (std::size_t i = 0; i < cells.size(); ++i) cells[i].value = rows[row + sources[i]];
    append_csv_row(cells, text);
  }
  replace_file(path, text);
}

/// A run that was resumed with new points has none in its earlier states.
void list_point_states(const fs::path& folder, const PointSet& set, std::span<const double> times,
                       std::optional<double> last) {
  std::string text = "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"1.0\">\n  <Collection>\n";
  const auto list = [&](double time, const std::string& file) {
    if (exists(folder / file)) text += fmt::format("    <DataSet timestep=\"{}\" file=\"{}\"/>\n", time, file);
  };
  for (std::size_t i = 0; i < times.size(); ++i) list(times[i], point_state(i, set));
  if (last && times.back() != *last) list(*last, set.name + ".vtp");
  replace_file(folder / (set.name + ".pvd"), text + "  </Collection>\n</VTKFile>\n");
}

}  // namespace

PointRows gather_points(std::span<const PointSet> sets) {
  PointRows gathered;
  for (const PointSet& set : sets) {
    const std::vector<double> all = parallel::gather(set.rows());
    const std::size_t width = row_width(set);
    std::vector<std::size_t> order(all.size() / width);
    std::iota(order.begin(), order.end(), 0);
    std::ranges::sort(order, {}, [&](std::size_t i) { return all[width * i]; });
    std::vector<double>& rows = gathered.emplace_back(all.size());
    for (std::size_t i = 0; i < order.size(); ++i) std::copy_n(&all[width * order[i]], width, &rows[width * i]);
  }
  return gathered;
}

void add_points_to_series(const fs::path& folder, std::span<const PointSet> sets, const PointRows& rows,
                          std::span<const double> times) {
  for (std::size_t s = 0; s < sets.size(); ++s) {
    on_root([&] {
      write_vtp(folder / point_state(times.size() - 1, sets[s]), sets[s], rows[s]);
      list_point_states(folder, sets[s], times, std::nullopt);
    });
  }
}

void write_points(const fs::path& folder, std::span<const PointSet> sets, std::span<const double> times, double time) {
  const PointRows rows = gather_points(sets);
  for (std::size_t s = 0; s < sets.size(); ++s) {
    const PointSet& set = sets[s];
    on_root([&] {
      write_vtp(folder / (set.name + ".vtp"), set, rows[s]);
      write_points_csv(folder / (set.name + ".csv"), set, rows[s]);
      if (times.empty()) fs::remove(folder / (set.name + ".pvd"));
      if (!times.empty()) list_point_states(folder, set, times, time);
      for (std::size_t i = times.size(); fs::remove(folder / point_state(i, set));) ++i;
    });
  }
}

}  // namespace facet

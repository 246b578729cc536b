#include "results/field_files.hpp"

#include <fmt/core.h>

#include "facet/mesh/parallel.hpp"
#include "facet/mesh/vtk.hpp"
#include "results/csv_writer.hpp"
#include "results/files.hpp"
#include "results/readings.hpp"

namespace facet {
namespace {

namespace fs = std::filesystem;

std::string extension(double ranks) { return ranks > 1 ? ".pvtu" : ".vtu"; }

std::string state_stem(std::size_t index) { return fmt::format("series/{:05}", index); }

std::string list_entry(double time, const std::string& file) {
  return fmt::format("    <DataSet timestep=\"{}\" file=\"{}\"/>\n", time, file);
}

/// Rows are in the order of the patches and then of the mesh file's cells, whatever the number of ranks.
void write_boundary_csv(const fs::path& path, const Mesh& mesh, std::span<const Field> fields,
                        const FieldArrays& arrays) {
  std::vector<Figure> columns{{"x"}, {"y"}, {"z"}, {"area"}};
  append_figures("normal", {}, mesh.dimension, columns);
  for (const Field& field : fields) append_figures(field.name, {}, field.vector_size, columns);
  const std::size_t width = 2 + columns.size();

  std::vector<double> own;
  own.reserve(width * mesh.boundary_face_count());
  for (std::size_t p = 0; p < mesh.patches.size(); ++p) {
    for (Index face = mesh.patches[p].begin; face < mesh.patches[p].end; ++face) {
      const Point &centre = mesh.face_centre[face], &normal = mesh.face_normal[face];
      own.insert(own.end(), {static_cast<double>(p), static_cast<double>(mesh.cell_id[mesh.owner[face]]), centre[0],
                             centre[1], centre[2], mesh.face_area[face]});
      own.insert(own.end(), normal.begin(), normal.begin() + mesh.dimension);
      for (std::size_t f = 0; f < fields.size(); ++f) {
        const NamedArray& array = arrays.named()[f];
        const double* first =
            &array.values[static_cast<std::size_t>(face - mesh.interior_face_count) * array.components];
        own.insert(own.end(), first, first + component_count(fields[f].vector_size));
      }
    }
  }
  const std::vector<double> all = parallel::gather(own);
  on_root([&] {
    std::vector<std::span<const double>> rows;
    for (std::size_t i = 0; i < all.size(); i += width) rows.emplace_back(&all[i], width);
    std::ranges::sort(rows, std::ranges::lexicographical_compare);
    StagedFile staged(path);
    File csv = File::create(staged.draft());
    std::string text = "patch," + csv_header(columns);
    for (const std::span<const double> row : rows) {
      for (std::size_t i = 0; i < columns.size(); ++i) columns[i].value = row[2 + i];
      text.append(csv_text(mesh.patches[static_cast<std::size_t>(row[0])].name)).push_back(',');
      append_csv_row(columns, text);
      if (text.size() > 1 << 16) csv.write(std::exchange(text, {}));
    }
    csv.write(text);
    csv.close();
    staged.publish();
  });
}

}  // namespace

void write_boundary_fields(const fs::path& folder, const Mesh& mesh, std::span<const Field> fields) {
  const FieldArrays arrays = FieldArrays::on_boundary(mesh, fields);
  write_boundary_vtk(folder / "boundary.vtu", mesh, arrays.named());
  write_boundary_csv(folder / "boundary.csv", mesh, fields, arrays);
}

void Series::add(double time, const Mesh& mesh, const FieldArrays& arrays) {
  on_root([&] { fs::create_directories(folder_ / "series"); });
  write_vtk(folder_ / state_stem(times_.size()), mesh, arrays.named());
  times_.push_back(time);
  ranks_.push_back(parallel::size());
  write_list("");
}

void Series::finish(double time) const {
  write_list(ends_at(time) ? "" : list_entry(time, "solution" + extension(parallel::size())));
  remove_states_from(times_.size());
}

void Series::remove() const {
  remove_states_from(0);
  on_root([&] {
    std::error_code not_empty;
    if (fs::remove(folder_ / "series.pvd")) fs::remove(folder_ / "series", not_empty);
  });
}

void Series::write_list(const std::string& last_entry) const {
  on_root([&] {
    std::string text = "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"1.0\">\n  <Collection>\n";
    for (std::size_t i = 0; i < times_.size(); ++i) text += list_entry(times_[i], state_stem(i) + extension(ranks_[i]));
    replace_file(folder_ / "series.pvd", text + last_entry + "  </Collection>\n</VTKFile>\n");
  });
}

void Series::remove_states_from(std::size_t first) const {
  on_root([&] {
    std::error_code absent;
    for (const fs::directory_entry& file : fs::directory_iterator(folder_ / "series", absent)) {
      const std::string name = file.path().filename();
      const bool is_state = name.find_first_not_of("0123456789") == 5 && name[5] == '.' && name.ends_with("vtu");
      if (is_state && std::stoul(name) >= first) fs::remove(file);
    }
  });
}

void Series::checkpoint(State& state) {
  std::size_t count = times_.size();
  state.number("series/count", count);
  times_.resize(count);
  ranks_.resize(count);
  state.numbers("series/times", times_);
  state.numbers("series/ranks", ranks_);
}

}  // namespace facet

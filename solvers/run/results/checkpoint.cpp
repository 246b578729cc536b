#include "results/checkpoint.hpp"

#include <fcntl.h>
#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <numeric>

#include "facet/mesh/detail/hdf5.hpp"
#include "facet/mesh/error.hpp"
#include "facet/mesh/mesh.hpp"
#include "facet/mesh/parallel.hpp"
#include "results/files.hpp"

namespace facet {
namespace {

namespace fs = std::filesystem;

const std::string format_version = "1";

/// A range of the mesh file's cells, and those of them that this rank owns. No rank holds more than one at a time.
struct Slab {
  GlobalIndex first, count;
  std::vector<Index> cells;
};

std::vector<Slab> slabs_of(const Mesh& mesh, GlobalIndex size) {
  std::vector<Slab> slabs;
  for (GlobalIndex first = 0; first < mesh.global_cell_count; first += size) {
    slabs.push_back({first, std::min(size, mesh.global_cell_count - first), {}});
  }
  for (Index cell = 0; cell < mesh.cell_count; ++cell) slabs[mesh.cell_id[cell] / size].cells.push_back(cell);
  return slabs;
}

/// The number of cells, then sums that change if cells move or change places, then the size of those sums' terms.
std::array<double, 5> fingerprint(const Mesh& mesh) {
  std::array<double, 5> sums{static_cast<double>(mesh.cell_count)};
  for (Index cell = 0; cell < mesh.cell_count; ++cell) {
    const auto weight = static_cast<double>(mesh.cell_id[cell] * 7919 % 1009 + 1);
    for (int i = 0; i < 3; ++i) sums[1 + i] += weight * mesh.cell_centre[cell][i];
    sums[4] += weight * norm(mesh.cell_centre[cell]);
  }
  parallel::sum(sums);
  return sums;
}

class Saver final : public State {
 public:
  Saver(const fs::path& path, const std::string& kind, const Mesh& mesh, const std::string& physics) : mesh_(mesh) {
    on_root([&] {
      file_.emplace(staged_.emplace(path).draft(), hdf5::File::Mode::write, kind);
      file_->set_attribute("format", "facet " + kind);
      file_->set_attribute("version", format_version);
      if (!physics.empty()) file_->set_attribute("physics", physics);
    });
    auto sums = fingerprint(mesh);
    numbers("mesh", sums);
  }

  bool is_loading() const override { return false; }

  bool cells(const std::string& name, std::span<double> rows, int width) override {
    on_root([&] { file_->create("cells/" + name, {mesh_.global_cell_count, width}); });
    std::vector<double> own, ordered;
    for (const Slab& slab : slabs_of(mesh_, hdf5::File::slab_rows(width))) {
      own.clear();
      for (const Index cell : slab.cells) {
        const std::span row = rows.subspan(static_cast<std::size_t>(cell) * width, width);
        own.push_back(static_cast<double>(mesh_.cell_id[cell] - slab.first));
        own.insert(own.end(), row.begin(), row.end());
      }
      const std::vector<double> all = parallel::gather(own);
      on_root([&] {
        ordered.resize(slab.count * width);
        for (auto record = all.begin(); record != all.end(); record += width + 1) {
          std::copy_n(record + 1, width, &ordered[static_cast<std::size_t>(*record) * width]);
        }
        file_->write<double>("cells/" + name, slab.first, ordered);
      });
    }
    return true;
  }

  bool numbers(const std::string& name, std::span<double> values) override {
    if (values.empty()) return true;
    on_root([&] {
      file_->create("numbers/" + name, {std::ssize(values), 1});
      file_->write<double>("numbers/" + name, 0, values);
    });
    return true;
  }

  bool rows(const std::string& name, std::vector<double>& table, int width) override {
    const auto own = static_cast<std::int64_t>(table.size() / width);
    std::vector<double> counts = parallel::all_gather(std::array{static_cast<double>(own)});
    const auto total = static_cast<std::int64_t>(std::reduce(counts.begin(), counts.end()));
    const auto first = static_cast<std::int64_t>(std::reduce(counts.begin(), counts.begin() + parallel::rank()));
    numbers("rows_on_ranks/" + name, counts);
    if (total > 0) on_root([&] { file_->create("rows/" + name, {total, width}); });
    const std::int64_t slab_rows = hdf5::File::slab_rows(width);
    for (std::int64_t slab = 0; slab < total; slab += slab_rows) {
      const auto offset = [&](std::int64_t row) { return width * std::clamp<std::int64_t>(row - first, 0, own); };
      const std::vector<double> all =
          parallel::gather({table.begin() + offset(slab), table.begin() + offset(slab + slab_rows)});
      on_root([&] { file_->write<double>("rows/" + name, slab, all); });
    }
    return true;
  }

  void commit() {
    on_root([&] {
      file_->close();
      File(staged_->draft(), O_WRONLY).sync();
      staged_->publish();
    });
  }

 private:
  const Mesh& mesh_;
  std::optional<StagedFile> staged_;
  std::optional<hdf5::File> file_;
};

class Loader final : public State {
 public:
  Loader(const fs::path& path, const std::string& kind, const Mesh& mesh, const std::string& physics)
      : place_(path.string()), mesh_(mesh) {
    parallel::agree_on_errors([&] {
      file_.emplace(path, hdf5::File::Mode::read, kind);
      if (file_->attribute("format") != "facet " + kind) {
        throw InputError(place_, fmt::format("this is not a {} of Facet's", kind));
      }
      if (const std::string version = file_->attribute("version"); version != format_version) {
        throw InputError(place_, fmt::format("the {} has version {}, which needs a later Facet", kind, version));
      }
      if (physics.empty()) return;
      if (const std::string stored = file_->attribute("physics"); stored != physics) {
        throw InputError(place_,
                         fmt::format("the checkpoint is of a {} run, not {}; {}", stored, physics, alternative));
      }
    });
  }

  bool is_loading() const override { return true; }

  bool cells(const std::string& name, std::span<double> rows, int width) override {
    return load("cells/" + name, {mesh_.global_cell_count, width}, [&] {
      std::vector<double> ordered;
      for (const Slab& slab : slabs_of(mesh_, file_->slab_rows("cells/" + name))) {
        if (slab.cells.empty()) continue;
        ordered.resize(slab.count * width);
        file_->read<double>("cells/" + name, slab.first, ordered);
        for (const Index cell : slab.cells) {
          std::copy_n(&ordered[(mesh_.cell_id[cell] - slab.first) * width], width,
                      &rows[static_cast<std::size_t>(cell) * width]);
        }
      }
    });
  }

  bool numbers(const std::string& name, std::span<double> values) override {
    return load("numbers/" + name, {std::ssize(values), 1}, [&] { file_->read<double>("numbers/" + name, 0, values); });
  }

  bool rows(const std::string& name, std::vector<double>& table, int width) override {
    std::vector<double> counts;
    parallel::agree_on_errors([&] {
      if (const auto extent = file_->extent("numbers/rows_on_ranks/" + name)) counts.resize(extent->rows);
    });
    if (!numbers("rows_on_ranks/" + name, counts)) return false;
    const auto total = static_cast<std::int64_t>(std::reduce(counts.begin(), counts.end()));
    const auto first_of = [&](int rank) {
      if (std::ssize(counts) != parallel::size()) return total * rank / parallel::size();
      return static_cast<std::int64_t>(std::reduce(counts.begin(), counts.begin() + rank));
    };
    const std::int64_t first = first_of(parallel::rank());
    table.clear();
    load("rows/" + name, {total, width}, [&] {
      table.resize((first_of(parallel::rank() + 1) - first) * width);
      if (!table.empty()) file_->read<double>("rows/" + name, first, table);
    });
    return true;
  }

  /// The stored mesh's number of cells, if that is another mesh.
  std::optional<double> other_mesh() {
    const auto own = fingerprint(mesh_);
    std::array<double, 5> stored{};
    numbers("mesh", stored);
    const auto is_close = [&](double a, double b) { return std::abs(a - b) <= 1e-10 * own[4]; };
    if (stored[0] == own[0] && std::ranges::equal(own, stored, is_close)) return std::nullopt;
    return stored[0];
  }

  static constexpr const char* alternative =
      "to start from its solution, give [initial] values such as { from = \"solution.vtu\", field = \"T\" }";

 private:
  bool load(const std::string& name, hdf5::File::Extent wanted, const std::function<void()>& read) {
    bool found = false;
    parallel::agree_on_errors([&] {
      const auto extent = file_->extent(name);
      found = extent.has_value();
      if (!found) return;
      if (extent->rows != wanted.rows || extent->width != wanted.width) {
        throw InputError(place_, fmt::format("{} is {} by {}, but this case needs {} by {}; {}", name, extent->rows,
                                             extent->width, wanted.rows, wanted.width, alternative));
      }
      read();
    });
    return found;
  }

  std::string place_;
  const Mesh& mesh_;
  std::optional<hdf5::File> file_;
};

}  // namespace

void save_checkpoint(const fs::path& path, const Mesh& mesh, const std::string& physics,
                     const std::function<void(State&)>& describe) {
  Saver saver(path, "checkpoint", mesh, physics);
  describe(saver);
  saver.commit();
}

void load_checkpoint(const fs::path& path, const Mesh& mesh, const std::string& physics,
                     const std::function<void(State&)>& describe) {
  Loader loader(path, "checkpoint", mesh, physics);
  // A line of cells may have moved with a piston, and is back in that place only once it is loaded.
  const bool may_move = mesh.dimension == 1 && loader.other_mesh() == static_cast<double>(mesh.global_cell_count);
  if (may_move) describe(loader);
  if (const std::optional<double> cells = loader.other_mesh()) {
    double adaptations = 0;
    const char* kind =
        loader.number("adapt/adaptations", adaptations) ? "an adapted mesh that this case cannot have" : "another mesh";
    throw InputError(path.string(),
                     fmt::format("the checkpoint is for {}, of {} cells; {}", kind, *cells, Loader::alternative));
  }
  if (!may_move) describe(loader);
}

std::optional<std::vector<double>> load_table(const fs::path& path, const Mesh& mesh, const std::string& physics,
                                              const std::string& name, int width) {
  std::vector<double> table;
  return Loader(path, "checkpoint", mesh, physics).rows(name, table, width) ? std::optional(table) : std::nullopt;
}

void save_arrays(const fs::path& path, const std::string& kind, const Mesh& mesh,
                 const std::function<void(State&)>& describe) {
  Saver saver(path, kind, mesh, "");
  describe(saver);
  saver.commit();
}

bool load_arrays(const fs::path& path, const std::string& kind, const Mesh& mesh,
                 const std::function<void(State&)>& describe) {
  Loader loader(path, kind, mesh, "");
  if (loader.other_mesh()) return false;
  describe(loader);
  return true;
}

}  // namespace facet

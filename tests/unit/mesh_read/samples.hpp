#pragma once

#include <gmock/gmock.h>
#include <unistd.h>

#include <cstdio>
#include <filesystem>

#include "facet/mesh/build.hpp"
#include "facet/mesh/error.hpp"
#include "facet/mesh/read.hpp"
#include "read/file.hpp"

namespace facet {

namespace fs = std::filesystem;
using reading::read_bytes;

inline fs::path sample(const std::string& name) { return fs::path(FACET_TEST_DATA) / "meshes" / name; }

/// The names, such as "gmsh/plate_40.msh", of the samples whose own name starts with `prefix`.
inline std::vector<std::string> samples(std::string_view prefix = "") {
  std::vector<std::string> names;
  for (const std::string format : {"gmsh", "su2", "openfoam", "cgns", "fluent", "vtu", "vtk"}) {
    for (const fs::directory_entry& entry : fs::directory_iterator(sample(format))) {
      const std::string name = entry.path().filename();
      if (name.starts_with(prefix)) names.push_back(fs::path(format) / name);
    }
  }
  std::sort(names.begin(), names.end());
  return names;
}

/// A folder for altered copies of the samples, of this process alone.
class Scratch {
 public:
  Scratch() { fs::create_directories(folder_); }
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch() { fs::remove_all(folder_); }

  fs::path write(const fs::path& name, std::string_view bytes) const {
    fs::path path = folder_ / name;
    fs::remove(path);  // Some file systems flush a file that is emptied.
    std::FILE* file = std::fopen(path.c_str(), "wb");
    std::fwrite(bytes.data(), 1, bytes.size(), file);
    std::fclose(file);
    return path;
  }

  /// Copies a sample, or the whole folder of one file of an OpenFOAM sample, and returns the copy of `name`.
  fs::path copy(const fs::path& name) const {
    const bool is_part = *name.begin() == "openfoam";
    fs::copy(sample(is_part ? name.parent_path() : name), folder_,
             fs::copy_options::recursive | fs::copy_options::overwrite_existing);
    return folder_ / name.filename();
  }

  /// A copy of a sample in which the first `from` has become `to`.
  fs::path edited(const std::string& name, const std::string& from, const std::string& to) const {
    std::string bytes = read_bytes(sample(name));
    const std::size_t at = bytes.find(from);
    EXPECT_NE(at, std::string::npos) << name << " has no " << from;
    return write(copy(name), bytes.replace(at, from.size(), to));
  }

  const fs::path& folder() const { return folder_; }

 private:
  fs::path folder_ = fs::temp_directory_path() / ("facet-mesh-read-" + std::to_string(getpid()));
};

}  // namespace facet

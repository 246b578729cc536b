#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <span>
#include <string>

namespace facet {

/// An HDF5 file of two-dimensional arrays of reals, with checksums, used by one process. A failure throws a
/// `SystemError` when writing and an `InputError` when reading.
class Hdf5File {
 public:
  enum class Mode { read, write };

  struct Extent {
    std::int64_t rows, width;
  };

  /// Arrays are read and written fastest in slabs of this many rows.
  static constexpr std::int64_t slab_rows = 1 << 14;

  Hdf5File(const std::filesystem::path& path, Mode mode);
  Hdf5File(const Hdf5File&) = delete;
  ~Hdf5File();

  /// Slashes in a name make groups.
  void create(const std::string& name, Extent extent);
  void write(const std::string& name, std::int64_t first_row, std::span<const double> rows);
  std::optional<Extent> extent(const std::string& name) const;
  void read(const std::string& name, std::int64_t first_row, std::span<double> rows) const;

  /// Attributes of the file. One that is absent is empty.
  void set_attribute(const std::string& name, const std::string& text);
  std::string attribute(const std::string& name) const;

  /// A file that was written is whole only once this has returned.
  void close();

 private:
  class Handle;

  std::int64_t checked(std::int64_t status) const;
  Handle own(std::int64_t id) const;
  void reserve(std::int64_t bytes);
  void transfer(const std::string& name, std::int64_t first_row, double* rows, std::size_t count) const;

  std::filesystem::path path_;
  Mode mode_;
  std::int64_t id_ = -1;
};

}  // namespace facet

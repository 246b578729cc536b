#pragma once

#include <concepts>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <span>
#include <string>

namespace facet::hdf5 {

enum class Type { real, int64, int32, byte };

template <class T>
concept Storable = std::same_as<T, double> || std::same_as<T, std::int64_t> || std::same_as<T, std::int32_t> ||
                   sizeof(T) == 1;

template <Storable T>
inline constexpr Type type_of = std::same_as<T, double> ? Type::real
                                : sizeof(T) == 8        ? Type::int64
                                : sizeof(T) == 4        ? Type::int32
                                                        : Type::byte;

/// An HDF5 file of two-dimensional arrays with checksums, used by one process. A failure throws `SystemError` when
/// writing and `InputError` when reading.
class File {
 public:
  enum class Mode { read, write };

  struct Extent {
    std::int64_t rows, width;
  };

  /// An array is read and written fastest in slabs of this many rows, which are its chunks.
  std::int64_t slab_rows(const std::string& name) const;

  /// Those of a new array. HDF5 allows a chunk 4 GB, and a wide row may have a megabyte.
  static std::int64_t slab_rows(std::int64_t width);

  /// `kind` is what messages call the file, as in "checkpoint". HDF5 leaves the first `preamble` bytes to the caller.
  File(std::filesystem::path path, Mode mode, std::string kind, int preamble = 0);
  File(const File&) = delete;
  File& operator=(const File&) = delete;
  ~File();

  /// Slashes in a name make groups.
  void create(const std::string& name, Extent extent, Type type = Type::real);
  std::optional<Extent> extent(const std::string& name) const;

  template <Storable T>
  void write(const std::string& name, std::int64_t first_row, std::span<const T> rows) {
    transfer(name, first_row, const_cast<T*>(rows.data()), rows.size(), type_of<T>);
  }

  template <Storable T>
  void read(const std::string& name, std::int64_t first_row, std::span<T> rows) const {
    transfer(name, first_row, rows.data(), rows.size(), type_of<T>);
  }

  /// Short texts that belong to the file. One that is absent is empty.
  void set_attribute(const std::string& name, const std::string& text);
  std::string attribute(const std::string& name) const;

  /// A file that was written is whole only once this has returned.
  void close();

 private:
  class Handle;

  std::int64_t checked(std::int64_t status) const;
  Handle own(std::int64_t id) const;
  void reserve(std::int64_t bytes);
  void transfer(const std::string& name, std::int64_t first_row, void* rows, std::size_t count, Type type) const;

  std::filesystem::path path_;
  Mode mode_;
  std::string kind_;
  std::int64_t id_ = -1;
};

}  // namespace facet::hdf5

#pragma once

#include <filesystem>
#include <functional>
#include <string>
#include <string_view>
#include <utility>

#include "facet/mesh/detail/staged_file.hpp"

namespace facet {

/// Runs `work` on the root. Collective: all ranks throw if it does.
void on_root(const std::function<void()>& work);

/// An open file, written without a buffer. Every failure throws a `SystemError`.
class File {
 public:
  File() = default;
  File(const std::filesystem::path& path, int open_flags);
  File(File&& other) noexcept { *this = std::move(other); }
  File& operator=(File&& other) noexcept;
  ~File();

  /// Opens a file for writing, and empties it.
  static File create(const std::filesystem::path& path);

  void write(std::string_view text);

  /// Returns when the content is on the disk.
  void sync();

  /// A network file system may report a full disk only here, so a file is whole only once this has returned.
  void close();

  int descriptor() const { return descriptor_; }

 private:
  std::filesystem::path path_;
  int descriptor_ = -1;
};

/// The file that it replaces stays whole until the new one is.
void replace_file(const std::filesystem::path& path, std::string_view text);

/// Makes a folder if need be, and keeps other runs out of it until the file is closed or the process ends.
File lock_folder(const std::filesystem::path& folder);

}  // namespace facet

#pragma once

#include <filesystem>
#include <functional>
#include <string>
#include <string_view>
#include <utility>

namespace facet {

/// Runs `work` on the root. Collective: all ranks throw if it does.
void on_root(const std::function<void()>& work);

/// Throws a `SystemError` with the cause that `errno` gives.
[[noreturn]] void fail_to_write(const std::filesystem::path& path);

/// An open file, written without a buffer. Every failure throws a `SystemError`.
class File {
 public:
  File() = default;
  File(const std::filesystem::path& path, int open_flags);
  File(File&& other) noexcept { *this = std::move(other); }
  File& operator=(File&& other) noexcept;
  ~File();

  void write(std::string_view text);

  /// Returns when the content is on the disk.
  void sync();

  int descriptor() const { return descriptor_; }

 private:
  std::filesystem::path path_;
  int descriptor_ = -1;
};

/// A file that is written under another name, so that the one it replaces stays whole until `commit`.
class Replacement {
 public:
  explicit Replacement(std::filesystem::path target);
  Replacement(const Replacement&) = delete;
  ~Replacement();

  const std::filesystem::path& draft() const { return draft_; }
  File& file() { return file_; }
  void commit();

 private:
  std::filesystem::path target_, draft_;
  File file_;
};

void replace_file(const std::filesystem::path& path, std::string_view text);

/// Makes a folder if need be, and keeps other runs out of it until the file is closed or the process ends.
File lock_folder(const std::filesystem::path& folder);

}  // namespace facet

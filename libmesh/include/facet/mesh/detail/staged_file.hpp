#pragma once

#include <filesystem>

namespace facet {

/// Throws a `SystemError` with the cause that `errno` gives.
[[noreturn]] void fail_to_write(const std::filesystem::path& path);

/// A file that is written under another name and takes its own only when whole. Otherwise the draft is removed.
class StagedFile {
 public:
  explicit StagedFile(std::filesystem::path path);
  StagedFile(const StagedFile&) = delete;
  StagedFile& operator=(const StagedFile&) = delete;
  ~StagedFile();

  const std::filesystem::path& draft() const { return draft_; }
  void publish();

 private:
  std::filesystem::path path_, draft_;
};

}  // namespace facet

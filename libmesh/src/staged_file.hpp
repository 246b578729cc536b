#pragma once

#include <filesystem>
#include <utility>

#include "facet/mesh/error.hpp"

namespace facet {

/// A file that is written under another name and takes its own only when whole. Otherwise the draft is removed.
class StagedFile {
 public:
  explicit StagedFile(std::filesystem::path path) : path_(std::move(path)), draft_(path_.string() + ".partial") {}
  StagedFile(const StagedFile&) = delete;
  StagedFile& operator=(const StagedFile&) = delete;

  ~StagedFile() {
    std::error_code ignored;
    std::filesystem::remove(draft_, ignored);
  }

  const std::filesystem::path& draft() const { return draft_; }

  void publish() {
    std::error_code error;
    std::filesystem::rename(draft_, path_, error);
    if (error) throw SystemError(path_.string() + ": cannot be written: " + error.message());
  }

 private:
  std::filesystem::path path_, draft_;
};

}  // namespace facet

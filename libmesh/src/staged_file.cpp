#include "facet/mesh/detail/staged_file.hpp"

#include <cerrno>
#include <cstdio>
#include <cstring>
#include <utility>

#include "facet/mesh/error.hpp"

namespace facet {

void fail_to_write(const std::filesystem::path& path) {
  const int cause = errno;
  const bool is_full = cause == ENOSPC || cause == EDQUOT;
  throw SystemError("cannot write " + path.string() + ": " + std::strerror(cause) +
                    (is_full ? " (the disk is full)" : ""));
}

StagedFile::StagedFile(std::filesystem::path path) : path_(std::move(path)), draft_(path_.string() + ".partial") {}

StagedFile::~StagedFile() { std::remove(draft_.c_str()); }

void StagedFile::publish() {
  if (std::rename(draft_.c_str(), path_.c_str()) != 0) fail_to_write(path_);
}

}  // namespace facet

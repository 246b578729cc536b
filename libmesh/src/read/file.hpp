#pragma once

#include <filesystem>
#include <string>

namespace facet::reading {

struct File {
  std::string name;  ///< For messages.
  std::string bytes;
};

std::string read_bytes(const std::filesystem::path& path);

/// The whole of a file, unpacked if it is gzipped. Text comes in UTF-8, with line feeds and no byte-order mark.
File load(const std::filesystem::path& path);

/// `file` as `load` would give it.
File unpacked(File file);

}  // namespace facet::reading

#pragma once

#include <vector>

#include "read/file.hpp"
#include "read/scanner.hpp"

namespace facet::reading {

/// A node of a CGNS file. It refers to the bytes that it was parsed from.
struct CgnsNode {
  std::string_view name, label, type, data;
  std::vector<CgnsNode> children{};

  const CgnsNode* named(std::string_view child_name) const;
  const CgnsNode* labelled(std::string_view child_label) const;
};

bool is_adf(std::string_view bytes);
bool is_hdf5(std::string_view bytes);

/// The nodes that describe the mesh, as bytes for `parse_cgns_nodes`. `contents` are those of the file at `path`.
/// The CGNS and HDF5 libraries can crash or hang on a damaged file, so they run in a process of their own.
File cgns_nodes(const std::filesystem::path& path, const File& contents);

CgnsNode parse_cgns_nodes(const File& nodes);

}  // namespace facet::reading

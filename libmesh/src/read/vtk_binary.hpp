#pragma once

#include "read/scanner.hpp"

namespace facet::reading {

/// How a .vtu file packs its binary arrays.
struct VtkPacking {
  int header_width = 4;
  std::endian byte_order = std::endian::little;
  std::string_view compressor;  ///< VTK's name for it, or empty.
};

/// The bytes of the array that starts at `in`, decoded and decompressed.
std::string unpack_vtk_array(Scanner in, bool is_base64, const VtkPacking& packing);

}  // namespace facet::reading

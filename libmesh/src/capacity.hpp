#pragma once

#include <string>

namespace facet {

/// Throws `InputError` if this many cells, with this many entries in their rows, are more than one process can number
/// or this machine can hold. The counts are reals since they may be beyond any integer.
void check_size(const std::string& source, double cell_count, double entry_count);

}  // namespace facet

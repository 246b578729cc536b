#pragma once

#include <cstdint>

#include "facet/mesh/vector.hpp"

namespace facet::detail {

/// Asks for what a walk along an array will reach soon, as it takes `count` entries. A pass that walks a dozen arrays
/// at once is more than the processor can follow by itself. It is harmless to ask beyond the end. Unless it is inlined
/// at once, GCC takes this for a function with no effect, and drops it.
template <int direction = 1, Entry T>
[[gnu::always_inline]] inline void prefetch_ahead(const T* at, std::size_t count) {
  constexpr std::intptr_t line = 64, lead = 2048;
  const std::uintptr_t first = reinterpret_cast<std::uintptr_t>(at) + direction * lead;
#pragma GCC unroll 8
  for (std::size_t byte = 0; byte < count * sizeof(T); byte += line) {
    __builtin_prefetch(reinterpret_cast<const void*>(first + byte));  // NOLINT(performance-no-int-to-ptr)
  }
}

}  // namespace facet::detail

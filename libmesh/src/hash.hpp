#pragma once

#include <cstdint>
#include <span>

namespace facet {

/// Scatters the bits of a number: the output step of SplitMix64 (Steele, Lea and Flood, 2014).
constexpr std::uint64_t scrambled(std::uint64_t x) {
  x += 0x9e3779b97f4a7c15;
  x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9;
  x = (x ^ (x >> 27)) * 0x94d049bb133111eb;
  return x ^ (x >> 31);
}

/// The same for the same items in any order.
constexpr std::uint64_t unordered_hash(std::span<const std::int32_t> items) {
  std::uint64_t sum = 0;
  for (const std::int32_t item : items) sum += scrambled(item);
  return sum;
}

}  // namespace facet

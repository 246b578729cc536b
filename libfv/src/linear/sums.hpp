#pragma once

#include <concepts>
#include <cstddef>

namespace facet::detail {

/// In several running sums, which the compiler can keep in vector registers without reordering any addition.
template <std::invocable<std::size_t> Term>
double sum_of_squares(std::size_t count, Term term) {
  constexpr std::size_t strands = 8;
  double sums[strands] = {};
  std::size_t i = 0;
  for (; i + strands <= count; i += strands) {
#pragma GCC unroll 8
    for (std::size_t k = 0; k < strands; ++k) sums[k] += term(i + k) * term(i + k);
  }
  double total = 0;
  for (; i < count; ++i) total += term(i) * term(i);
  for (const double sum : sums) total += sum;
  return total;
}

}  // namespace facet::detail

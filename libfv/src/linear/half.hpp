#pragma once

#ifdef __F16C__
#include <immintrin.h>
#endif

#include <concepts>
#include <cstdint>
#include <cstring>

namespace facet::detail {

/// IEEE's 16-bit real, with 11 significant bits. It is only stored: arithmetic is on floats.
enum class Half : std::uint16_t {};

inline constexpr float largest_half = 65504;

/// Whether the processor converts halves itself. If not, nothing is stored in them.
#ifdef __F16C__
inline constexpr bool has_halves = true;
#else
inline constexpr bool has_halves = false;
#endif

template <class T>
concept Stored = std::same_as<T, float> || std::same_as<T, Half>;

template <int count>
struct NativeFloats {
  typedef float Type __attribute__((vector_size(4 * count)));  // NOLINT(modernize-use-using): GCC needs this form.
};

/// Floats side by side. In a struct, more of them than a register holds can be passed and returned.
template <int count>
struct Floats {
  using Native = typename NativeFloats<count>::Type;
  Native lanes;

  Floats operator+(const Floats& other) const { return {lanes + other.lanes}; }
  Floats operator-(const Floats& other) const { return {lanes - other.lanes}; }
  Floats operator*(float factor) const { return {lanes * factor}; }

  static Floats load(const float* from) {
    Floats loaded;
    std::memcpy(&loaded, from, sizeof loaded);
    return loaded;
  }

  void store(float* to) const { std::memcpy(to, this, sizeof *this); }

#ifdef __F16C__
  // NOLINTBEGIN(portability-simd-intrinsics): GCC 12 converts its own vectors of halves one lane at a time.
  static Floats load(const Half* from) {
    if constexpr (count == 4) {
      return {_mm_cvtph_ps(_mm_loadu_si64(from))};
    } else if constexpr (count == 8) {
      return {_mm256_cvtph_ps(_mm_loadu_si128(reinterpret_cast<const __m128i*>(from)))};
    } else {
      return {_mm512_maskz_cvtph_ps(0xffff, _mm256_loadu_si256(reinterpret_cast<const __m256i*>(from)))};
    }
  }

  void store(Half* to) const {
    if constexpr (count == 4) {
      _mm_storeu_si64(to, _mm_cvtps_ph(lanes, _MM_FROUND_TO_NEAREST_INT));
    } else {
      _mm_storeu_si128(reinterpret_cast<__m128i*>(to), _mm256_cvtps_ph(lanes, _MM_FROUND_TO_NEAREST_INT));
    }
  }
  // NOLINTEND(portability-simd-intrinsics)
#endif
};

}  // namespace facet::detail

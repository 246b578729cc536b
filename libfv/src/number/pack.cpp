#include "facet/fv/number/pack.hpp"

#include <bit>

// GCC 12 warns of the registers that its own AVX-512 intrinsics leave undefined.
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wuninitialized"
#include <xsimd/xsimd.hpp>
#pragma GCC diagnostic pop

namespace facet {
namespace {

#if defined(__AVX512DQ__)
using Batch = xsimd::batch<double, xsimd::avx512dq>;
#elif defined(__AVX2__)
using Batch = xsimd::batch<double, xsimd::avx2>;
#elif defined(__AVX__)
using Batch = xsimd::batch<double, xsimd::avx>;
#else
using Batch = xsimd::batch<double>;
#endif

}  // namespace

Pack exp(Pack a) { return std::bit_cast<Pack>(xsimd::exp(std::bit_cast<Batch>(a))); }
Pack log(Pack a) { return std::bit_cast<Pack>(xsimd::log(std::bit_cast<Batch>(a))); }
Pack pow(Pack base, double exponent) { return exp(exponent * log(base)); }

#ifdef __AVX512DQ__
using ShortBatch = xsimd::batch<double, xsimd::avx2>;
ShortPack exp(ShortPack a) { return std::bit_cast<ShortPack>(xsimd::exp(std::bit_cast<ShortBatch>(a))); }
ShortPack log(ShortPack a) { return std::bit_cast<ShortPack>(xsimd::log(std::bit_cast<ShortBatch>(a))); }
#endif

}  // namespace facet

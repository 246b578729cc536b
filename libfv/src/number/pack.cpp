#include "facet/fv/number/pack.hpp"

#include <bit>
#include <xsimd/xsimd.hpp>

namespace facet {
namespace {

#if defined(__AVX2__)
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

}  // namespace facet

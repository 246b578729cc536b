#pragma once

#include "mhd/system.hpp"

namespace facet::mhd {

inline constexpr Topic topic{"Magnetohydrodynamics: mhd"};

/// The equations and their numerics, without the boundaries.
Scheme read_scheme(const Settings& settings, const Mesh& mesh);

/// Whether the Hall or the ambipolar coefficient does.
bool uses_density(const Scheme& scheme);

}  // namespace facet::mhd

#pragma once

#include "common/conduction/material.hpp"

namespace facet::conjugate {

inline constexpr Topic topic{"Solids in a flow"};

/// The fluid's side of the faces between fluid and solid, and the solids'.
inline const std::string interface_patch = "interface", solid_interface_patch = "interface_solid";

extern const scalar::MaterialSettings solid_settings;

}  // namespace facet::conjugate

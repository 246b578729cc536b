#pragma once

#include "case/declaration.hpp"

namespace facet {

inline constexpr Topic results_topic{"Results"};

}  // namespace facet

#pragma once

#include "cli/arguments.hpp"

namespace facet {

int init_command(Words words);

}  // namespace facet

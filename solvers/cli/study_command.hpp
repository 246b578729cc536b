#pragma once

#include "cli/arguments.hpp"

namespace facet {

int study_command(Words words);

}  // namespace facet

#pragma once

#include <optional>

#include "facet/mesh/adjacency.hpp"
#include "facet/run/settings.hpp"

namespace facet {

extern const Setting<int> adapt_levels, adapt_max_cells;
extern const Setting<std::vector<std::string>> adapt_fields;
extern const Setting<double> adapt_tolerance;

/// What [adapt] asks for.
struct AdaptOptions {
  int levels = 0;
  std::optional<std::vector<std::string>> fields{};
  std::optional<int> max_cells{};
  std::optional<ScalarValue> where{};
  std::optional<double> threshold{};  ///< Of a transient run.
  std::optional<double> tolerance{};  ///< Of a steady one.
};

AdaptOptions read_adapt_options(const Settings& settings);

}  // namespace facet

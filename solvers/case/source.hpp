#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "facet/mesh/vector.hpp"

namespace facet {

/// Where one component of a `Value` comes from.
class Source {
 public:
  struct Dependence {
    bool position = false, time = false, unknown = false;
    bool any() const { return position || time || unknown; }
  };

  virtual ~Source() = default;
  virtual void evaluate(std::span<const Point> points, double time, std::span<const double> unknown,
                        std::span<double> values) const = 0;

  /// Warns if the values at these points, from this time on, are in doubt. Collective.
  virtual void review(std::span<const Point> /*points*/, double /*time*/) const {}

  /// The value of a source that depends on nothing.
  double constant() const;

  Dependence depends;
};

using Sources = std::vector<std::shared_ptr<const Source>>;

using Warn = std::function<void(const std::string& message)>;

struct Node;

std::shared_ptr<const Source> constant_source(double value);

/// `definitions` is the table [define], if any, and `unknown` the solution's name if the formula may use it.
std::shared_ptr<const Source> formula_source(const std::string& formula, const std::string& place,
                                             const Node* definitions, std::string_view unknown);

/// The same values, with a warning if some will not be finite before the time that `end` gives.
std::shared_ptr<const Source> looking_ahead(std::shared_ptr<const Source> formula, std::function<double()> end,
                                            Warn warn);

/// Refuses a name or formula in [define] that nothing could use.
void check_definitions(const Node& definitions);

/// One source for each value column of a CSV table, or for `column` alone if that is not empty.
Sources table_sources(std::string_view csv, const std::string& file, const std::string& column,
                      std::string_view unknown);

/// One source for each component of a field in the results of another run. Warns of points that its mesh lacks.
Sources result_sources(const std::filesystem::path& path, const std::string& field, const std::string& place,
                       const Warn& warn);

}  // namespace facet

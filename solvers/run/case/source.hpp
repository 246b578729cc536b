#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "case/enclosure.hpp"

namespace facet {

class Source;

/// A product of three factors, each of which is null if it is 1.
struct Term {
  std::shared_ptr<const Source> of_time;      ///< Depends on nothing else.
  std::shared_ptr<const Source> of_position;  ///< Depends on time too if its shape changes, and then has no `of_time`.
  std::shared_ptr<const Source> of_solution;  ///< With whatever cannot be separated from the solution.
};

/// Where one component of a `Value` comes from.
class Source : public std::enable_shared_from_this<Source> {
 public:
  struct Dependence {
    bool position = false, time = false, unknown = false;
    bool any() const { return position || time || unknown; }
    void operator|=(const Dependence& other) {
      *this = {position || other.position, time || other.time, unknown || other.unknown};
    }
  };

  virtual ~Source() = default;
  virtual void evaluate(std::span<const Point> points, double time, std::span<const double> unknown,
                        std::span<double> values) const = 0;

  /// Warns if the values at these points, from this time on, are in doubt. Collective.
  virtual void review(std::span<const Point> /*points*/, double /*time*/) const {}

  /// The terms whose sum this is.
  virtual std::vector<Term> terms() const;

  /// For a factor of time or position in a `Term`. By default nothing is known, and it is taken to be smooth.
  virtual Enclosure enclose(const Extent& /*box*/) const { return {-1, 1}; }

  /// The times of a table's rows between `from` and `to`, in order.
  virtual std::span<const double> breakpoints(double /*from*/, double /*to*/) const { return {}; }

  /// The comparisons in a formula that depend on position alone.
  virtual std::vector<std::shared_ptr<const Source>> conditions() const { return {}; }

  /// The file of another run's results that it was read from, if any.
  virtual std::filesystem::path result_file() const { return {}; }
  bool is_from_another_run() const { return !result_file().empty(); }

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

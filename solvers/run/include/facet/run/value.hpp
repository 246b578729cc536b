#pragma once

#include <concepts>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "facet/mesh/vector.hpp"
#include "facet/run/range.hpp"

namespace facet {

class Source;

template <class T>
concept ValueType = std::same_as<T, double> || std::same_as<T, Point> || std::same_as<T, Tensor>;

/// A physical value as the user gave it: a number, a formula, a table or a field of another run. Cheap to copy.
/// Evaluate it over many points at once, and again only if it depends on something that has changed.
template <ValueType T>
class Value {
 public:
  Value() : Value(T{}) {}
  explicit Value(const T& constant);

  /// One source for each component, row by row; a matrix may have one source, for a multiple of the identity.
  Value(std::vector<std::shared_ptr<const Source>> components, Range range, std::string place);

  bool depends_on_position() const;
  bool depends_on_time() const;
  bool depends_on_unknown() const;
  bool is_constant() const { return !depends_on_position() && !depends_on_time() && !depends_on_unknown(); }

  /// Whether any component is a field of another run, and so is known only by its values in that run's cells.
  bool is_from_another_run() const;

  /// Whether one number or formula was given, as for a conductivity that is the same in all directions.
  bool is_isotropic() const { return components_.size() == 1; }

  /// The value, if `is_constant()`.
  T constant() const;

  /// The values at `points`. `unknown` has the solution at each point, and may be empty unless `depends_on_unknown()`.
  /// If the setting's `Form` has two unknowns, it has the first at every point and then the second.
  /// Collective: if a value on any rank is not finite or is out of range, all throw an `InputError` that says where.
  /// A vector's range is that of its components. A matrix must be symmetric, and its range is that of its eigenvalues.
  std::vector<T> at(std::span<const Point> points, double time = 0, std::span<const double> unknown = {}) const;

  /// As `at`, but on this rank alone and with no checks: for trial states, in which a bad value is not the user's
  /// fault.
  void evaluate(std::span<const Point> points, double time, std::span<const double> unknown, std::span<T> values) const;

  /// The checks of `at`, for values that were found in another way. Collective.
  void check(std::span<const Point> points, double time, std::span<const double> unknown,
             std::span<const T> values) const;

  const std::vector<std::shared_ptr<const Source>>& components() const { return components_; }

  /// The file, line and key, for messages.
  const std::string& place() const { return place_; }

 private:
  std::vector<std::shared_ptr<const Source>> components_;
  Range range_;
  std::string place_;
};

using ScalarValue = Value<double>;
using VectorValue = Value<Point>;   ///< Components that the mesh lacks are zero.
using MatrixValue = Value<Tensor>;  ///< Rows and columns that the mesh lacks are zero, unless it is isotropic.

}  // namespace facet

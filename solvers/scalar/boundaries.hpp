#pragma once

#include <optional>

#include "case/settings.hpp"
#include "facet/fv/scalar/field.hpp"

namespace facet::scalar {

enum class BoundaryType { fixed, flux, inflow, convective, radiation, symmetry, outflow };

/// The case's [boundary] tables.
class Boundaries {
 public:
  Boundaries(const Settings& settings, const Mesh& mesh);

  /// Gives the field its conditions at that time. After the first call, only those that vary are evaluated.
  void impose(CellField& field, double time);

  std::vector<Index> patches_of(std::initializer_list<BoundaryType> types) const;

 private:
  /// One of the numbers of a `FaceCondition`.
  struct Entry {
    double FaceCondition::*member;
    ScalarValue value;
    double factor = 1;
  };

  struct Condition {
    BoundaryType type;
    std::vector<Entry> entries;
  };

  const Mesh& mesh_;
  std::vector<Condition> conditions_;
  bool is_imposed_ = false;
};

/// The boundary's mean given value, by area: a first guess at a steady field. Collective.
double typical_boundary_value(const CellField& field);

/// The even value at which radiation would carry off `power` and the given fluxes, if the boundary has no other way to
/// be rid of them. Collective.
std::optional<double> radiative_equilibrium(const CellField& field, double power);

}  // namespace facet::scalar

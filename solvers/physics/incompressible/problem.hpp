#pragma once

#include <optional>
#include <vector>

#include "common/patch_kind.hpp"
#include "common/turbulence/settings.hpp"
#include "facet/fv/number/lanes.hpp"
#include "facet/fv/stepping/budget.hpp"
#include "facet/run/value.hpp"

/// Flow at constant density:
///
///     ∇·u = 0,    ρ Du/Dt = −∇p + ∇·μ(∇u + ∇uᵀ) + f − ρβ(T − T₀)g,    ρc DT/Dt = ∇·k∇T + q.
namespace facet::incompressible {

inline constexpr Topic topic{"Incompressible flow"};

/// A row of the state is the pressure, the velocity, and then the scalars: any temperature, and those of turbulence.
struct Layout {
  int components = 0;  ///< Three in an axisymmetric flow with swirl.
  bool has_temperature = false;
  int turbulence_count = 0;

  int first_scalar() const { return 1 + components; }
  int temperature() const { return first_scalar(); }
  int first_turbulent() const { return first_scalar() + (has_temperature ? 1 : 0); }
  int size() const { return first_turbulent() + turbulence_count; }
  int scalar_count() const { return size() - first_scalar(); }

  Point velocity(const double* row) const {
    return tabulate<3>([&](int i) { return i < components ? row[1 + i] : 0.0; });
  }
};

struct Fluid {
  double density = 1, specific_heat = 1;
  ScalarValue viscosity{};                    ///< Of T and the shear rate.
  std::optional<ScalarValue> conductivity{};  ///< Of T.
  double expansion = 0, reference_temperature = 0;
  turbulence::Options turbulence{};
};

/// What holds on a face of a wall, an inlet, an outlet or a far field. Flags are 0 or 1, so that packs can load them.
template <Number T>
struct FlowCondition {
  Vector<T, 3> velocity{};  ///< On the face; or, if that is open, beyond it.
  T pressure{}, is_open{};
  Vector<T, 3>
      transposed_strain{};  ///< ∇uᵀ n − (∇·u) n, which a given velocity fixes by its derivatives along the face.
};

/// A scalar is fixed on a face, or gains  flux + transfer (value − φ) + emission (surroundings⁴ − φ⁴)  per unit area.
template <Number T>
struct ScalarCondition {
  T value{}, is_fixed{};
  T is_brought{};  ///< Fluid that enters has `value`, and not that of the cell.
  T flux{}, transfer{}, emission{}, surroundings{};
};

/// The force on the fluid is −(μ viscous + ρ|u| inertial/2) u per unit volume.
template <Number T>
struct Drag {
  Matrix<T, 3> viscous{}, inertial{};
};

/// Typical sizes, which free thresholds of units. They follow from the case's data, and not from the solution.
struct Magnitudes {
  double speed = 0, length = 0, viscosity = 0;
  double temperature_change = 0, temperature = 0, conductivity = 0;
  bool is_driven = true;  ///< If not, nothing moves the fluid or nothing heats it, and that scale is arbitrary.

  /// On the wall of a laminar channel.
  double shear_rate() const { return 6 * speed / length; }
};

/// Radiation gives each cell  absorbed − emission T⁴  per unit volume.
struct RadiantHeating {
  std::vector<double> absorbed{}, emission{};
  std::vector<double> conductivity{};  ///< Added to the fluid's, in the cells and ghosts; or empty.
  Budget supply{};                     ///< What the radiation itself gains on this rank, which is all passed on.
};

/// A flow on a mesh, in numbers. An array of cells is empty if the flow has no such thing.
struct FlowProblem {
  Layout layout;
  Fluid fluid;
  Magnitudes typical{};
  double time = 0;
  double pressure_level = 0;  ///< Is taken off every given pressure, so that a large one costs no digits.

  std::vector<PatchKind> patches{};
  std::vector<FlowCondition<double>> flow_conditions{};                   ///< For each boundary face.
  std::vector<std::vector<ScalarCondition<double>>> scalar_conditions{};  ///< For each scalar, likewise.
  std::vector<double> roughness{};                                        ///< Likewise.

  std::vector<Point> force{}, gravity{};
  std::vector<Drag<double>> drag{};
  std::vector<double> heating{};
  std::optional<ScalarValue> heating_law{};  ///< In place of `heating`, if that depends on T.
  std::optional<RadiantHeating> radiation{};
  std::vector<double> wall_distance{};

  /// The mean that a uniform force, which is found with the flow, is to keep.
  std::optional<Point> mean_velocity{};

  /// For each cell and ghost. The force jumps between zones, so no gradient reaches across.
  std::vector<Index> zone{};

  /// Of a turning frame: each cell's angular velocity and own velocity, and the volume flux of each face.
  std::vector<Point> spin{}, frame_velocity{};
  std::vector<double> frame_flux{};

  // The same on all ranks, even on one with no cells.
  bool has_buoyancy = false, has_force = false, has_drag = false, has_frame = false;
};

/// Those of the rows of the boundary faces that belong to a patch.
template <Entry Row>
std::span<Row> rows_of(std::vector<Row>& rows, const Mesh& mesh, std::size_t patch) {
  const Patch& faces = mesh.patches[patch];
  return std::span(rows).subspan(faces.begin - mesh.interior_face_count, faces.end - faces.begin);
}

}  // namespace facet::incompressible

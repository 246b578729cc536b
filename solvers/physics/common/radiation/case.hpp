#pragma once

#include <functional>
#include <optional>

#include "facet/mesh/mesh.hpp"
#include "facet/run/given_values.hpp"
#include "facet/run/means.hpp"
#include "facet/run/settings.hpp"

/// Grey radiation, of energy E per volume and flux F. Matter absorbs cκ(E − aT⁴) of it per volume and time, and takes
/// the momentum χF/c, where κ is the absorption coefficient and χ the extinction, both per length.
namespace facet::radiation {

inline constexpr Topic topic{"Radiation: euler, navier-stokes, mhd, heat and incompressible"};

enum class Model { p1, diffusion, m1 };

/// What radiation meets at a patch.
struct Surface {
  enum class Kind {
    symmetry,
    mirror,
    transmissive,
    held,    ///< A grey surface whose temperature does not depend on what it absorbs.
    wall,    ///< A grey surface that takes what it absorbs into its heat balance.
    window,  ///< The case says what comes in, whatever the patch is to the matter.
  };
  Kind kind = Kind::mirror;

  /// At points and a time. If empty, the surface has the temperature of the matter on it.
  std::function<std::vector<double>(std::span<const Point>, double)> temperature{};
  bool depends_on_time = false;
};

/// What one boundary face sends into the domain.
struct Emitter {
  Surface::Kind kind = Surface::Kind::mirror;
  double emissivity = 0;
  double temperature = 0;  ///< If the surface has one of its own.
  Point beam{};

  /// Marshak's condition: the flux out is this times c (E − aT⁴).
  double marshak() const { return emissivity / (2 * (2 - emissivity)); }

  /// What the beam adds to the flux in, under that condition.
  double beam_inflow(const Point& normal) const { return std::max(-dot(beam, normal), 0.0) * 2 / (2 - emissivity); }
};

struct Opacities {
  std::vector<double> absorption, extinction;
};

/// Whether the case asks for radiation in the medium. A `[radiation]` with only the constant of its walls does not.
bool is_wanted(const Settings& settings);

/// Refuses the case at the key that asks for radiation.
[[noreturn]] void refuse(const Settings& settings, const std::string& cause);

/// The case's [radiation], and what its other tables say of radiation. Calls are collective.
class Case {
 public:
  enum class Host { gas, solid, liquid };

  /// `surfaces` says what each patch is unless the case makes it a window. The mesh must outlive this.
  Case(const Settings& settings, const Mesh& mesh, Host host, std::vector<Surface> surfaces);

  /// aT⁴ and its slope. They are odd and even in T, so that an iteration can pass through zero.
  double black_body(double t) const { return radiation_constant * t * t * t * std::abs(t); }
  double black_body_slope(double t) const { return 4 * radiation_constant * t * t * std::abs(t); }

  /// In the owned cells. A density is needed only in a gas.
  void find_opacities(double time, std::span<const double> temperature, std::span<const double> density,
                      std::span<const Emitter> emitters, Opacities& found) const;
  bool opacities_follow_state() const;

  /// For each boundary face.
  const std::vector<Emitter>& emitters(double time);

  /// Per volume and time, in each owned cell.
  const std::vector<double>& source(double from, double to);

  /// In the owned cells; aT⁴ unless the case says otherwise.
  std::vector<double> initial_energy(std::span<const double> temperature) const;
  std::vector<Point> initial_flux(std::span<const double> energy) const;

  GivenValues values_in_cells() const;
  GivenValues values_on(std::size_t patch) const;
  std::vector<bool> symmetries() const;

  const Settings settings;
  const Mesh& mesh;
  const Model model;
  const bool stores_energy;  ///< If not, light crosses the domain in no time.
  const double light_speed, radiation_constant;
  const double extent;  ///< The diagonal of the box round the mesh.
  std::vector<Surface> surfaces;

 private:
  struct Patch {
    ScalarValue emissivity{}, temperature{};
    VectorValue beam{};
  };

  void read_patch(const Settings& table, Surface& surface);
  void evaluate(std::span<const Point> points, double time, std::span<const double> unknowns, Opacities& found) const;

  ScalarValue absorption_, scattering_;
  std::optional<ScalarValue> rosseland_;
  std::optional<Means<double>> source_means_;
  std::vector<Patch> patches_;
  std::vector<Emitter> emitters_;
  std::vector<double> source_;
  bool has_emitters_ = false, has_source_ = false;
};

extern const Setting<double> light_speed_key;

}  // namespace facet::radiation

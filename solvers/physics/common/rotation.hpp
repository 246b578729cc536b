#pragma once

#include <optional>

#include "common/patch_kind.hpp"
#include "facet/run/settings.hpp"

namespace facet {

/// `boundary.*.rotating`, which `read_rotation` reads. A physics lists it among the keys of its walls.
extern const Setting<bool> rotating_wall;

/// The case's [rotation]: a frame in which the whole mesh, or one region of it, is at rest. Velocities are absolute.
/// So all is convected by u·S − `face_flux`, and momentum has the source −ρ Ω × u in the cells that turn.
class Rotation {
 public:
  /// The mesh must outlive this. Collective.
  Rotation(const Settings& settings, const Mesh& mesh, std::span<const PatchKind> patches);

  double speed() const { return speed_; }
  const Point& axis() const { return axis_; }  ///< Of unit length.
  const Point& origin() const { return origin_; }
  Point angular_velocity() const { return speed_ * axis_; }

  /// Ω × r. On an axisymmetric mesh it is the third, swirl, component.
  Point velocity_at(const Point& x) const { return cross(angular_velocity(), x - origin_); }

  /// Of owned cells and ghosts. No cell of an axisymmetric mesh turns: its flow is the same in every frame.
  bool turns_cell(Index cell) const { return cell_turns_[cell]; }

  /// Whether it is a wall with `rotating = true`, within the region or not.
  bool turns_patch(Index patch) const { return patch_turns_[patch]; }

  /// The volume that each face sweeps in unit time, out of its owner. The sum over every cell is zero, and so is the
  /// flux of a symmetry plane or of a wall at rest. Where the region's boundary is stepped or faceted, that needs small
  /// fluxes outside the region too.
  const std::vector<double>& face_flux() const { return face_flux_; }

  /// Of a face of a patch that turns. The normal part is that of `face_flux`, so that nothing crosses the face.
  Point wall_velocity(Index face) const;

  /// The greatest speed of a wall that turns, or of a cell if no wall does. The same on all ranks.
  double tip_speed() const { return tip_speed_; }

  /// Whether a far field, or another `open` patch, lies on the cells that turn.
  bool turns_open_patch() const { return turns_open_patch_; }

  /// Refuses a free stream that meets such a patch and is not along the axis, since it would vary in the frame.
  void require_steady_stream(const Point& velocity) const;

  /// Likewise for a uniform acceleration or force, such as "gravity".
  void require_steady_force(const Point& force, const std::string& name) const;

 private:
  void read_axis();
  void read_region();
  void check_periodicity() const;
  void check_surface(const Settings& settings, Index patch, PatchKind kind) const;
  void find_fluxes(std::span<const PatchKind> patches);
  void balance_boundary();
  bool is_along_axis(const Point& direction) const;

  Settings settings_;
  const Mesh& mesh_;
  double speed_, tip_speed_ = 0;
  Point axis_{}, origin_{};
  std::vector<bool> cell_turns_, patch_turns_;
  bool turns_open_patch_ = false;
  std::vector<double> face_flux_;
};

/// Unset if the case has no [rotation]. Collective.
std::optional<Rotation> read_rotation(const Settings& settings, const Mesh& mesh, std::span<const PatchKind> patches);

/// For a physics' own reasons.
[[noreturn]] void refuse_rotation(const Settings& settings, const std::string& cause);

}  // namespace facet

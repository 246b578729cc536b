#pragma once

#include "common/passive_scalar.hpp"
#include "facet/fv/gradient/stencil.hpp"
#include "facet/fv/number/algebra.hpp"

namespace facet {

/// Carries scalars through one explicit step of a flow, on the masses that crossed the faces in that step. So it does
/// not depend on the flow's stages or fall-backs. It is conservative, bounded, and of second order in space and time.
///
/// The value that leaves a cell is its linear profile's, half a step upstream of the face (Miura, 2007). That is cut
/// back to the range of the cell's neighbours, and further if what stays in the cell would leave that range (Leonard,
/// 1991; Thuburn, 1996). A step that would empty a cell is taken in equal parts. Scalars go a pack at a time.
class ExplicitScalarTransport {
 public:
  /// The mesh must outlive this. All calls are collective.
  ExplicitScalarTransport(const Mesh& mesh, int order, const CarrierFlow& flow);

  /// What the flow did in the step: V Δρ = Δt V mass_source − Σ face_mass.
  struct FlowStep {
    const StepSpan& span;
    std::span<const double> face_mass;  ///< Out of each face's owner.
    std::span<const double> old_density;
    const FlowProperties& now;
  };

  /// At most `short_pack_width` scalars.
  void advance(std::span<PassiveScalar> scalars, const FlowStep& step);

  /// Finds their values on the boundary and their flows through it, for these mass flows through the faces.
  void measure(std::span<PassiveScalar> scalars, std::span<const double> mass_flow, const FlowProperties& flow);

 private:
  /// A cell's linear profile. All but the gradient are differences from its value.
  struct Profile {
    Vector<ShortPack, 3> gradient;
    ShortPack below, above;                    ///< The range of its neighbours.
    ShortPack advance = 0.0;                   ///< The change in half a step, following the flow.
    ShortPack of_rises = 1.0, of_falls = 1.0;  ///< Limiter factors, which keep what stays in the cell within the range.

    ShortPack rise(const Point& offset) const { return min(max(dot(gradient, offset) + advance, below), above); }
    ShortPack limited(const ShortPack& rise) const { return select(rise > 0.0, of_rises, of_falls) * rise; }
  };

  /// The value that a boundary face imposes, in the lanes in which `weight` is one, and `on_wall` too if it diffuses.
  struct Imposed {
    ShortPack value, weight, on_wall;
  };

  struct Outflow {
    Point offset;
    double mass;
    Index face;
    ShortPack rise;
  };

  struct Part;

  void fill_ghosts();
  void load_sources(std::span<const PassiveScalar> scalars);
  void load(std::span<const PassiveScalar> scalars);
  void load_boundary(std::span<const PassiveScalar> scalars, std::span<const double> face_mass);
  Profile fit(Index cell) const;
  ShortPack diffusivity(const FlowProperties& flow, Index cell) const;
  ShortPack boundary_rise(Profile profile, Index cell, const Point& offset) const;
  ShortPack source(Index cell, const Part& part) const;
  void find_conductances(const FlowStep& step);
  std::int64_t part_count(const FlowStep& step);

  void take_part(const Part& part);
  void send_outflows(const Part& part);
  void send_outflow(Index cell, const Part& part);
  void receive_inflow(const Part& part);
  void add_diffusion(const Part& part);
  void update(const Part& part, bool with_sources);
  void add_skew_diffusion(const Part& part);

  const Mesh& mesh_;
  int order_;
  bool is_diffusive_;
  GradientStencil stencil_;

  // Of the scalars in hand.
  ShortPack inverse_schmidt_, inverse_turbulent_schmidt_, lowest_, highest_;
  std::vector<ShortPack> values_;  ///< In cells, ghosts and mirror images.
  std::vector<ShortPack> gains_;
  std::vector<ShortPack> sources_;  ///< Empty if none has one.
  std::vector<Imposed> imposed_;
  std::vector<Profile> profiles_;   ///< Kept only beside ghosts, unless the scalars diffuse.
  std::vector<double> given_;       ///< The mass that leaves each cell in the step.
  std::vector<Outflow> outflows_;   ///< Of one cell.
  std::vector<ShortPack> outflow_;  ///< Through each boundary face, in a part of the step.

  // Empty unless they diffuse. A conductance is Γ Δt S/d, for each face and summed for each cell.
  std::vector<ShortPack> diffusivities_, conductances_, cell_conductances_, skew_flows_;
  std::vector<Vector<ShortPack, 2>> skew_factors_;
};

}  // namespace facet

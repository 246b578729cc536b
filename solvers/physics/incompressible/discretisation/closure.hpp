#pragma once

#include "incompressible/discretisation/momentum.hpp"
#include "incompressible/turbulence_model.hpp"

namespace facet::incompressible {

/// What a turbulence model adds to the equations. Each call is a whole pass, or one pack's share of the Jacobian.
class Closure {
 public:
  virtual ~Closure() = default;

  /// Starts the residuals of the model's variables with their sources, and finds the cells' dynamic eddy viscosity.
  virtual void start_residual(std::vector<double>& eddy) = 0;

  /// Adds the eddies' share to the molecular coefficients of the faces, and the walls' fluxes to the residuals.
  virtual void add_to_faces() = 0;

  virtual void linearise_cells(const Lanes& cells, JacobianBlocks& blocks) const = 0;
  virtual void linearise_interior(std::size_t i, JacobianBlocks& blocks) const = 0;
  virtual void linearise_wall(std::size_t i, JacobianBlocks& blocks) const = 0;
};

template <turbulence::Model Model, int dim>
class ModelClosure final : public Closure {
 public:
  /// `scalars` are those of the state, and `molecular` the viscosity of the cells and ghosts. Collective.
  ModelClosure(const Model& model, const FlowProblem& problem, const Geometry<dim>& geometry, Momentum<dim>& momentum,
               std::span<Transport<dim>> scalars, const std::vector<double>& molecular)
      : model_(model),
        problem_(problem),
        geometry_(geometry),
        momentum_(momentum),
        heat_(problem.layout.has_temperature ? &scalars[0] : nullptr),
        own_(scalars.last(size)),
        molecular_(molecular),
        density_(problem.fluid.density),
        distance_(problem.wall_distance),
        strain_(geometry.mesh.cell_count_with_ghosts()),
        has_source_(geometry.mesh.cell_count, 1.0) {
    distance_.resize(geometry.mesh.cell_count_with_ghosts());
    geometry.mesh.halo.exchange(distance_, 1);
    geometry.for_boundary([&](std::size_t, const FacePack<dim>& face, std::size_t patch) {
      if (has_wall_cells(patch)) scatter_rows(Pack(0.0), has_source_, face.owner);
    });
  }

  [[gnu::flatten]] void start_residual(std::vector<double>& eddy) override {
    for_packs(0, geometry_.mesh.cell_count, [&](const Lanes& cells, int) {
      const Variables v = variables(cells);
      const turbulence::MeanFlow<Pack> flow = flow_in(cells);
      const Variables gain = mass_with_source(cells) * model_.source(v, slopes(cells), flow);
      for (int k = 0; k < size; ++k) scatter_rows(-gain[k], own_[k].residual, cells);
      scatter_rows(density_ * model_.eddy_viscosity(v, flow), eddy, cells);
      scatter_rows(flow.strain, strain_, cells);
    });
    geometry_.mesh.halo.exchange(strain_, 1);
  }

  [[gnu::flatten]] void add_to_faces() override {
    for (std::size_t i = 0; i < geometry_.interior_count(); ++i) {
      const OnFace at = on_face(geometry_.packs[i]);
      add(i, model_.diffusion(at.v, at.slopes, at.flow));
    }
    geometry_.for_boundary([&](std::size_t i, const FacePack<dim>& face, std::size_t patch) {
      if (has_wall_cells(patch)) return apply_wall_law(i);
      const Variables v = variables(face.owner);
      add(i, model_.diffusion(problem_.patches[patch] == PatchKind::wall ? model_.on_wall(v) : v, slopes(face.owner),
                              flow_in(face.owner)));
    });
  }

  /// Near a wall the stress is fixed, so the strain falls as the eddy viscosity grows. The compact matrix cannot see
  /// the strain, and without that damping a developed layer swings from step to step.
  [[gnu::flatten]] void linearise_cells(const Lanes& cells, JacobianBlocks& blocks) const override {
    constexpr double share_of_damping = 0.5, step = 1e-3;
    const turbulence::MeanFlow<Pack> flow = flow_in(cells);
    const Variables own = variables(cells);
    const turbulence::MeanFlow<Pack> faster{flow.nu, flow.wall_distance, (1 + step) * flow.strain,
                                            (1 + step) * flow.vorticity};
    // The square of the mixing length over its value in a logarithmic layer tells such a layer from a free one.
    const Pack viscosity = flow.nu + model_.eddy_viscosity(own, flow);
    const Pack nearness = viscosity / max(viscosity, square(turbulence::kappa * flow.wall_distance) * flow.strain);
    const Variables by_viscosity =
        share_of_damping / step * nearness / viscosity *
        (model_.source(own, slopes(cells), flow) - model_.source(own, slopes(cells), faster));
#pragma GCC unroll 1
    for (int k = 0; k < size; ++k) {
      const auto v = seeded(own, unit_vector<Pack, size>(k));
      const Variables by = derivatives(model_.source(v, constant<DualPack>(slopes(cells)), frozen(flow))) +
                           model_.eddy_viscosity(v, frozen(flow)).derivative * by_viscosity;
      for (int row = 0; row < size; ++row)
        blocks(own_[row].unknown, own_[k].unknown) -= mass_with_source(cells) * by[row];
    }
  }

  /// The stress grows with the eddy viscosity.
  [[gnu::flatten]] void linearise_interior(std::size_t i, JacobianBlocks& blocks) const override {
    using enum JacobianBlocks::Side;
    const FacePack<dim>& face = geometry_.packs[i];
    const OnFace at = on_face(face);
    const Vector<Pack, dim> stress = density_ * face.area * face.inverse_distance *
                                     (momentum_.state(face.neighbour).u - momentum_.state(face.owner).u);
#pragma GCC unroll 1
    for (int k = 0; k < size; ++k) {
      const Pack by = model_.eddy_viscosity(seeded(at.v, unit_vector<Pack, size>(k)), frozen(at.flow)).derivative;
      for (const auto side : {owner, neighbour}) {
        const Pack weight = by * (side == owner ? 1.0 - face.share() : face.share());
        for (int row = 0; row < dim; ++row) {
          blocks(owner, side, 1 + row, own_[k].unknown) -= weight * stress[row];
          blocks(neighbour, side, 1 + row, own_[k].unknown) += weight * stress[row];
        }
      }
    }
  }

  /// By the speed along the wall, and by the model's variables.
  [[gnu::flatten]] void linearise_wall(std::size_t i, JacobianBlocks& blocks) const override {
    if (!problem_.fluid.turbulence.has_wall_cells()) return;
    const FacePack<dim>& face = geometry_.packs[i];
    const Vector<Pack, dim> slip = slip_at(face);
    const Pack speed = norm(slip),
               stiffness = face.area * face.inverse_distance * gather_rows<Pack>(molecular_, face.owner);
    const Vector<Pack, dim> along = select(speed > 0.0, 1.0 / speed, Pack(0.0)) * slip;
#pragma GCC unroll 1
    for (int k = 0; k <= size; ++k) {
      const auto x = seeded(join(variables(face.owner), speed), unit_vector<Pack, size + 1>(k));
      const turbulence::WallLayer<DualPack> layer = layer_at(face, x[size]);
      const Variables by = density_ * face.area * derivatives(model_.wall_flux(slice<size>(x), layer));
      for (int row = 0; row < size && k < size; ++row) blocks(own_[row].unknown, own_[k].unknown) += by[row];
      for (int column = 0; column < dim && k == size; ++column) {
        for (int row = 0; row < size; ++row) blocks(own_[row].unknown, 1 + column) += by[row] * along[column];
        for (int row = 0; row < dim; ++row)
          blocks(1 + row, 1 + column) += stiffness * layer.viscosity_ratio.derivative * slip[row] * along[column];
      }
    }
  }

 private:
  static constexpr int size = Model::size;
  using Variables = Vector<Pack, size>;
  using Slopes = Matrix<Pack, size, dim>;

  struct OnFace {
    Variables v;
    Slopes slopes;
    turbulence::MeanFlow<Pack> flow;
  };

  bool has_wall_cells(std::size_t patch) const {
    return problem_.patches[patch] == PatchKind::wall && problem_.fluid.turbulence.has_wall_cells();
  }

  Variables variables(const Lanes& cells) const {
    return tabulate<size>([&](int k) { return gather_rows<Pack>(own_[k].values, cells); });
  }
  Slopes slopes(const Lanes& cells) const {
    return tabulate<size>([&](int k) { return gather<dim>(own_[k].slopes, cells); });
  }
  Pack mass_with_source(const Lanes& cells) const {
    return density_ * gather_rows<Pack>(geometry_.mesh.cell_volume, cells) * gather_rows<Pack>(has_source_, cells);
  }

  static turbulence::MeanFlow<DualPack> frozen(const turbulence::MeanFlow<Pack>& flow) {
    return from_vector<turbulence::MeanFlow<DualPack>>(constant<DualPack>(as_vector<Pack>(flow)));
  }

  turbulence::MeanFlow<Pack> flow_in(const Lanes& cells) const {
    auto flow = mean_flow(gather_rows<Pack>(molecular_, cells) / density_, gather_rows<Pack>(distance_, cells),
                          momentum_.slopes(cells).u, momentum_.state(cells).u, geometry_.inverse_radius(cells));
    flow.strain = flow.strain * gather_rows<Pack>(has_source_, cells);
    return flow;
  }

  OnFace on_face(const FacePack<dim>& face) const {
    const Pack share = face.share();
    const auto between = [&](const auto& l, const auto& r) { return l + share * (r - l); };
    const auto of_cells = [&](const std::vector<double>& values) {
      return between(gather_rows<Pack>(values, face.owner), gather_rows<Pack>(values, face.neighbour));
    };
    const Variables l = variables(face.owner), r = variables(face.neighbour);
    // A harmonic mean, which suits a logarithmic layer.
    const auto strain_l = gather_rows<Pack>(strain_, face.owner), strain_r = gather_rows<Pack>(strain_, face.neighbour);
    const Pack strain = strain_l * strain_r / (between(strain_r, strain_l) + std::numeric_limits<double>::min());
    const Slopes mean = between(slopes(face.owner), slopes(face.neighbour));
    return {between(l, r),
            mean + outer(face.inverse_distance * (r - l - mean * face.offset()), face.n),
            {of_cells(molecular_) / density_, of_cells(distance_), strain, strain}};
  }

  void add(std::size_t i, const turbulence::Diffusion<Pack, size>& diffusion) {
    const Pack eddy = density_ * diffusion.eddy_viscosity;
    momentum_.viscosity[i] += eddy;
    if (heat_) heat_->diffusivity[i] += heat_->capacity / problem_.fluid.turbulence.prandtl * eddy;
    for (int k = 0; k < size; ++k) own_[k].diffusivity[i] = density_ * diffusion.diffusivities[k];
  }

  Vector<Pack, dim> slip_at(const FacePack<dim>& face) const {
    const auto relative = momentum_.state(face.owner).u - slice<dim>(momentum_.condition(face).velocity);
    return relative - dot(relative, face.n) * face.n;
  }

  template <Number T>
  turbulence::WallLayer<T> layer_at(const FacePack<dim>& face, const T& speed) const {
    const T depth = constant<T>(1.0 / face.inverse_distance);
    const T nu = constant<T>(gather_rows<Pack>(molecular_, face.owner) / density_);
    if (!problem_.fluid.turbulence.wall_functions) return turbulence::viscous_sublayer(speed, depth, nu);
    return turbulence::wall_layer(speed, depth, nu, constant<T>(gather_rows<Pack>(problem_.roughness, face.neighbour)));
  }

  void apply_wall_law(std::size_t i) {
    const FacePack<dim>& face = geometry_.packs[i];
    const turbulence::WallLayer<Pack> layer = layer_at(face, norm(slip_at(face)));
    if (heat_ && problem_.fluid.turbulence.wall_functions) {
      const Pack prandtl = heat_->capacity * momentum_.viscosity[i] / heat_->diffusivity[i];
      heat_->diffusivity[i] = heat_->diffusivity[i] * turbulence::conductivity_ratio(layer, prandtl);
    }
    momentum_.viscosity[i] = momentum_.viscosity[i] * layer.viscosity_ratio;
    const Variables loss = density_ * face.area * model_.wall_flux(variables(face.owner), layer);
    for (int k = 0; k < size; ++k) add_to_rows(join(loss[k]), own_[k].residual, face.owner, face.count);
  }

  Model model_;
  const FlowProblem& problem_;
  const Geometry<dim>& geometry_;
  Momentum<dim>& momentum_;
  Transport<dim>* heat_;
  std::span<Transport<dim>> own_;
  const std::vector<double>& molecular_;
  double density_;
  std::vector<double> distance_, strain_;
  std::vector<double> has_source_;  ///< Zero in a wall cell, and one in any other.
};

}  // namespace facet::incompressible

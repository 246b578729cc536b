#pragma once

#include "incompressible/discretisation/closure.hpp"
#include "incompressible/system.hpp"

namespace facet::incompressible {

/// Puts the equations of mass, momentum and the scalars together.
template <int dim>
class FlowDiscretisation final : public FlowSystem {
 public:
  FlowDiscretisation(const Mesh& mesh, FlowProblem problem)
      : FlowSystem(mesh, std::move(problem)),
        geometry_(mesh, problem_.patches),
        gradient_(mesh, problem_.patches, problem_.zone),
        scalars_(make_scalars()),
        heat_(problem_.layout.has_temperature ? &scalars_[0] : nullptr),
        momentum_(problem_, geometry_, gradient_, heat_, fluxes),
        record_(mesh, size()) {
    with_turbulence_model(problem_, [&]<turbulence::Model Model>(const Model& model) {
      closure_ =
          std::make_unique<ModelClosure<Model, dim>>(model, problem_, geometry_, momentum_, scalars_, viscosity_);
    });
    if (has_varying_properties()) return;
    find_properties();
    carry_properties_to_faces();
  }

  Index residual(std::span<double> w, std::span<double> r, const Pass& /*pass*/) override {
    load(w);
    for (Transport<dim>& scalar : scalars_) scalar.find_slopes();
    momentum_.find_slopes();
    if (!temperature_.empty() && heat_) std::copy_n(heat_->values.begin(), temperature_.size(), temperature_.begin());
    if (!shear_rate_.empty()) find_shear_rate();
    if (has_varying_properties()) find_properties();
    if (heat_) start_heat_residual();
    if (closure_) closure_->start_residual(eddy_viscosity_);
    momentum_.start_residual(viscosity_, eddy_viscosity_);

    if (closure_ || has_varying_properties()) carry_properties_to_faces();
    if (!shear_rate_.empty()) find_viscosity_on_faces();
    if (closure_) closure_->add_to_faces();
    momentum_.add_fluxes(record_);
    for (Transport<dim>& scalar : scalars_) scalar.add_fluxes(fluxes.convecting(), record_);
    store(r);
    add_driving_force(w, r);
    if (!data_.face_flow.empty()) data_.face_flow = face_flow();
    return 0;
  }

  void linearise(std::span<const double> w, const MassMatrix& mass_matrix, JacobianMatrix& matrix) const override {
    JacobianBlocks blocks(size());
    for_packs(0, mesh_.cell_count, [&](const Lanes& cells, int count) {
      blocks.clear_cell();
      linearise_cells(w, cells, mass_matrix, blocks);
      matrix.add_cells(cells, count, blocks);
    });
    for (std::size_t i = 0; i < geometry_.interior_count(); ++i) {
      const FacePack<dim>& face = geometry_.packs[i];
      blocks.clear_faces();
      momentum_.linearise_interior(i, blocks);
      for (const Transport<dim>& scalar : scalars_) scalar.linearise_interior(i, face.load(fluxes.mass), blocks);
      if (closure_) closure_->linearise_interior(i, blocks);
      if (face.first + face.count > mesh_.local_face_count) undo_rotations(face, blocks);
      matrix.add_faces(face.faces(), face.count, blocks);
    }
    geometry_.for_boundary([&](std::size_t i, const FacePack<dim>& face, std::size_t patch) {
      blocks.clear_cell();
      momentum_.linearise_boundary(i, problem_.patches[patch], blocks);
      for (const Transport<dim>& scalar : scalars_) scalar.linearise_boundary(i, face.load(fluxes.mass), blocks);
      if (closure_ && problem_.patches[patch] == PatchKind::wall) closure_->linearise_wall(i, blocks);
      matrix.add_cells(face.owner, face.count, blocks);
    });
  }

  BoundaryValues on_boundary(Index face) const override { return record_.of(face - mesh_.interior_face_count); }
  void notice_gravity() override { momentum_.forces.update_gravity(); }

  std::vector<Point> gradient_of(std::vector<double> values) const override {
    values.resize(gradient_.row_count());
    mesh_.halo.exchange(std::span(values).first(mesh_.cell_count_with_ghosts()), 1);
    gradient_.fill_images(values);
    std::vector<Point> slopes(mesh_.cell_count);
    for_packs(0, mesh_.cell_count,
              [&](const Lanes& cells, int) { scatter_rows(slice<3>(gradient_.of(values, cells)), slopes, cells); });
    return slopes;
  }

  const CellSizes& sizes() const override { return geometry_.sizes; }

  std::vector<double> inverse_distances() const override {
    std::vector<double> all(mesh_.face_count + pack_width);
    for (const FacePack<dim>& face : geometry_.packs) face.store(face.inverse_distance, all);
    all.resize(mesh_.face_count);
    return all;
  }

 private:
  std::vector<Transport<dim>> make_scalars() const {
    constexpr double least_limited = 1e-3;  // Of the typical change in temperature.
    std::vector<Transport<dim>> scalars;
    for (int unknown = problem_.layout.first_scalar(); unknown < size(); ++unknown) {
      Transport<dim>& scalar = scalars.emplace_back(problem_, geometry_, gradient_, unknown);
      scalar.capacity = capacity(unknown) / problem_.fluid.density;
      scalar.order = unknown < problem_.layout.first_turbulent() ? 2 : 1;
      scalar.newton_share = unknown < problem_.layout.first_turbulent() ? 1 : turbulent_newton_share;
      scalar.threshold = least_limited * problem_.typical.temperature_change;
    }
    return scalars;
  }

  void load(std::span<double> w) {
    fill_ghosts(w);
    const std::size_t width = size(), count = mesh_.cell_count_with_ghosts();
    for (std::size_t cell = 0; cell < count; ++cell)
      std::memcpy(&momentum_.values[cell], &w[width * cell], sizeof(FlowState<double, dim>));
    for (Transport<dim>& scalar : scalars_) {
      for (std::size_t cell = 0; cell < count; ++cell) scalar.values[cell] = w[width * cell + scalar.unknown];
    }
  }

  void store(std::span<double> r) const {
    const std::size_t width = size(), count = mesh_.cell_count;
    for (std::size_t cell = 0; cell < count; ++cell)
      std::memcpy(&r[width * cell], &momentum_.residual[cell], sizeof(FlowState<double, dim>));
    for (const Transport<dim>& scalar : scalars_) {
      for (std::size_t cell = 0; cell < count; ++cell) r[width * cell + scalar.unknown] = scalar.residual[cell];
    }
  }

  /// A power law has no viscosity at rest, so the rate is rounded off at a small share of the typical one.
  Pack shear_rate_of(const Matrix<Pack, dim>& gradient, const Vector<Pack, dim>& u, const Pack& inverse_radius) const {
    constexpr double least_share = 1e-3;
    return sqrt(square(mean_flow(0.0, 0.0, gradient, u, inverse_radius).strain) +
                square(least_share * problem_.typical.shear_rate()));
  }

  void find_shear_rate() {
    for_packs(0, mesh_.cell_count, [&](const Lanes& cells, int) {
      scatter_rows(shear_rate_of(momentum_.slopes(cells).u, momentum_.state(cells).u, geometry_.inverse_radius(cells)),
                   shear_rate_, cells);
    });
  }

  /// From each face's own temperature and shear rate. The mean of the cells' viscosities would have ten times the error
  /// in a fluid that thins strongly.
  void find_viscosity_on_faces() {
    const std::size_t count = mesh_.face_count;
    std::vector<double> temperatures(count + pack_width), rates(temperatures), values(temperatures);
    const auto describe = [&](const FacePack<dim>& face, const Matrix<Pack, dim>& mean,
                              const Vector<Pack, dim>& difference, const Pack& share, const Pack& weight) {
      const auto gradient = mean + outer(weight * face.inverse_distance * (difference - mean * face.offset()), face.n);
      face.store(shear_rate_of(gradient, momentum_.state(face.owner).u + share * difference, face.inverse_radius),
                 rates);
    };
    for (const FacePack<dim>& face : std::span(geometry_.packs).first(geometry_.interior_count())) {
      const Matrix<Pack, dim> l = momentum_.slopes(face.owner).u, r = momentum_.slopes(face.neighbour).u;
      describe(face, l + face.share() * (r - l), momentum_.state(face.neighbour).u - momentum_.state(face.owner).u,
               face.share(), 1.0);
      if (!heat_) continue;
      const Pack own = heat_->on_owner(face);
      face.store(own + face.share() * (gather_rows<Pack>(heat_->values, face.neighbour) - own), temperatures);
    }
    geometry_.for_boundary([&](std::size_t, const FacePack<dim>& face, std::size_t patch) {
      constexpr double of_parabola = 5.0 / 3;  // As in `boundary_terms`.
      const FlowCondition<Pack> given = momentum_.condition(face);
      const Pack sticks = problem_.patches[patch] == PatchKind::wall ? 1.0 : 0.0;
      describe(face, momentum_.slopes(face.owner).u, slice<dim>(given.velocity) - momentum_.state(face.owner).u, sticks,
               of_parabola * sticks);
      if (heat_) face.store(heat_->on_owner(face), temperatures);
    });
    temperatures.resize(count);
    temperatures.insert(temperatures.end(), rates.begin(), rates.end());
    problem_.fluid.viscosity.evaluate(std::span(mesh_.face_centre).first(count), problem_.time, temperatures, values);
    for (std::size_t i = 0; i < geometry_.packs.size(); ++i) {
      const Pack viscosity = geometry_.packs[i].load(values);
      momentum_.viscosity[i] = select(geometry_.packs[i].area > 0.0, viscosity, momentum_.viscosity[i]);
    }
  }

  void carry_properties_to_faces() {
    for (std::size_t i = 0; i < geometry_.packs.size(); ++i) {
      const FacePack<dim>& face = geometry_.packs[i];
      const auto on_face = [&](const std::vector<double>& values) {
        const auto own = gather_rows<Pack>(values, face.owner);
        if (i >= geometry_.interior_count()) return own;
        return own + face.share() * (gather_rows<Pack>(values, face.neighbour) - own);
      };
      momentum_.viscosity[i] = on_face(viscosity_);
      if (heat_) heat_->diffusivity[i] = on_face(conductivity_);
    }
  }

  void start_heat_residual() {
    find_heating();
    std::ranges::fill(heat_->residual, 0.0);
    for (std::size_t cell = 0; cell < problem_.heating.size(); ++cell)
      heat_->residual[cell] = -mesh_.cell_volume[cell] * problem_.heating[cell];
    for (std::size_t cell = 0; cell < radiant_heating_.size(); ++cell)
      heat_->residual[cell] -= mesh_.cell_volume[cell] * radiant_heating_[cell];
  }

  void linearise_cells(std::span<const double> w, const Lanes& cells, const MassMatrix& mass_matrix,
                       JacobianBlocks& blocks) const {
    const Pack pseudo = gather<Pack>(mass_matrix.pseudo.data(), cells);
    const auto volume = gather_rows<Pack>(mesh_.cell_volume, cells), molecular = gather_rows<Pack>(viscosity_, cells);
    for (int lane = 0; lane < pack_width; ++lane)
      blocks(0, 0).lanes[lane] = pseudo[lane] * compressibility(&w[std::size_t(size()) * cells[lane]], cells[lane]);
    for (int k = 1; k < size(); ++k) blocks(k, k) = capacity(k) * (pseudo + mass_matrix.physical * volume);
    const Pack eddy = closure_ ? gather_rows<Pack>(eddy_viscosity_, cells) : 0.0;
    momentum_.linearise_cells(cells, molecular, molecular + eddy, blocks);
    if (!heating_slope_.empty())
      blocks(heat_->unknown, heat_->unknown) -= volume * gather_rows<Pack>(heating_slope_, cells);
    if (closure_) closure_->linearise_cells(cells, blocks);
  }

  /// Makes the derivatives by a rotational ghost's velocity those by its original's.
  void undo_rotations(const FacePack<dim>& face, JacobianBlocks& blocks) const {
    const auto turned = mesh_.halo.rotational_ghosts();
    for (int lane = 0; lane < face.count; ++lane) {
      const auto found = std::ranges::lower_bound(turned, face.neighbour[lane], {}, &Halo::RotationalGhost::row);
      if (found == turned.end() || found->row != face.neighbour[lane]) continue;
      for (int row = 0; row < size(); ++row) {
        const auto entry = [&](int k) -> Pack& {
          return blocks(JacobianBlocks::owner, JacobianBlocks::neighbour, row, 1 + k);
        };
        const Point by = transpose(found->rotation) * slice<3>(tabulate<dim>([&](int k) { return entry(k)[lane]; }));
        for (int k = 0; k < dim; ++k) entry(k).lanes[lane] = by[k];
      }
    }
  }

  Geometry<dim> geometry_;
  PackedGradient<dim> gradient_;
  std::vector<Transport<dim>> scalars_;
  Transport<dim>* heat_;
  Momentum<dim> momentum_;
  std::unique_ptr<Closure> closure_;
  BoundaryRecord record_;
};

template <int dim>
std::unique_ptr<FlowSystem> discretise_in(const Mesh& mesh, FlowProblem problem) {
  return std::make_unique<FlowDiscretisation<dim>>(mesh, std::move(problem));
}

}  // namespace facet::incompressible

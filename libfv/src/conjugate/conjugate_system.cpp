#include "facet/fv/stepping/detail/conjugate_system.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "conjugate/conduction.hpp"
#include "conjugate/interface.hpp"
#include "conjugate/scaling.hpp"
#include "facet/fv/linear/detail/cell_matrix.hpp"
#include "facet/fv/stepping/detail/agglomerated_mesh.hpp"
#include "facet/mesh/parallel.hpp"

namespace facet::detail {
namespace {

class FlowWithSolids final : public ConjugateSystem {
 public:
  FlowWithSolids(System& flow, std::span<const double> initial, ConjugateProblem problem, const Scales& scales,
                 double least_rate)
      : problem_(std::move(problem)),
        flow_(flow),
        whole_(problem_.whole),
        fluid_(problem_.fluid_part.mesh),
        solid_(problem_.solid_part.mesh),
        fluid_cells_(std::span(problem_.fluid_part.parent_cell).first(fluid_.cell_count)),
        solid_cells_(std::span(problem_.solid_part.parent_cell).first(solid_.cell_count)),
        fluid_side_(fluid_.patches.back()),
        solid_side_(solid_.patches.back()),
        n_(flow.size()),
        energy_(problem_.fluid.energy_equation),
        conduction_(problem_.solids),
        scaling_(problem_.fluid, initial.first(flow.owned_size()), n_, solid_, conduction_),
        to_fluid_(whole_, problem_.solid_part, problem_.fluid_part),
        to_solid_(whole_, problem_.fluid_part, problem_.solid_part),
        fluid_w_(flow.new_state()),
        fluid_r_(flow.new_residual()),
        gathered_{fluid_w_, fluid_w_, fluid_w_},
        per_fluid_cell_(fluid_.cell_count),
        unknowns_(solid_.cell_count),
        solid_r_(unknowns_),
        h_(fluid_side_.end - fluid_side_.begin),
        ambient_(h_),
        heat_fluxes_(h_) {
    for (Index cell = 0; cell < solid_.cell_count; ++cell) kept_.push_back(conduction_.value_of(cell));
    find_zones();
    find_contacts();
    choose_stretches(initial, scales, least_rate);
  }

  const Mesh& mesh() const override { return whole_; }
  int size() const override { return static_cast<int>(n_); }
  std::vector<double> new_state() const override { return new_residual(); }
  ProblemData& data() override { return data_; }

  void set_scales(const Scales& scales) override {
    scaling_.set_scales(scales);
    fluid_matrix_.reset();
  }

  void set_step(double step) override { scaling_.set_step(step); }

  void join(std::span<const double> fluid_state, std::span<double> w) const override {
    scatter(fluid_state, n_, w);
    for (std::size_t cell = 0; cell < kept_.size(); ++cell) w[entry(cell)] = scaling_.unit() * kept_[cell];
  }

  void split(std::span<const double> w, std::span<double> fluid_state) const override {
    std::ranges::copy(fluid_w_, fluid_state.begin());
    gather(w, n_, fluid_state);
  }

  void keep_solids(std::span<const double> w) override { take_unknowns(w, kept_); }

  void constrain(const std::function<void(std::span<double>)>& on_fluid, std::span<double> w) const override {
    on_fluid(gather(w, n_, gathered_[0]));
    scatter(gathered_[0], n_, w);
  }

  bool visit_memory(const MemoryVisitor& visit) override {
    std::vector<double> values(whole_.cell_count);
    for (std::size_t cell = 0; cell < kept_.size(); ++cell) values[solid_cells_[cell]] = kept_[cell];
    visit("solids", values, 1);
    for (std::size_t cell = 0; cell < kept_.size(); ++cell) kept_[cell] = values[solid_cells_[cell]];

    // The levels are means, so the stored stretches must be undone over the same bodies.
    Bodies stored = conduction_.bodies();
    double unit = scaling_.unit();
    visit("solids.stretches", stored.stretches, 0);
    visit("solids.unit", {&unit, 1}, 0);
    if (stored.stretches == conduction_.bodies().stretches) return unit == scaling_.unit();
    stored.decode(kept_);
    conduction_.bodies().encode(kept_);
    return false;
  }

  void set_time(double time) override {
    flow_.set_time(time);
    if (!problem_.solids.set_time) return;
    problem_.solids.set_time(time);
    conduction_.update();
  }

  // The solids' temperatures give the flow its wall, and the heat that the flow then conducts is given to the solids.
  Index residual(std::span<double> w, std::span<double> r, const Pass& pass) override {
    take_unknowns(w, unknowns_);
    conduction_.load(unknowns_);
    set_interface();
    gather(w, n_, fluid_w_);
    const Index fallbacks = fluid_residual(pass);
    problem_.fluid.find_heat_fluxes(heat_fluxes_);
    const std::span flows = to_solid_.outgoing(1);
    for (std::size_t i = 0; i < flows.size(); ++i) flows[i] = fluid_.face_area[fluid_side_.begin + i] * heat_fluxes_[i];
    conduction_.find_residuals(to_solid_.send(), solid_r_);

    scatter(fluid_r_, n_, r);
    for (std::size_t cell = 0; cell < solid_r_.size(); ++cell) {
      std::fill_n(&r[n_ * solid_cells_[cell]], n_, 0.0);
      r[entry(cell)] = weight(cell) * solid_r_[cell];
    }
    return fallbacks;
  }

  std::vector<Budget> budgets() const override {
    std::vector<Budget> all = flow_.budgets();
    all[energy_] += conduction_.budget();
    return all;
  }

  void fill_ghosts(std::span<double> w) const override { whole_.halo.exchange(w, size()); }

  void wave_rates(std::span<const double> w, bool in_pseudo_time, std::span<double> rates) const override {
    flow_.wave_rates(fluid_state(w), in_pseudo_time, per_fluid_cell_);
    scatter(per_fluid_cell_, 1, rates);
    for (std::size_t cell = 0; cell < solid_cells_.size(); ++cell)
      rates[solid_cells_[cell]] = in_pseudo_time ? pseudo_rate(cell) : 0;
  }

  void add_conserved(double factor, std::span<const double> w, std::span<double> sum) const override {
    flow_.add_conserved(factor, gather(w, n_, gathered_[0]), gather(sum, n_, gathered_[1]));
    scatter(gathered_[1], n_, sum);
    const std::vector<double> values = solid_values(w);
    for (Index cell = 0; cell < solid_.cell_count; ++cell)
      sum[entry(cell)] += factor * weight(cell) * conduction_.enthalpy_of(cell, values[cell]);
  }

  void add_mass_matrix_product(std::span<const double> w, std::span<const double> pseudo,
                               std::span<const double> change, std::span<double> sum) const override {
    flow_.add_mass_matrix_product(gather(w, n_, gathered_[0]), gather(pseudo, 1, per_fluid_cell_),
                                  gather(change, n_, gathered_[1]), gather(sum, n_, gathered_[2]));
    scatter(gathered_[2], n_, sum);
    for (std::size_t cell = 0; cell < solid_cells_.size(); ++cell)
      sum[entry(cell)] += weight(cell) * pseudo_capacity(cell, pseudo) * change[entry(cell)] / scaling_.unit();
  }

  void add_limited_update(std::span<const double> w, double share, std::span<const double> change,
                          std::span<double> result, std::span<double> relative_update) const override {
    flow_.add_limited_update(gather(w, n_, gathered_[0]), share, gather(change, n_, gathered_[1]), gathered_[2],
                             per_fluid_cell_);
    scatter(gathered_[2], n_, result);
    scatter(per_fluid_cell_, 1, relative_update);

    // All of a body is held back alike, since a kink in a good conductor would be a large residual.
    const Bodies& bodies = conduction_.bodies();
    const std::vector<double> values = solid_values(w), changes = solid_values(change);
    std::vector<double> worst(bodies.count(), 1.0);
    for (Index cell = 0; cell < solid_.cell_count; ++cell) {
      const double relative = relative_update[solid_cells_[cell]] = excess(values[cell], share * changes[cell]);
      worst[bodies.of_cell(cell)] = std::max(worst[bodies.of_cell(cell)], relative);
    }
    parallel::max(worst);
    for (Index cell = 0; cell < solid_.cell_count; ++cell)
      result[entry(cell)] = w[entry(cell)] + share * change[entry(cell)] / worst[bodies.of_cell(cell)];
  }

  void add_jacobian(std::span<const double> w, const MassMatrix& mass_matrix, CellMatrix& matrix) const override {
    add_fluid_jacobian(w, mass_matrix, matrix.blocks());
    std::vector<double> diagonal = conduction_.own_derivatives(mass_matrix.physical);
    add_interface_jacobian(diagonal, matrix.blocks());
    add_solid_jacobian(mass_matrix.pseudo, diagonal, matrix.blocks());
  }

  CoarseSystem on_agglomerated_mesh(const AgglomeratedMesh& /*agglomerated*/) const override { return {}; }
  BoundaryValues on_boundary(Index /*face*/) const override { refuse(); }
  std::vector<Index> update(const Stage& /*stage*/, std::span<double> /*w*/) const override { refuse(); }
  void sweep(std::span<const double> /*w*/, std::span<const double> /*r*/, const MassMatrix& /*mass_matrix*/,
             std::span<double> /*change*/) override {
    refuse();
  }

 private:
  [[noreturn]] static void refuse() { throw std::logic_error("a flow with solids is solved by Newton-Krylov alone"); }

  /// Where a solid's unknown and its equation are in the whole arrays.
  std::size_t entry(std::size_t cell) const { return n_ * solid_cells_[cell] + energy_; }
  double weight(std::size_t cell) const { return scaling_.weight(cell); }

  std::span<double> gather(std::span<const double> whole, std::size_t width, std::span<double> fluid) const {
    double* to = fluid.data();
    for (const Index cell : fluid_cells_) {
      for (std::size_t k = 0; k < width; ++k) *to++ = whole[width * cell + k];
    }
    return fluid;
  }

  void scatter(std::span<const double> fluid, std::size_t width, std::span<double> whole) const {
    const double* from = fluid.data();
    for (const Index cell : fluid_cells_) {
      for (std::size_t k = 0; k < width; ++k) whole[width * cell + k] = *from++;
    }
  }

  /// With the scratch rows of the last residual.
  std::span<double> fluid_state(std::span<const double> w) const {
    split(w, gathered_[0]);
    return gathered_[0];
  }

  void take_unknowns(std::span<const double> w, std::span<double> unknowns) const {
    for (std::size_t cell = 0; cell < unknowns.size(); ++cell) unknowns[cell] = w[entry(cell)] / scaling_.unit();
  }

  /// From a whole state, or a change in one. Collective.
  std::vector<double> solid_values(std::span<const double> w) const {
    std::vector<double> values(solid_cells_.size());
    take_unknowns(w, values);
    conduction_.bodies().decode(values);
    return values;
  }

  /// The multigrid's aggregates stay within the fluid, or within one solid.
  void find_zones() {
    data_.zone.resize(whole_.cell_count_with_ghosts());
    std::ranges::transform(whole_.cell_region, data_.zone.begin(), [](Index region) { return -1 - region; });
    const std::vector<Index>&own = flow_.data().zone, &cells = problem_.fluid_part.parent_cell;
    for (std::size_t cell = 0; cell < cells.size(); ++cell) data_.zone[cells[cell]] = own.empty() ? 0 : own[cell];
  }

  void find_contacts() {
    for (Index face = solid_side_.begin; face < solid_side_.end; ++face) {
      const Index parent = problem_.solid_part.parent_face[face];
      const Index a = whole_.cell_region[whole_.owner[parent]], b = whole_.cell_region[whole_.neighbour[parent]];
      double& resistance = contacts_.emplace_back();
      for (const Contact& contact : problem_.solids.diffusion.options.contacts) {
        if (std::minmax(a, b) == std::minmax(contact.first_region, contact.second_region))
          resistance = contact.resistance;
      }
    }
  }

  /// From the conductances at the start.
  void choose_stretches(std::span<const double> initial, const Scales& scales, double least_rate) {
    scaling_.set_scales(scales);
    std::vector<double> w = new_state(), r = w, outer(solid_.cell_count);
    join(initial, w);
    residual(w, r, {});
    const std::vector<double> conductances = interface_conductances();
    std::ranges::copy(conductances, to_solid_.outgoing(1).begin());
    for (Index face = solid_side_.begin; const double conductance : to_solid_.send())
      outer[solid_.owner[face++]] += conductance / cells_in_series;
    for (std::size_t cell = 0; cell < outer.size(); ++cell)
      outer[cell] += least_rate * conduction_.typical_capacities()[cell];
    conduction_.choose_stretches(std::move(outer));
    conduction_.bodies().encode(kept_);
    scaling_.set_scales(scales);
  }

  double pseudo_rate(std::size_t cell) const {
    return conduction_.typical_conductances()[cell] / conduction_.bodies().stretch_in(cell);
  }

  /// V/Δτ times the capacity in pseudo-time. A good conductor in a flow settles far more slowly than heat crosses its
  /// cells, so that it must lose its capacity sooner than the Courant number alone would have it. At low Courant
  /// numbers it keeps it, since the linear solver then has no coarse levels.
  double pseudo_capacity(std::size_t cell, std::span<const double> pseudo) const {
    constexpr double local_courant = 30;
    const double own = pseudo[solid_cells_[cell]];
    const double fading = std::min(1.0, local_courant * own / pseudo_rate(cell));
    return own * fading * fading;
  }

  /// A solid's change, over the largest that one step may make.
  double excess(double value, double change) const {
    const bool is_absolute = problem_.fluid.has_absolute_temperature || conduction_.radiates();
    if (is_absolute && value > 0 && change < 0) return -change / (0.5 * value);
    if (!is_absolute && conduction_.is_linear()) return 0;
    return std::abs(change) / std::max(std::abs(value), scaling_.temperature());
  }

  void set_interface() {
    const std::span rows = to_fluid_.outgoing(2);
    for (std::size_t i = 0; i < contacts_.size(); ++i) {
      const auto [temperature, resistance] = conduction_.behind(solid_side_.begin + static_cast<Index>(i));
      rows[2 * i] = 1 / (resistance + contacts_[i]);
      rows[2 * i + 1] = temperature;
    }
    const std::span received = to_fluid_.send();
    for (std::size_t i = 0; i < h_.size(); ++i) {
      h_[i] = received[2 * i];
      ambient_[i] = received[2 * i + 1];
    }
    problem_.fluid.set_interface(h_, ambient_);
  }

  /// Maps the limiter's rows, which are held or asked for on the whole mesh.
  Index fluid_residual(Pass pass) {
    const std::size_t width = n_ + 1, count = width * fluid_cells_.size();
    std::vector<double>& held = flow_.data().held_limiter;
    held.resize(data_.held_limiter.empty() ? 0 : count);
    if (!held.empty()) gather(data_.held_limiter, width, held);
    const std::span wanted = pass.limiter;
    std::vector<double> found(wanted.empty() ? 0 : count, 1.0);
    pass.limiter = found;
    const Index fallbacks = flow_.residual(fluid_w_, fluid_r_, pass);
    std::ranges::fill(wanted, 1.0);
    if (!found.empty()) scatter(found, width, wanted);
    return fallbacks;
  }

  /// Adds to the derivative of a cell's energy equation by variable k of a cell or ghost, both of the whole mesh.
  void add_entry(BlockMatrix& blocks, Index row, Index cell, std::size_t k, double derivative) const {
    if (cell >= whole_.cell_count) {
      const Halo::Origin& origin = whole_.halo.ghosts()[cell - whole_.cell_count];
      if (origin.rank == parallel::rank()) cell = origin.index;
    }
    blocks.block(blocks.find(row, cell))[n_ * k + energy_] +=
        static_cast<float>(derivative * scaling_.scales().unknowns[k] / scaling_.scales().fluxes[energy_]);
  }

  void add_fluid_jacobian(std::span<const double> w, MassMatrix mass_matrix, BlockMatrix& blocks) const {
    if (!fluid_matrix_) fluid_matrix_.emplace(fluid_, scaling_.scales().unknowns, scaling_.scales().fluxes);
    BlockMatrix& own = fluid_matrix_->blocks();
    own.set_zero();
    mass_matrix.pseudo = gather(mass_matrix.pseudo, 1, per_fluid_cell_);
    flow_.add_jacobian(fluid_state(w), mass_matrix, *fluid_matrix_);
    const Adjacency& pattern = own.pattern();
    for (Index row = 0; row < pattern.size(); ++row) {
      for (Index slot = pattern.offsets[row]; slot < pattern.offsets[row + 1]; ++slot) {
        float* const sum =
            blocks.block(blocks.find(fluid_cells_[row], problem_.fluid_part.parent_cell[pattern.items[slot]]));
        std::transform(sum, sum + n_ * n_, own.block(slot), sum, std::plus());
      }
    }
  }

  /// For each of the fluid's faces on the interface, the conductance from its cell to the solid's. The flow has it from
  /// its own wall law, and the flux is linear in the solid's temperature, so a difference finds it.
  std::vector<double> interface_conductances() const {
    const double step = 1e-3 * scaling_.temperature();
    std::vector<double> raised = ambient_, fluxes(raised.size());
    for (double& temperature : raised) temperature += step;
    problem_.fluid.set_interface(h_, raised);
    gathered_[0] = fluid_w_;
    flow_.residual(gathered_[0], fluid_r_, {});
    problem_.fluid.find_heat_fluxes(fluxes);
    problem_.fluid.set_interface(h_, ambient_);
    for (std::size_t i = 0; i < fluxes.size(); ++i)
      fluxes[i] = fluid_.face_area[fluid_side_.begin + i] * std::max(heat_fluxes_[i] - fluxes[i], 0.0) / step;
    return fluxes;
  }

  void add_interface_jacobian(std::span<double> diagonal, BlockMatrix& blocks) const {
    const std::vector<double> conductances = interface_conductances();
    const std::span solid_slopes = to_fluid_.outgoing(1);
    for (std::size_t i = 0; i < solid_slopes.size(); ++i)
      solid_slopes[i] = conduction_.temperature_slope(solid_.owner[solid_side_.begin + i]);
    const std::span slopes_across = to_fluid_.send();

    const std::size_t width = 1 + n_;
    const std::span rows = to_solid_.outgoing(static_cast<int>(width));
    for (std::size_t i = 0; i < conductances.size(); ++i) {
      const Index face = fluid_side_.begin + static_cast<Index>(i), cell = fluid_.owner[face], row = fluid_cells_[cell];
      add_entry(blocks, row, whole_.across(problem_.fluid_part.parent_face[face], row), energy_,
                -conductances[i] * slopes_across[i] / scaling_.unit());
      rows[width * i] = conductances[i];
      find_temperature_slopes(problem_.fluid, std::span(fluid_w_).subspan(n_ * cell, n_),
                              rows.subspan(width * i + 1, n_));
    }
    const double* received = to_solid_.send().data();
    for (Index face = solid_side_.begin; face < solid_side_.end; ++face, received += width) {
      const Index cell = solid_.owner[face], row = solid_cells_[cell];
      const Index across = whole_.across(problem_.solid_part.parent_face[face], row);
      diagonal[cell] += received[0] * conduction_.temperature_slope(cell);
      for (std::size_t k = 0; k < n_; ++k)
        add_entry(blocks, row, across, k, -weight(cell) * received[0] * received[1 + k]);
    }
  }

  void add_solid_jacobian(std::span<const double> pseudo, std::span<double> diagonal, BlockMatrix& blocks) const {
    // In single precision, the row sums of a good conductor's matrix could otherwise come out negative.
    constexpr double safe_margin = 1e-7;
    const std::vector<Index>& parents = problem_.solid_part.parent_cell;
    for (Index face = 0; face < solid_.interior_face_count; ++face) {
      const double conductance = conduction_.conductance(face);
      const auto add_row = [&](Index cell, Index across) {
        diagonal[cell] += conductance * conduction_.temperature_slope(cell);
        add_entry(blocks, parents[cell], parents[across], energy_,
                  -weight(cell) * conductance * conduction_.temperature_slope(across) / scaling_.unit());
      };
      add_row(solid_.owner[face], solid_.neighbour[face]);
      if (face < solid_.local_face_count) add_row(solid_.neighbour[face], solid_.owner[face]);
    }
    for (std::size_t cell = 0; cell < solid_cells_.size(); ++cell) {
      const Index row = solid_cells_[cell];
      const double own = (1 + safe_margin) * diagonal[cell] + pseudo_capacity(cell, pseudo);
      add_entry(blocks, row, row, energy_, weight(cell) * own / scaling_.unit());
      float* const block = blocks.block(blocks.diagonal(row));
      for (std::size_t k = 0; k < n_; ++k) block[(n_ + 1) * k] = block[(n_ + 1) * energy_];
    }
  }

  ConjugateProblem problem_;
  System& flow_;
  const Mesh &whole_, &fluid_, &solid_;
  const std::span<const Index> fluid_cells_, solid_cells_;  ///< The owned ones, by their numbers in the whole.
  const Patch &fluid_side_, &solid_side_;
  const std::size_t n_, energy_;
  Conduction conduction_;
  SolidScaling scaling_;
  mutable InterfaceExchange to_fluid_, to_solid_;
  ProblemData data_;
  std::vector<double> contacts_;  ///< The resistance on each of the solids' faces of the interface.
  std::vector<double> kept_;      ///< The solids' unknowns between solves.

  // Of the last residual, and room for work.
  std::vector<double> fluid_w_;
  mutable std::vector<double> fluid_r_;
  mutable std::array<std::vector<double>, 3> gathered_;
  mutable std::vector<double> per_fluid_cell_;
  std::vector<double> unknowns_, solid_r_;
  std::vector<double> h_, ambient_, heat_fluxes_;  ///< For each of the fluid's faces on the interface.
  mutable std::optional<CellMatrix> fluid_matrix_;
};

}  // namespace

std::unique_ptr<ConjugateSystem> make_conjugate_system(System& flow, std::span<const double> initial,
                                                       ConjugateProblem problem, const Scales& scales,
                                                       double least_rate) {
  return std::make_unique<FlowWithSolids>(flow, initial, std::move(problem), scales, least_rate);
}

}  // namespace facet::detail

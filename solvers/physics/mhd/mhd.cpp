#include "mhd/mhd.hpp"

#include <algorithm>

#include "common/gravity.hpp"
#include "common/particles/particles.hpp"
#include "common/passive_scalars.hpp"
#include "facet/fv/number/lanes.hpp"
#include "facet/fv/solenoidal/projection.hpp"
#include "facet/mesh/parallel.hpp"
#include "facet/run/centres.hpp"
#include "facet/run/march.hpp"
#include "mhd/initial_field.hpp"
#include "mhd/open_ends.hpp"
#include "mhd/radiation.hpp"
#include "mhd/remeshing.hpp"

namespace facet::mhd {
namespace {

using Cell = Plasma<double>;

template <std::predicate<BoundaryKind> Test>
std::vector<bool> patches_where(const Scheme& scheme, Test test) {
  std::vector<bool> flags;
  std::ranges::transform(scheme.boundaries, std::back_inserter(flags), test);
  return flags;
}

/// Those that the steps can follow without knowing the density.
GivenValues given_in_cells(const Scheme& scheme) {
  GivenValues values;
  for (const auto* value : {&scheme.hall, &scheme.ambipolar, &scheme.viscosity}) {
    if (*value && !(*value)->depends_on_unknown()) values.scalars.push_back(**value);
  }
  if (scheme.given_flow) values.vectors.push_back(*scheme.given_flow);
  return values;
}

bool varies_in_cells(const Scheme& scheme) {
  const auto varies = [](const auto& value) { return value && value->depends_on_time(); };
  return varies(scheme.hall) || varies(scheme.ambipolar) || varies(scheme.viscosity) || varies(scheme.given_flow);
}

class MhdSimulation final : public March {
 public:
  MhdSimulation(const Settings& settings, const Case& input, std::unique_ptr<MhdSystem> discretised,
                std::vector<double> initial)
      : March(settings, input.scheme.plan, std::move(discretised), std::move(initial)),
        system_(static_cast<MhdSystem&>(system())),
        mesh_(system_.mesh()),
        scheme_(system_.scheme()),
        gas_constant_(input.gas_constant),
        open_ends_(system_, settings.has_table("gravity")),
        sizes_(cell_sizes(mesh_)),
        divergence_(mesh_.cell_count_with_ghosts()) {
    system_.update_data = [this, input](double time, ProblemData& data) {
      input.write_boundary_states(mesh_, posed_.sampled(time), false, data.boundary);
      system_.sample(posed_.sampled(time));
    };
    for (std::size_t p = 0; p < mesh_.patches.size(); ++p)
      follow(Given::boundary_state, input.boundary_states[p].values(), face_centres(mesh_, mesh_.patches[p]));
    follow(Given::boundary_state, given_in_cells(scheme_), owned_centres(mesh_));
    add_radiation(*this, input);
    if (scheme_.given_flow) return;
    match_barotrope();
    const auto gravity =
        add_gravity(*this, MagnetisedGas::pressure,
                    patches_where(scheme_, [](BoundaryKind kind) { return kind == BoundaryKind::symmetry; }));
    add_particles(*this, inviscid_carrier(scheme_.boundaries), gravity.get());
    add_passive_scalars(*this, inviscid_carrier(scheme_.boundaries));
    if (scheme_.control == DivergenceControl::projection)
      projection_.emplace(mesh_, patches_where(scheme_, is_closed), 1e-4);
  }

  Step advance(double time, double step) override {
    open_ends_.remember(state());
    if (scheme_.control == DivergenceControl::glm) system_.set_cleaning_speed(cleaning_speed());
    Step result = March::advance(time, step);
    Repairs repairs = system_.take_repairs();
    if (result.divergence) return result;

    step = *result.taken;
    if (scheme_.control == DivergenceControl::glm) damp_cleaner(step);
    if (projection_) {
      notice_change();
      if ((result.divergence = find_potential(time + step))) return result;
      result.fallbacks += parallel::sum(project(repairs));
    }
    open_ends_.follow(state());
    match_barotrope();
    if (varies_in_cells(scheme_)) {  // The last stage need not have been at the end of the step.
      system_.sample(time + step);
      system_.impose_closure(state());
      notice_change();
    }
    if (result.fallbacks > 0) {
      repairs_.count += parallel::sum(repairs.count);
      repairs_.energy += parallel::sum(repairs.energy);
    }
    return result;
  }

  void refresh(Need need) override {
    March::refresh(need);
    if (need != Need::watched_totals) measure_divergence();
  }

  Outputs outputs() const override {
    Outputs outputs;
    const auto add = [&](const char* name, int vector_size, auto of) {
      outputs.fields.push_back({name, vector_size, [this, of](Index cell) { return of(read_row<Cell>(state(), cell)); },
                                [this, of](Index face) { return of(on_face(face)); }});
    };
    if (!scheme_.given_flow || uses_density(scheme_)) add("rho", 0, [](const Cell& w) { return w.rho; });
    add("U", 3, [](const Cell& w) { return w.v; });
    if (!scheme_.given_flow) add("p", 0, [](const Cell& w) { return w.p; });
    if (scheme_.has_energy_equation()) add("T", 0, [this](const Cell& w) { return w.p / (w.rho * gas_constant_); });
    if (!scheme_.given_flow) {
      outputs.fields.push_back({"Mach", 0, [this](Index cell) { return mach(read_row<Cell>(state(), cell), cell); },
                                [this](Index face) { return mach(on_face(face), mesh_.owner[face]); }});
    }
    add("B", 3, [](const Cell& w) { return w.b; });
    add("magnetic_pressure", 0, [](const Cell& w) { return 0.5 * dot(w.b, w.b); });
    if (scheme_.has_energy_equation())
      add("total_energy", 0, [this](const Cell& w) { return scheme_.gas.total_energy(w); });
    outputs.fields.push_back({"div_B", 0, [this](Index cell) { return divergence_[cell]; }});
    if (!scheme_.given_flow) add_accounts(outputs);
    add_hook_outputs(outputs);
    return outputs;
  }

  std::vector<Figure> figures() const override {
    std::vector<Figure> all = March::figures();
    all.insert(all.end(), {{"repairs.count", repairs_.count}, {"repairs.energy", repairs_.energy}});
    return all;
  }

  void checkpoint(State& saved, double time) override {
    March::checkpoint(saved, time);
    open_ends_.checkpoint(saved);
    if (system_.has_fluxes()) saved.faces(mesh_, "magnetic_flux", system_.fluxes_in(state()), 1, true);
    if (system_.has_moments()) saved.faces(mesh_, "magnetic_moment", system_.moments_in(state()), 3, true);
    saved.number("repair_count", repairs_.count);
    saved.number("repair_energy", repairs_.energy);
    if (!saved.is_loading()) return;
    if (system_.has_fluxes() && !saved.is_adapting()) write_wall_fields(system_, system_.fluxes_in(state()));
    system_.sample(time);
    system_.impose_closure(state());
    match_barotrope();
  }

  void describe_adaptation(Adaptation& adaptation) const override {
    describe_transfer(system_, adaptation);
    March::describe_adaptation(adaptation);
  }

  void take_over(const Simulation& old, const Remeshing& remeshing) override {
    const auto& earlier = dynamic_cast<const MhdSimulation&>(old);
    std::vector<double> old_state = earlier.state();
    const Repairs repairs = take_over_field(earlier.system_, old_state, remeshing, system_, state());
    repairs_.count += parallel::sum(repairs.count);
    repairs_.energy += parallel::sum(repairs.energy);
    March::take_over(old, remeshing);
  }

 private:
  void add_accounts(Outputs& outputs) const {
    outputs.totals.push_back({"mass_flow", 0, [this](Index face) { return mesh_.face_area[face] * flux(face)[0]; }});
    outputs.totals.push_back({"force", 3, [this](Index face) {
                                return mesh_.face_area[face] *
                                       (slice<3, 1>(flux(face)) - flux(face)[0] * on_face(face).v +
                                        system_.viscous_force(face));
                              }});
    add_balance(outputs, "mass", 0, [](const double* w) { return w[0]; });
    if (!scheme_.has_energy_equation()) return;
    add_balance(outputs, "energy", MagnetisedGas::pressure, [this](const double* w) {
      return scheme_.gas.total_energy(read_row<Cell>({w, width}, 0));
    });
  }

  double mach(const Cell& w, Index cell) const {
    return norm(w.v) / std::sqrt((exponents_.empty() ? scheme_.gas.gamma : exponents_[cell]) * w.p / w.rho);
  }

  /// Makes the perfect gas that stands for a barotrope as stiff as its stiffest cell. Collective.
  void match_barotrope() {
    if (!scheme_.barotrope || scheme_.barotrope->is_isothermal()) return;
    exponents_ = scheme_.barotrope->exponents(mesh_, state());
    double gamma = Barotrope::least_gamma;
    for (const double exponent : exponents_) gamma = std::max(gamma, exponent);
    system_.set_gamma(parallel::max(gamma));
    exponents_.resize(mesh_.cell_count_with_ghosts());
    mesh_.halo.exchange(exponents_, 1);
    notice_change();
  }

  /// The repairs of a step that is taken again do not count.
  void pose(const StepSpan& span) override {
    posed_ = span;
    if (!span.is_instant()) system_.take_repairs();
  }

  Cell on_face(Index face) const { return read_row<Cell>({system_.on_boundary(face).surface, width}, 0); }
  Vector<double, 4> flux(Index face) const {
    return read_row<Vector<double, 4>>({system_.on_boundary(face).convective, width}, 0);
  }

  /// The greatest that does not shorten the time step.
  double cleaning_speed() const {
    double least = std::numeric_limits<double>::max();
    for (const double size : sizes_) least = std::min(least, size);
    return parallel::min(least) / mesh_.dimension / stable_step(system_, state());
  }

  /// Over a few cells of travel, after Mignone and Tzeferacos (2010).
  void damp_cleaner(double step) {
    const double reach = 0.2 * scheme_.gas.cleaning_speed * step;
    for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
      state()[width * cell + MagnetisedGas::cleaner] *= sizes_[cell] / (sizes_[cell] + reach);
    }
  }

  /// Solves for the potential of the field's divergence, or says where that is greatest if the solve fails.
  std::optional<Divergence> find_potential(double time) {
    std::vector<double> residual = system_.new_residual();
    system_.set_time(time);
    system_.residual(state(), residual, {});
    const std::vector<double> net = system_.net_fluxes(state());
    if (projection_->solve(net).converged) return std::nullopt;
    return Divergence{"the Poisson solve of the projection did not converge; the divergence of B is greatest",
                      greatest_divergence(mesh_, net).position};
  }

  /// Takes the gradient out in the form of a flux, with the energy that it carries: so field and energy are conserved.
  /// Returns the number of cells that had to keep their pressure instead.
  std::int64_t project(Repairs& repairs) {
    std::vector<double>& w = state();
    const CellField& potential = projection_->potential();
    std::vector<Vector<double, 4>> losses(mesh_.cell_count_with_ghosts());
    for (Index face = 0; face < mesh_.face_count; ++face) {
      const bool is_inner = !mesh_.is_boundary(face);
      const Index l = mesh_.owner[face], r = is_inner ? mesh_.neighbour[face] : l;
      const auto from = [&](Index cell) {
        return potential.values[cell] +
               dot(potential.gradient[cell], mesh_.face_centre[face] - mesh_.cell_centre[cell]);
      };
      const double value =
          is_inner ? 0.5 * (from(l) + from(r)) : potential.boundary_values[face - mesh_.interior_face_count];
      const Point of_field = value * mesh_.face_area[face] * mesh_.face_normal[face];
      const double energy = is_inner ? 0.5 * dot(read_row<Cell>(w, l).b + read_row<Cell>(w, r).b, of_field) : 0;
      const auto loss = join(energy, of_field);
      losses[l] += loss;
      if (is_inner) losses[r] -= loss;
    }
    std::int64_t kept = 0;
    for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
      const auto before = read_row<Cell>(w, cell);
      const double volume = mesh_.cell_volume[cell];
      Cell after =
          scheme_.gas.primitive(scheme_.gas.conserved(before) - join(Vector<double, 4>{}, losses[cell], 0.0) / volume);
      if (scheme_.barotrope) after.p = before.p;
      if (after.p <= 0) {
        ++kept;
        repairs.count += 1;
        repairs.energy += volume * (before.p - after.p) / (scheme_.gas.gamma - 1);
        after.p = before.p;
      }
      write_row(w, cell, after);
    }
    return kept;
  }

  void measure_divergence() {
    double strongest = 0;
    for (Index cell = 0; cell < mesh_.cell_count; ++cell)
      strongest = std::max(strongest, norm(read_row<Cell>(state(), cell).b));
    strongest = parallel::max(strongest);
    const std::vector<double> net = system_.net_fluxes(state());
    for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
      divergence_[cell] = strongest > 0 ? net[cell] * sizes_[cell] / (mesh_.cell_volume[cell] * strongest) : 0;
    }
    mesh_.halo.exchange(divergence_, 1);
  }

  MhdSystem& system_;
  const Mesh& mesh_;
  const Scheme& scheme_;
  double gas_constant_;
  OpenEnds open_ends_;
  StepSpan posed_;
  std::optional<Projection> projection_;
  std::vector<double> sizes_, divergence_;
  std::vector<double> exponents_;  ///< Of a barotrope that is not isothermal: d ln p/d ln ρ in the cells and ghosts.
  Repairs repairs_;
};

std::unique_ptr<Simulation> make_simulation(const Settings& settings, const Mesh& mesh) {
  const Case input(settings, mesh);
  std::optional<Edges> edges;
  if (mesh.dimension > 1 && (input.potential || input.scheme.control == DivergenceControl::constrained_transport))
    edges.emplace(mesh);
  std::vector<double> fluxes = given_fluxes(input, mesh, edges);

  constexpr std::array builders{build_system<1>, build_system<2>, build_system<3>};
  std::unique_ptr<MhdSystem> system = builders[mesh.dimension - 1](mesh, input.scheme, std::move(edges));
  input.write_boundary_states(mesh, 0, true, system->data().boundary);

  std::vector<double> w = system->new_state();
  input.initial.write(owned_centres(mesh), 0, w.data());
  set_initial_field(settings, input, std::move(fluxes), *system, w);
  return std::make_unique<MhdSimulation>(settings, input, std::move(system), std::move(w));
}

}  // namespace
}  // namespace facet::mhd

std::unique_ptr<facet::Simulation> facet::make_mhd(const Settings& settings, const Mesh& mesh) {
  return mhd::make_simulation(settings, mesh);
}

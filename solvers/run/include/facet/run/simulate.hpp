#pragma once

#include <algorithm>

#include "facet/fv/hyperbolic/discretisation.hpp"
#include "facet/run/detail/any_law.hpp"
#include "facet/run/detail/law_checks.hpp"

namespace facet {

/// The simulation of a conservation law: steady, explicit or in dual time as the case asks, with its fields, flows,
/// balances and checkpoints. Refuses a mesh that the law cannot use, and an initial state that it does not admit.
/// Collective.
template <ConservationLaw Law>
std::unique_ptr<March> simulate(const Settings& settings, const Mesh& mesh, LawCase<Law> given) {
  detail::check_optional_members<Law>();
  using Row = detail::AnyLawCase::Row;
  const auto state = [](Row row) {
    return as_state<Law, double>(tabulate<Law::size + auxiliary_count<Law>>([&](int k) { return row[k]; }));
  };
  detail::AnyLawCase any{.dimension = Law::dim,
                         .size = Law::size,
                         .auxiliary_count = auxiliary_count<Law>,
                         .components = Law::dim,
                         .is_diffusive = Diffusive<Law>,
                         .has_hoop_flux = HasHoopFlux<Law> && Law::dim == 2,
                         .variables = std::move(given.variables),
                         .auxiliaries = std::move(given.auxiliaries),
                         .patches = {},
                         .sources = std::move(given.sources),
                         .conserved_names = std::move(given.conserved),
                         .derived = {},
                         .requirement = std::move(given.requirement),
                         .plan = std::move(given.plan),
                         .scales = std::move(given.scales)};
  if constexpr (HasVectors<Law>) any.components = Law::components;
  for (const DerivedField<Law>& field : given.derived) {
    any.derived.push_back({field.name, [state, of = field.of](Row row) { return of(state(row)); }});
  }

  Problem<Law> problem{.law = given.law, .flux = std::move(given.flux), .flux_context = std::move(given.flux_context)};
  for (PatchCondition<Law>& patch : given.patches) {
    problem.boundaries.push_back(std::move(patch.boundary));
    any.patches.push_back(std::move(patch.given));
  }

  const Law& law = given.law;
  any.is_admissible = [law, state](Row row) { return law.admissible(state(row)); };
  any.conserved = [law, state](Row row, std::span<double> q) {
    std::ranges::copy(law.conserved(state(row)), q.begin());
  };
  any.primitive = [law, state](Row q, std::span<double> row) {
    const auto w = primitive_like(law, tabulate<Law::size>([&](int k) { return q[k]; }), state(row));
    std::copy_n(as_vector<double>(w).begin(), Law::size, row.begin());
  };
  any.scales_of = [law, state](Row row, std::span<double> s) { std::ranges::copy(law.scales(state(row)), s.begin()); };
  any.fastest_wave = [law, state](Row row) {
    double speed = 0;
    for (int i = 0; i < Law::dim; ++i)
      speed = std::max(speed, law.max_speed(state(row), unit_vector<double, Law::dim>(i)));
    return speed;
  };
  any.discretise = [&](const Plan& plan, ProblemData&& data, const detail::AnyLawCase::UpdateData& update) {
    problem.data = std::move(data);
    problem.update_data = update;
    problem.order = plan.order;
    problem.limiter = plan.limiter;
    problem.fallback = plan.fallback;
    return std::unique_ptr<System>(std::make_unique<Discretisation<Law>>(mesh, std::move(problem)));
  };
  return detail::simulate_any(settings, mesh, std::move(any));
}

}  // namespace facet

#include "common/radiation/gas.hpp"

#include "common/radiation/coupling.hpp"
#include "facet/run/centres.hpp"

namespace facet::radiation {

Surface held_at(const ScalarValue& temperature) {
  return {Surface::Kind::held, [temperature](auto points, double time) { return temperature.at(points, time); },
          temperature.depends_on_time()};
}

Surface held_at(const GivenState& state, double gas_constant) {
  const auto temperature = [state, gas_constant](std::span<const Point> points, double time) {
    std::vector<double> values;
    for (const GasState& each : state.at(points, time)) values.push_back(each.p / (each.rho * gas_constant));
    return values;
  };
  return {Surface::Kind::held, temperature, state.depends_on_time()};
}

void add_to_gas(March& march, Gas gas) {
  const Settings& settings = march.settings();
  const Mesh& mesh = march.system().mesh();
  if (march.plan().is_implicit())
    refuse(settings, "radiation in a gas needs [time] and an explicit time.scheme, and so no solids");
  if (march.plan().is_random_choice()) refuse(settings, "the random choice method takes no radiation; use \"waf\"");
  if (!march.system().data().face_speed.empty()) refuse(settings, "radiation in a gas needs a mesh that is at rest");
  auto input = std::make_unique<Case>(settings, mesh, Case::Host::gas, std::move(gas.surfaces));
  march.follow(March::Given::amount, input->values_in_cells(), owned_centres(mesh));
  for (std::size_t p = 0; p < mesh.patches.size(); ++p) {
    if (input->surfaces[p].kind == Surface::Kind::wall) {
      refuse(settings, "the wall " + mesh.patches[p].name +
                           " has h or an emissivity, and a gas's radiation does not enter that balance; give it a "
                           "temperature, or a radiation_temperature to radiate at");
    }
    march.follow(March::Given::boundary_state, input->values_on(p), face_centres(mesh, mesh.patches[p]));
  }
  const auto make = input->model == Model::m1 ? m1_transport : flux_limited_diffusion;
  march.add_hook(make(march, gas, std::move(input)));
}

}  // namespace facet::radiation

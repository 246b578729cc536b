#include "gas/given_state.hpp"

namespace facet {
namespace {

const StateSettings initial{"initial", "at the start"};
const Setting<ScalarValue> initial_nu_tilde{gas_dynamics, "initial.nu_tilde", unset("from gas.nu_tilde_ratio"),
                                            "The turbulence model's variable at the start."};

}  // namespace

StateSettings::StateSettings(const std::string& table, const std::string& what)
    : rho(gas_dynamics, table + ".rho", unset(), "The density " + what + ". Give two of rho, p and T.", positive),
      p(gas_dynamics, table + ".p", unset("the free stream's"), "The pressure " + what + ".", positive),
      temperature(gas_dynamics, table + ".T", unset("the free stream's"), "The temperature " + what + ".", positive),
      velocity(gas_dynamics, table + ".U", unset("the free stream's, or else zero"), "The velocity " + what + ".") {}

GivenState::GivenState(const GasModel& model)
    : rho_(model.freestream->state.rho), p_(model.freestream->state.p), velocity_(model.freestream->state.v) {}

GivenState::GivenState(const Settings& settings, const StateSettings& keys, const GasModel& model)
    : rho_(settings.find(keys.rho)), p_(settings.find(keys.p)), temperature_(settings.find(keys.temperature)) {
  const auto count = [&] { return (rho_ ? 1 : 0) + (p_ ? 1 : 0) + (temperature_ ? 1 : 0); };
  if (count() == 3) settings.refuse(keys.temperature, "give two of rho, p and T; the third follows from them");
  if (count() < 2 && !model.freestream) {
    settings.refuse(p_ ? keys.rho : keys.p, "give two of rho, p and T here, or a [freestream] to take them from");
  }
  if (count() < 2 && !p_) p_ = ScalarValue(model.freestream->state.p);
  if (count() < 2) temperature_ = ScalarValue(model.temperature(model.freestream->state));
  velocity_ =
      settings.find(keys.velocity).value_or(VectorValue(model.freestream ? model.freestream->state.v : Point{}));
}

bool GivenState::depends_on_time() const {
  const auto varies = [](const std::optional<ScalarValue>& value) { return value && value->depends_on_time(); };
  return varies(rho_) || varies(p_) || varies(temperature_) || velocity_.depends_on_time();
}

void GivenState::write(const GasModel& model, std::span<const Point> points, double time, double* rows) const {
  const std::vector<double> first = (rho_ ? rho_ : p_)->at(points, time);
  const std::vector<double> second = (temperature_ ? temperature_ : p_)->at(points, time);
  const std::vector<Point> velocity = velocity_.at(points, time);
  for (std::size_t i = 0; i < points.size(); ++i) {
    GasState state{first[i], velocity[i], second[i]};
    if (!p_) state.p = first[i] * model.gas.gas_constant * second[i];
    if (!rho_) state = {first[i] / (model.gas.gas_constant * second[i]), velocity[i], first[i]};
    model.write(state, rows + i * model.size());
  }
}

std::vector<double> read_initial_state(const Settings& settings, const Mesh& mesh, const GasModel& model) {
  const std::span centres = std::span(mesh.cell_centre).first(mesh.cell_count);
  std::vector<double> rows(centres.size() * model.size());
  GivenState(settings, initial, model).write(model, centres, 0, rows.data());
  if (model.is_turbulent && settings.has(initial_nu_tilde)) {
    const std::vector<double> values = settings.get(initial_nu_tilde).at(centres);
    for (std::size_t i = 0; i < values.size(); ++i) rows[(i + 1) * model.size() - 1] = values[i];
  }
  return rows;
}

}  // namespace facet

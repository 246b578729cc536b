#include "common/perfect_gas/medium.hpp"

namespace facet {
namespace {

const Setting<double> gamma{gas_dynamics, "gas.gamma", 1.4, "The ratio of specific heats.", above(1)};
const Setting<double> gas_constant{gas_dynamics, "gas.gas_constant", 287.058, "R in p = rho R T.", positive};
const Setting<double> viscosity{gas_dynamics, "gas.viscosity", unset("from freestream.reynolds, or else air's in SI"),
                                "The dynamic viscosity at gas.reference_temperature.", positive};
const Choice<Transport::Law> viscosity_law{gas_dynamics,
                                           "gas.viscosity_law",
                                           unset("constant if gas.viscosity is given, or else sutherland"),
                                           "How the viscosity depends on temperature.",
                                           {{"sutherland", Transport::Law::sutherland, "As T^1.5 / (T + S)."},
                                            {"constant", Transport::Law::constant, "Not at all."},
                                            {"power", Transport::Law::power, "As a power of T."}}};
const Setting<double> reference_temperature{gas_dynamics, "gas.reference_temperature",
                                            unset("the free stream's, or else 273.15"),
                                            "The temperature at which gas.viscosity holds.", positive};
const Setting<double> sutherland_temperature{
    gas_dynamics, "gas.sutherland_temperature",
    unset("110.4; or 110.4/288.15 of a reference temperature below 10, which cannot be in kelvin"),
    "S in Sutherland's law.", at_least(0)};
const Setting<double> viscosity_exponent{gas_dynamics, "gas.viscosity_exponent", 0.76, "The power law's exponent.",
                                         between(0, 3)};
const Setting<double> prandtl{gas_dynamics, "gas.prandtl", 0.72, "The Prandtl number.", positive};

const Setting<double> mach{gas_dynamics, "freestream.mach", required, "The Mach number.", at_least(0)};
const Setting<double> pressure{gas_dynamics, "freestream.pressure", 101325, "The static pressure.", positive};
const Setting<double> temperature{gas_dynamics, "freestream.temperature", 288.15, "The static temperature.", positive};
const Setting<double> reynolds{gas_dynamics, "freestream.reynolds", unset(),
                               "The Reynolds number on reference.length, which sets the viscosity.", positive};

Freestream read_freestream(const Settings& settings, const Mesh& mesh, const PerfectGas& gas) {
  Freestream stream{read_wind_axes(settings, mesh)};
  stream.mach = settings.get(mach);
  const double p = settings.get(pressure), rt = gas.gas_constant * settings.get(temperature);
  stream.state = {p / rt, stream.mach * std::sqrt(gas.gamma * rt) * stream.drag_axis, p};
  settings.record("freestream.density", stream.state.rho);
  settings.record("freestream.velocity", stream.state.v);
  settings.record("freestream.dynamic_pressure", stream.dynamic_pressure());
  return stream;
}

Transport read_transport(const Settings& settings, const GasMedium& medium) {
  constexpr double air_viscosity = 1.716e-5, air_temperature = 273.15, air_sutherland = 110.4;
  const std::optional<Freestream>& stream = medium.freestream;
  Transport transport{.law = settings.get(viscosity_law, settings.has(viscosity) ? "constant" : "sutherland"),
                      .reference_viscosity = air_viscosity,
                      .reference_temperature = air_temperature,
                      .prandtl = settings.get(prandtl)};

  if (stream && settings.has(reynolds)) {
    if (stream->mach == 0) settings.refuse(reynolds, "a free stream at rest has no Reynolds number");
    transport.reference_viscosity = stream->state.rho * norm(stream->state.v) * stream->length / settings.get(reynolds);
    transport.reference_temperature = medium.temperature(stream->state);
    if (std::abs(settings.find(viscosity).value_or(transport.reference_viscosity) / transport.reference_viscosity - 1) >
        1e-6) {
      settings.refuse(viscosity, "this conflicts with freestream.reynolds, which sets the viscosity; give one of them");
    }
  } else if (settings.has(viscosity)) {
    transport.reference_viscosity = settings.get(viscosity);
    if (transport.law != Transport::Law::constant) {
      transport.reference_temperature =
          settings.get(reference_temperature, stream ? medium.temperature(stream->state) : air_temperature);
    }
  }

  if (transport.law == Transport::Law::power) transport.exponent = settings.get(viscosity_exponent);
  if (transport.law == Transport::Law::sutherland) {
    const double kelvin = transport.reference_temperature < 10 ? transport.reference_temperature / 288.15 : 1;
    transport.sutherland_temperature = settings.get(sutherland_temperature, air_sutherland * kelvin);
  }
  if (stream) {
    const double mu = transport.viscosity(medium.temperature(stream->state));
    settings.record("freestream.viscosity", mu);
    settings.record("freestream.reynolds_number", stream->state.rho * norm(stream->state.v) * stream->length / mu);
  }
  return transport;
}

}  // namespace

const turbulence::Keys gas_turbulence{gas_dynamics, "gas", false};

GasMedium read_gas_medium(const Settings& settings, const Mesh& mesh, bool is_viscous) {
  GasMedium medium;
  medium.gas = {settings.get(gamma), settings.get(gas_constant)};
  medium.moment_origin = read_moment_origin(settings);
  if (settings.has_table("freestream")) medium.freestream = read_freestream(settings, mesh, medium.gas);
  if (!is_viscous) return medium;

  medium.transport = read_transport(settings, medium);
  medium.turbulence = gas_turbulence.read(settings, mesh.dimension);
  medium.transport->turbulent_prandtl = medium.turbulence.prandtl;
  return medium;
}

}  // namespace facet

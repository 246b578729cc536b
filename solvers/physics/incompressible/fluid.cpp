#include "incompressible/fluid.hpp"

#include <array>

#include "common/gravity.hpp"
#include "facet/mesh/parallel.hpp"
#include "facet/run/centres.hpp"
#include "facet/run/simulation.hpp"

namespace facet::incompressible {

const turbulence::Keys turbulence_keys{topic, "fluid", true};

namespace {

const Setting<double> density{topic, "fluid.density", 1, "The density.", positive};
const Setting<ScalarValue> viscosity{
    topic,    "fluid.viscosity",           unset("from freestream.reynolds"), "The dynamic viscosity.",
    positive, {.unknown = "T, shear_rate"}};
const Setting<ScalarValue> conductivity{
    topic,    "fluid.conductivity", unset("no temperature is solved"), "The thermal conductivity.",
    positive, {.unknown = "T"}};
const Setting<double> specific_heat{topic, "fluid.specific_heat", 1, "The heat capacity per unit mass.", positive};
const Setting<double> expansion{topic, "fluid.expansion", unset("no buoyancy"),
                                "The coefficient of thermal expansion, for buoyancy under gravity.acceleration."};
const Setting<double> reference_temperature{topic, "fluid.reference_temperature", required,
                                            "With an expansion: the temperature at which the fluid has no buoyancy."};

const Setting<double> speed{topic, "freestream.speed", required, "The speed of the free stream.", positive};
const Setting<double> reynolds{topic, "freestream.reynolds", unset(),
                               "The Reynolds number on reference.length, which sets the viscosity.", positive};

ScalarValue read_viscosity(const Settings& settings, double rho, const std::optional<Stream>& stream) {
  if (!stream || !settings.has(reynolds)) {
    if (!settings.has(viscosity)) settings.refuse(viscosity, "this is needed, or else freestream.reynolds");
    ScalarValue given = settings.get(viscosity);
    if (stream && given.is_constant())
      settings.record("freestream.reynolds_number", rho * stream->speed * stream->axes.length / given.constant());
    return given;
  }
  const double mu = rho * stream->speed * stream->axes.length / settings.get(reynolds);
  const ScalarValue given = settings.find(viscosity).value_or(ScalarValue(mu));
  if (!given.is_constant() || std::abs(given.constant() / mu - 1) > 1e-6)
    settings.refuse(viscosity, "this conflicts with freestream.reynolds, which sets the viscosity; give one of them");
  settings.record("freestream.viscosity", mu);
  return ScalarValue(mu);
}

/// Whether the viscosity is other at some temperature than it is at zero. Collective.
bool depends_on_temperature(const ScalarValue& value, const Mesh& mesh) {
  if (!value.depends_on_unknown()) return false;
  const std::span point = owned_centres(mesh).first(std::min(mesh.cell_count, 1));
  const auto at = [&](double temperature) {
    double found = 0;
    value.evaluate(point, 0, std::array{temperature, 1.0}, {&found, 1});
    return std::isfinite(found) ? found : 0;
  };
  return parallel::any(at(0) != at(0.7) || at(0) != at(310) || at(0) != at(1e4));
}

void read_buoyancy(const Settings& settings, Fluid& fluid) {
  const bool has_gravity = given_gravity(settings).has_value();
  if (has_gravity && !settings.has(expansion)) {
    settings.refuse(expansion,
                    "gravity does nothing to a fluid of constant density, whose weight is left out of p; for buoyancy "
                    "give this and fluid.conductivity, and to drive a flow give source.momentum");
  }
  if (!settings.has(expansion)) return;
  if (!has_gravity) settings.refuse(expansion, "buoyancy needs gravity.acceleration");
  fluid.expansion = settings.get(expansion);
  fluid.reference_temperature = settings.get(reference_temperature);
}

}  // namespace

std::optional<Stream> read_stream(const Settings& settings, const Mesh& mesh) {
  if (!settings.has_table("freestream")) return std::nullopt;
  return Stream{read_wind_axes(settings, mesh), settings.get(speed)};
}

void require_temperature(const Settings& settings, const Fluid& fluid, std::initializer_list<const Declaration*> keys) {
  for (const Declaration* key : keys) {
    if (!fluid.conductivity && settings.has(*key))
      settings.refuse(*key, "there is no temperature to solve; give fluid.conductivity");
  }
}

Fluid read_fluid(const Settings& settings, const Mesh& mesh, const std::optional<Stream>& stream) {
  if (mesh.dimension == 1) refuse_physics(settings, "incompressible flow needs a 2-D or 3-D mesh");
  Fluid fluid{.density = settings.get(density), .conductivity = settings.find(conductivity)};
  fluid.viscosity = read_viscosity(settings, fluid.density, stream);
  fluid.turbulence = turbulence_keys.read(settings, mesh.dimension);
  require_temperature(settings, fluid, {&specific_heat, &expansion, &reference_temperature});
  if (!fluid.conductivity && depends_on_temperature(fluid.viscosity, mesh))
    settings.refuse(viscosity, "this depends on T, but there is no temperature to solve; give fluid.conductivity");
  if (fluid.conductivity) fluid.specific_heat = settings.get(specific_heat);
  read_buoyancy(settings, fluid);
  return fluid;
}

}  // namespace facet::incompressible

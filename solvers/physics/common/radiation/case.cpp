#include "common/radiation/case.hpp"

#include <algorithm>
#include <array>

#include "facet/mesh/parallel.hpp"
#include "facet/run/centres.hpp"
#include "facet/run/simulation.hpp"

namespace facet::radiation {

const Setting<double> light_speed_key{topic, "radiation.light_speed",
                                      unset("299792458; in heat, light takes no time unless this is given"),
                                      "The speed of light, in the units of the case.", positive};

namespace {

constexpr double si_light_speed = 299792458;

/// A transparent medium would have no finite diffusivity, so the whole mesh has at least this optical depth.
constexpr double least_optical_depth = 1e-5;

const Choice<Model> model_key{topic,
                              "radiation.model",
                              unset("diffusion in a gas, and otherwise p1"),
                              "How radiation travels.",
                              {{"diffusion", Model::diffusion, "Gas only: implicit flux-limited diffusion."},
                               {"p1", Model::p1, "Implicit diffusion with no flux limiter: the P1 model."},
                               {"m1", Model::m1, "Gas only: explicit transport, which keeps beams and shadows."}}};
const Setting<double> sigma_key{topic, "radiation.stefan_boltzmann", 5.670374419e-8,
                                "The Stefan-Boltzmann constant, in the units of the case.", positive};

struct OpacityKeys {
  OpacityKeys(Topic topic, Form form)
      : absorption(
            topic, "radiation.absorption", 0,
            "The absorption coefficient, per length (Planck's mean). This, scattering or model turns radiation on.",
            at_least(0), form),
        scattering(topic, "radiation.scattering", 0, "The coefficient of isotropic scattering, per length.",
                   at_least(0), form),
        rosseland(topic, "radiation.rosseland", unset("radiation.absorption"),
                  "Rosseland's mean of the absorption coefficient, which with scattering resists the flux.",
                  at_least(0), form) {}

  Setting<ScalarValue> absorption, scattering, rosseland;
};
const OpacityKeys gas_keys{{"Opacities of a gas"}, {.unknown = "T, rho"}};
const OpacityKeys medium_keys{{"Opacities in heat and incompressible"}, {.unknown = "T"}};

const Setting<ScalarValue> source_key{topic, "radiation.source", unset("none"),
                                      "Radiant energy that is released per volume and time.", at_least(0)};
const Setting<ScalarValue> initial_energy_key{topic, "initial.radiation_energy", unset("that of a black body at T"),
                                              "The radiant energy per volume at the start.", at_least(0)};
const Setting<VectorValue> initial_flux_key{topic, "initial.radiation_flux", unset("zero"),
                                            "For m1: the radiant flux at the start."};
const Setting<ScalarValue> outside_key{
    topic, "boundary.*.radiation_temperature", unset("no window; 0 beside a beam"),
    "Makes the patch a window, on surroundings that radiate at this temperature. 0 is a vacuum.", at_least(0)};
const Setting<VectorValue> beam_key{topic, "boundary.*.beam", unset("none"),
                                    "Makes the patch a window, through which parallel light enters with this flux."};
const Setting<ScalarValue> emissivity_key{topic, "boundary.*.inner_emissivity", 1,
                                          "The emissivity of a wall or a window towards the medium.", between(0, 1)};

Model read_model(const Settings& settings, Case::Host host) {
  const Model model = settings.get(model_key, host == Case::Host::gas ? "diffusion" : "p1");
  if (host != Case::Host::gas && model != Model::p1)
    settings.refuse(model_key, "this needs a gas: euler, navier-stokes or mhd; here use \"p1\"");
  return model;
}

double extent_of(const Mesh& mesh) {
  std::array<double, 6> bounds{};
  bounds.fill(std::numeric_limits<double>::lowest());
  for (const Point& point : mesh.points) {
    for (int i = 0; i < 3; ++i) {
      bounds[i] = std::max(bounds[i], point[i]);
      bounds[3 + i] = std::max(bounds[3 + i], -point[i]);
    }
  }
  parallel::max(bounds);
  return norm(tabulate<3>([&](int i) { return bounds[i] + bounds[3 + i]; }));
}

}  // namespace

bool is_wanted(const Settings& settings) {
  return settings.has(model_key) || settings.has(gas_keys.absorption) || settings.has(gas_keys.scattering);
}

void refuse(const Settings& settings, const std::string& cause) {
  if (settings.has(model_key)) settings.refuse(model_key, cause);
  settings.refuse(settings.has(gas_keys.absorption) ? gas_keys.absorption : gas_keys.scattering, cause);
}

Case::Case(const Settings& settings, const Mesh& mesh, Host host, std::vector<Surface> surfaces)
    : settings(settings),
      mesh(mesh),
      model(read_model(settings, host)),
      stores_energy(host == Host::gas ||
                    (host == Host::solid && is_transient(settings) && settings.has(light_speed_key))),
      light_speed(stores_energy ? settings.get(light_speed_key, si_light_speed) : si_light_speed),
      radiation_constant(4 * settings.get(sigma_key) / light_speed),
      extent(extent_of(mesh)),
      surfaces(std::move(surfaces)),
      emitters_(mesh.boundary_face_count()),
      source_(mesh.cell_count) {
  const OpacityKeys& keys = host == Host::gas ? gas_keys : medium_keys;
  absorption_ = settings.get(keys.absorption);
  scattering_ = settings.get(keys.scattering);
  rosseland_ = settings.find(keys.rosseland);
  if (settings.has(source_key)) {
    source_means_.emplace(settings.get(source_key), Elements::cells(mesh),
                          [settings](const std::string& message) { settings.warn(message); });
  }
  for (std::size_t p = 0; const Settings& table : settings.boundaries(mesh)) read_patch(table, this->surfaces[p++]);
}

void Case::read_patch(const Settings& table, Surface& surface) {
  using enum Surface::Kind;
  Patch& patch = patches_.emplace_back();
  if (table.has(outside_key) || table.has(beam_key)) {
    patch.temperature = table.get(outside_key, ScalarValue(0.0));
    patch.beam = table.find(beam_key).value_or(VectorValue());
    surface = {window, [value = patch.temperature](auto points, double time) { return value.at(points, time); },
               patch.temperature.depends_on_time() || patch.beam.depends_on_time()};
  }
  if (surface.kind == held || surface.kind == wall || surface.kind == window)
    patch.emissivity = table.get(emissivity_key);
  surface.depends_on_time |= patch.emissivity.depends_on_time();
  if (!table.has(beam_key) || patch.beam.depends_on_time()) return;
  const facet::Patch& faces = mesh.patches[patches_.size() - 1];
  bool enters = false, leaves = false;
  for (Index face = faces.begin; const Point& beam : patch.beam.at(face_centres(mesh, faces))) {
    enters |= dot(beam, mesh.face_normal[face++]) < 0;
    leaves |= norm(beam) > 0;
  }
  if (!parallel::any(enters) && parallel::any(leaves))
    table.refuse(beam_key, "does not point into the domain anywhere on " + faces.name);
}

bool Case::opacities_follow_state() const {
  return absorption_.depends_on_unknown() || scattering_.depends_on_unknown() ||
         (rosseland_ && rosseland_->depends_on_unknown());
}

void Case::evaluate(std::span<const Point> points, double time, std::span<const double> unknowns,
                    Opacities& found) const {
  const auto at_points = [&](const ScalarValue& value) {
    return value.is_constant() ? std::vector(points.size(), value.constant()) : value.at(points, time, unknowns);
  };
  found.absorption = at_points(absorption_);
  found.extinction = rosseland_ ? at_points(*rosseland_) : found.absorption;
  const double least = model == Model::m1 ? 0 : least_optical_depth / extent;
  const std::vector<double> scattering = at_points(scattering_);
  for (std::size_t i = 0; i < points.size(); ++i)
    found.extinction[i] = std::max(found.extinction[i] + scattering[i], least);
}

// A cold, opaque cell would keep out the wave that is to burn through it from a hot surface. So beside one, the
// extinction is at most that at the mean of the two temperatures.
void Case::find_opacities(double time, std::span<const double> temperature, std::span<const double> density,
                          std::span<const Emitter> emitters, Opacities& found) const {
  if (!opacities_follow_state()) return evaluate(owned_centres(mesh), time, {}, found);
  std::vector<double> unknowns(temperature.begin(), temperature.end());
  unknowns.insert(unknowns.end(), density.begin(), density.end());
  evaluate(owned_centres(mesh), time, unknowns, found);

  std::vector<Index> cells;
  std::vector<Point> centres;
  unknowns.clear();
  for (Index b = 0; b < std::ssize(emitters); ++b) {
    const Index cell = mesh.owner[mesh.interior_face_count + b];
    if (emitters[b].emissivity == 0 || emitters[b].temperature <= temperature[cell]) continue;
    cells.push_back(cell);
    centres.push_back(mesh.cell_centre[cell]);
    unknowns.push_back(0.5 * (temperature[cell] + emitters[b].temperature));
  }
  for (std::size_t i = 0; i < cells.size() && !density.empty(); ++i) unknowns.push_back(density[cells[i]]);
  Opacities warmed;
  evaluate(centres, time, unknowns, warmed);
  for (std::size_t i = 0; i < cells.size(); ++i)
    found.extinction[cells[i]] = std::min(found.extinction[cells[i]], warmed.extinction[i]);
}

const std::vector<Emitter>& Case::emitters(double time) {
  for (std::size_t p = 0; p < patches_.size(); ++p) {
    const Surface& surface = surfaces[p];
    if (has_emitters_ && !surface.depends_on_time) continue;
    const std::span centres = face_centres(mesh, mesh.patches[p]);
    const std::vector<double> emissivity = patches_[p].emissivity.at(centres, time);
    const std::vector<double> temperature =
        surface.temperature ? surface.temperature(centres, time) : std::vector<double>(centres.size());
    const std::vector<Point> beam = patches_[p].beam.at(centres, time);
    for (std::size_t i = 0; i < centres.size(); ++i) {
      emitters_[mesh.patches[p].begin - mesh.interior_face_count + i] = {surface.kind, emissivity[i], temperature[i],
                                                                         beam[i]};
    }
  }
  has_emitters_ = true;
  return emitters_;
}

const std::vector<double>& Case::source(double from, double to) {
  if (source_means_ && source_means_->value().depends_on_time()) {
    source_ = source_means_->over(from, to);
  } else if (source_means_ && !has_source_) {
    source_ = source_means_->at();
  }
  has_source_ = true;
  return source_;
}

std::vector<double> Case::initial_energy(std::span<const double> temperature) const {
  if (const auto given = stores_energy ? settings.find(initial_energy_key) : std::nullopt)
    return given->at(owned_centres(mesh));
  std::vector<double> energy(mesh.cell_count);
  for (Index cell = 0; cell < mesh.cell_count; ++cell) energy[cell] = std::max(black_body(temperature[cell]), 0.0);
  return energy;
}

std::vector<Point> Case::initial_flux(std::span<const double> energy) const {
  constexpr double rounding = 1e-6;
  std::vector<Point> flux = settings.get(initial_flux_key, VectorValue()).at(owned_centres(mesh));
  bool is_too_fast = false;
  for (Index cell = 0; cell < mesh.cell_count; ++cell)
    is_too_fast |= norm(flux[cell]) > (1 + rounding) * light_speed * energy[cell];
  if (parallel::any(is_too_fast))
    settings.refuse(initial_flux_key, "cannot exceed the speed of light times the radiation_energy");
  return flux;
}

GivenValues Case::values_in_cells() const {
  GivenValues all{{absorption_, scattering_, rosseland_.value_or(ScalarValue())}};
  if (source_means_) all.scalars.push_back(source_means_->value());
  std::erase_if(all.scalars, [](const ScalarValue& value) { return value.depends_on_unknown(); });
  return all;
}

GivenValues Case::values_on(std::size_t patch) const {
  return {{patches_[patch].emissivity, patches_[patch].temperature}, {patches_[patch].beam}};
}

std::vector<bool> Case::symmetries() const {
  std::vector<bool> flags;
  for (const Surface& surface : surfaces) flags.push_back(surface.kind == Surface::Kind::symmetry);
  return flags;
}

}  // namespace facet::radiation

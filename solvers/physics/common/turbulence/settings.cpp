#include "common/turbulence/settings.hpp"

#include "common/turbulence/spalart_allmaras.hpp"

namespace facet::turbulence {
namespace {

/// NASA's, for its runs at Mach 0.2.
constexpr double free_stream_intensity = 3.9e-4, free_stream_eddy_ratio = 0.009;

/// The inverse of χ fv1(χ), by Newton's method on χ⁴ − r χ³ − r cv1³ from above.
double chi_for(double eddy_ratio) {
  const double tail = eddy_ratio * std::pow(spalart_allmaras::cv1, 3);
  double chi = eddy_ratio + std::pow(tail, 0.25);
  for (int round = 0; round < 12; ++round) {
    chi -= (std::pow(chi, 3) * (chi - eddy_ratio) - tail) / (square(chi) * (4 * chi - 3 * eddy_ratio));
  }
  return chi;
}

}  // namespace

std::vector<double> Inflow::at(std::span<const Point> points, double time) const {
  if (!eddy_ratio) return std::vector(size_of(kind) * points.size(), chi);
  std::vector<double> ratios = eddy_ratio->at(points, time);
  if (kind == Kind::spalart_allmaras) {
    for (double& each : ratios) each = chi_for(each);
    return ratios;
  }
  std::vector<double> rows;
  const std::vector<double> intensities = intensity.at(points, time);
  for (std::size_t i = 0; i < points.size(); ++i) rows.insert(rows.end(), {intensities[i], ratios[i]});
  return rows;
}

Keys::Keys(Topic topic, const std::string& table, bool has_wall_functions_by_default)
    : model(topic, table + ".turbulence", "none", "The turbulence model.",
            {{"none", Kind::none, "Laminar flow."},
             {"spalart-allmaras", Kind::spalart_allmaras, "The negative Spalart-Allmaras model, without trips."},
             {"k-omega-sst", Kind::sst, "Menter's SST model, in its form of 2003."}}),
      wall_functions(topic, table + ".wall_functions", has_wall_functions_by_default,
                     "Use the law of the wall, for any y+. Without it, y+ must be near 1."),
      prandtl(topic, table + ".turbulent_prandtl", 0.9, "The Prandtl number of the eddies.", positive),
      chi(topic, table + ".nu_tilde_ratio", 3,
          "nu_tilde over the kinematic viscosity, at the start and in what enters, if no eddy_viscosity_ratio is "
          "given.",
          at_least(0)),
      ambient_intensity(topic, "freestream.turbulence_intensity", free_stream_intensity,
                        "For SST: the velocity's fluctuation as a share of the speed, so 0.05 for 5 %.",
                        between(1e-9, 1)),
      ambient_eddy_ratio(topic, "freestream.eddy_viscosity_ratio", unset("0.009 for SST, or from nu_tilde_ratio"),
                         "The eddy viscosity over the molecular one.", positive),
      intensity(topic, "boundary.*.turbulence_intensity", unset("the free stream's"),
                "For SST: the velocity's fluctuation in what enters, as a share of its speed.", between(1e-9, 1)),
      eddy_ratio(topic, "boundary.*.eddy_viscosity_ratio", unset("the free stream's"),
                 "The eddy viscosity of what enters, over the molecular one.", positive),
      roughness(topic, "boundary.*.roughness", unset("smooth"),
                "A wall's equivalent sand-grain height. It needs wall functions.", at_least(0)),
      initial_nu_tilde(topic, "initial.nu_tilde", unset("from " + table + ".nu_tilde_ratio"),
                       "The Spalart-Allmaras variable at the start."),
      initial_k(topic, "initial.k", unset("the free stream's"), "SST's turbulent kinetic energy at the start."),
      initial_omega(topic, "initial.omega", unset("the free stream's, and more near walls"),
                    "SST's specific dissipation rate at the start.", positive) {}

Options Keys::read(const Settings& settings, int dimension) const {
  Options options{settings.get(model)};
  if (!options.is_on()) return options;
  if (dimension == 1) settings.refuse(model, "a turbulence model needs a 2-D or 3-D mesh");
  options.wall_functions = settings.get(wall_functions);
  options.prandtl = settings.get(prandtl);
  Inflow& ambient = options.ambient;
  ambient.kind = options.kind;
  // A default must not be recorded where that would call a [freestream] into being.
  const bool has_stream = settings.has_table("freestream");
  if (options.kind == Kind::sst) {
    ambient.intensity = ScalarValue(has_stream ? settings.get(ambient_intensity) : free_stream_intensity);
    ambient.eddy_ratio =
        ScalarValue(has_stream ? settings.get(ambient_eddy_ratio, free_stream_eddy_ratio) : free_stream_eddy_ratio);
  } else if (settings.has(ambient_eddy_ratio)) {
    if (settings.has(chi)) settings.refuse(chi, "give this or freestream.eddy_viscosity_ratio, not both");
    ambient.eddy_ratio = ScalarValue(settings.get(ambient_eddy_ratio));
  } else {
    ambient.chi = settings.get(chi);
  }
  return options;
}

Inflow Keys::read_inflow(const Settings& patch, const Options& options) const {
  Inflow inflow = options.ambient;
  if (options.kind == Kind::sst && patch.has(intensity)) inflow.intensity = patch.get(intensity);
  if (options.is_on() && patch.has(eddy_ratio)) inflow.eddy_ratio = patch.get(eddy_ratio);
  return inflow;
}

ScalarValue Keys::read_roughness(const Settings& patch, const Options& options) const {
  if (!patch.has(roughness)) return {};
  if (!options.wall_functions) {
    patch.refuse(roughness, "roughness needs a turbulence model with " + wall_functions.key + " = true");
  }
  ScalarValue height = patch.get(roughness);
  if (height.depends_on_time()) patch.refuse(roughness, "a wall's roughness cannot change with time");
  return height;
}

void Keys::read_initial(const Settings& settings, const Options& options, std::span<const Point> centres, int first,
                        std::span<double> rows) const {
  const auto put = [&](const Setting<ScalarValue>& key, int place) {
    if (!settings.has(key)) return;
    const std::vector<double> values = settings.get(key).at(centres);
    for (std::size_t i = 0; i < values.size(); ++i) {
      rows[i * (rows.size() / values.size()) + place] = &key == &initial_omega ? std::log(values[i]) : values[i];
    }
  };
  if (options.kind == Kind::spalart_allmaras) put(initial_nu_tilde, first);
  if (options.kind != Kind::sst) return;
  put(initial_k, first);
  put(initial_omega, first + 1);
}

}  // namespace facet::turbulence

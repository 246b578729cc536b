#include <fmt/core.h>

#include <algorithm>

#include "facet/mesh/parallel.hpp"
#include "facet/run/centres.hpp"
#include "facet/run/simulate.hpp"
#include "facet/run/text.hpp"
#include "models/models.hpp"
#include "models/spectrum.hpp"

namespace facet {
namespace {

constexpr Topic linear_systems{"A linear system: linear-system"};

const std::array<Setting<Node>, 3> matrix_along{
    {{linear_systems, "system.matrix_x", required, "A in q_t + A q_x + B q_y + C q_z = 0, as a list of up to 6 rows."},
     {linear_systems, "system.matrix_y", unset("zero"), "B."},
     {linear_systems, "system.matrix_z", unset("zero"), "C."}}};
const Setting<std::vector<std::string>> field_names{linear_systems, "system.fields", unset("q1, q2 and so on"),
                                                    "The names of the unknowns in the results."};
const Setting<Node> q_at_start{linear_systems, "initial.q", required, "A list with a value for each unknown."};
const Setting<Node> q_outside{linear_systems, "boundary.*.q", required, "Likewise, outside."};

const Choice<BoundaryKind> linear_boundary{
    linear_systems,
    "boundary.*.type",
    required,
    "The condition on the patch.",
    {{"state", BoundaryKind::open, "The waves that enter bring a given state.", {&q_outside}},
     {"transmissive", BoundaryKind::transmissive, "The state outside is like that inside."}}};

LinearSystem::Square read_matrix(const Input& rows, int count) {
  LinearSystem::Square matrix{};
  const auto is_whole = [&](const Node& list) { return list.is_list() && std::ssize(list.items) == count; };
  if (!is_whole(rows.node) || !std::ranges::all_of(rows.node.items, is_whole))
    rows.refuse(fmt::format("must be a list of {0} rows, each of {0} numbers", count));
  for (int i = 0; i < count; ++i)
    std::ranges::copy(rows.item(rows.node.items[i]).as<std::vector<double>>(), matrix[i].begin());
  return matrix;
}

/// Each matrix may be hyperbolic and a combination of them not, so a fan of directions is tried.
void require_hyperbolic(const Settings& settings, const LinearSystem& law) {
  constexpr int reach = 4;
  const auto extent = [&](int axis) { return axis < law.dimension ? reach : 0; };
  for (int i = 0; i <= reach; ++i) {
    for (int j = -extent(1); j <= extent(1); ++j) {
      for (int k = -extent(2); k <= extent(2); ++k) {
        const Point n{double(i), double(j), double(k)};
        const Spectrum along = spectrum_of(n[0] * law.matrices[0] + n[1] * law.matrices[1] + n[2] * law.matrices[2]);
        if (along.fault.empty()) continue;
        settings.refuse(matrix_along[0],
                        fmt::format("the system is not hyperbolic: along {}, {}", position_text(n), along.fault));
      }
    }
  }
}

LinearSystem read_linear_system(const Settings& settings, int dimension, int count) {
  constexpr int size = LinearSystem::size;
  LinearSystem law{.dimension = dimension};
  for (int i = 0; i < 3; ++i) {
    if (!settings.has(matrix_along[i])) continue;
    if (i >= dimension) settings.refuse(matrix_along[i], "the mesh has no such direction");
    const LinearSystem::Square matrix = law.matrices[i] = read_matrix(settings.read(matrix_along[i]), count);
    const Spectrum spectrum = spectrum_of(matrix);
    if (!spectrum.fault.empty()) settings.refuse(matrix_along[i], "the system is not hyperbolic: " + spectrum.fault);
    law.radii[i] = spectrum.radius;
    const auto in_lanes = absolute_value(Pack(1.0) * matrix, spectrum.radius);
    for (int row = 0; row < size; ++row)
      law.absolute_values[i][row] = tabulate<size>([&](int k) { return in_lanes[row][k].lanes[0]; });
  }
  if (law.radii[0] + law.radii[1] + law.radii[2] == 0) settings.refuse(matrix_along[0], "no wave moves");
  require_hyperbolic(settings, law);
  return law;
}

std::vector<std::string> read_field_names(const Settings& settings, int count) {
  std::vector<std::string> names(count);
  for (int k = 0; k < count; ++k) names[k] = fmt::format("q{}", k + 1);
  names = settings.find(field_names).value_or(names);
  if (std::ssize(names) != count)
    settings.refuse(field_names, fmt::format("must have {} names, one for each row", count));
  const auto is_plain = [](unsigned char c) { return std::isalnum(c) != 0 || c == '_'; };
  for (const std::string& name : names) {
    if (name.empty() || !std::ranges::all_of(name, is_plain) || std::ranges::count(names, name) > 1)
      settings.refuse(field_names, "the names must differ, and be made of letters, digits and underscores");
    for (const char* taken : {"x", "y", "z", "area", "distance", "patch", "cell_id"}) {
      if (name == taken) settings.refuse(field_names, "the results have another use for the name " + name);
    }
  }
  return names;
}

/// Notes the largest size of each value too. Collective.
GivenRow read_unknowns(const Input& list, int count, std::span<const Point> points,
                       Vector<double, LinearSystem::size>& largest) {
  if (!list.node.is_list() || std::ssize(list.node.items) != count)
    list.refuse(fmt::format("must be a list of {} values, one for each row of the matrix", count));
  GivenRow row;
  for (int k = 0; k < count; ++k) {
    const auto value = list.item(list.node.items[k]).as<ScalarValue>();
    for (const double at : value.at(points)) largest[k] = std::max(largest[k], std::abs(at));
    row.emplace_back(value);
  }
  return row;
}

/// An unknown that starts at zero takes its size from those that it is coupled to.
Vector<double, LinearSystem::size> typical_sizes(const LinearSystem& law, Vector<double, LinearSystem::size> largest) {
  constexpr int size = LinearSystem::size;
  parallel::max(largest.entries);
  LinearSystem::Square coupling{};
  for (const auto& matrix : law.matrices) {
    for (int row = 0; row < size; ++row)
      coupling[row] += tabulate<size>([&](int k) { return std::abs(matrix[row][k]); });
  }
  const auto ratios = balancing_scales(coupling);
  const double amplitude = std::ranges::max(tabulate<size>([&](int k) { return largest[k] / ratios[k]; }));
  return (amplitude > 0 ? amplitude : 1) * ratios;
}

/// |Aₙ| on a pack of faces. That of an axis is at hand, and any other is found by iteration.
[[gnu::noinline]] Matrix<Pack, LinearSystem::size> dissipation_along(const LinearSystem& law,
                                                                     const Vector<Pack, 3>& n) {
  constexpr double aligned = 1e-12;
  const auto sizes = tabulate<3>([&](int i) { return abs(n[i]); });
  const bool is_oblique = any(sizes[0] + sizes[1] + sizes[2] > 1 + aligned);
  Matrix<Pack, LinearSystem::size> sum{};
  for (int i = 0; i < law.dimension; ++i)
    sum += is_oblique ? n[i] * law.matrices[i] : sizes[i] * law.absolute_values[i];
  return is_oblique ? absolute_value(sum, law.max_speed(LinearSystem::State<Pack>{}, n)) : sum;
}

/// Godunov's flux, A⁺ q_l + A⁻ q_r.
Flux<LinearSystem> linear_upwind_flux(const LinearSystem& law) {
  return Flux<LinearSystem>::of([law]<Entry State, Number T>(const Face<State, T, 3>& face) {
    // The normal has no derivative.
    const auto n = tabulate<3>([&](int i) { return as_vector<Pack>(face.n[i])[0]; });
    const auto absolute = dissipation_along(law, n);
    const auto jump = face.r.q - face.l.q;
    auto flux = law.flux(State{face.l.q + face.r.q}, face.n);
#pragma GCC unroll 1
    for (int k = 0; k < LinearSystem::size; ++k) flux[k] -= dot(constant<T>(absolute[k]), jump);
    return 0.5 * flux;
  });
}

}  // namespace

std::unique_ptr<Simulation> make_linear_system(const Settings& settings, const Mesh& mesh) {
  constexpr int size = LinearSystem::size;
  if (parallel::any(!mesh.halo.rotational_ghosts().empty()))
    refuse_physics(settings, "the matrices do not turn, so periodic patches must be parallel");
  const Input rows = settings.read(matrix_along[0]);
  const int count = static_cast<int>(rows.node.items.size());
  if (count < 1 || count > size) rows.refuse(fmt::format("must be a list of 1 to {} rows", size));

  LawCase<LinearSystem> given{.law = read_linear_system(settings, mesh.dimension, count),
                              .flux = {},
                              .variables = std::vector<GivenField>(size),
                              .conserved = read_field_names(settings, count),
                              .plan = read_plan(settings, false, {.can_be_split = true})};
  Vector<double, size> largest{};
  const GivenRow start = read_unknowns(settings.read(q_at_start), count, owned_centres(mesh), largest);
  for (int k = 0; k < count; ++k) given.variables[k] = {given.conserved[k], start[k]};
  const auto as_given = BoundaryState<LinearSystem>::of([](const auto& face) { return face.given; });
  for (const Settings& patch : settings.boundaries(mesh)) {
    const std::span centres = face_centres(mesh, mesh.patches[given.patches.size()]);
    auto& [boundary, outside] = given.patches.emplace_back();
    boundary = {patch.get(linear_boundary), as_given};
    if (boundary.kind == BoundaryKind::open) outside = read_unknowns(patch.read(q_outside), count, centres, largest);
  }
  LinearSystem& law = given.law;
  law.typical = typical_sizes(law, largest);
  given.flux = linear_upwind_flux(law);
  const auto fluxes = std::ranges::max(law.radii) * law.typical;
  given.scales = {{law.typical.begin(), law.typical.end()}, {fluxes.begin(), fluxes.end()}};
  return simulate(settings, mesh, std::move(given));
}

}  // namespace facet

#include "scalar/carrier.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "common/conduction/extremes.hpp"
#include "facet/fv/scalar/flow.hpp"
#include "facet/mesh/parallel.hpp"
#include "facet/run/stored_flow.hpp"
#include "facet/run/text.hpp"
#include "scalar/numerics.hpp"

namespace facet::scalar {
namespace {

const Setting<VectorValue> given_velocity{topic, "transport.velocity", required, "The velocity that carries phi."};
const Setting<ScalarValue> fluid_density{topic, "transport.density", 1, "The density.", positive};
const Setting<bool> project{topic, "transport.project", false,
                            "Whether to stop the flow through walls and remove its divergence, however large."};

constexpr double round_off_divergence = 1e-12;
constexpr double solver_divergence = 1e-6;    ///< What a converged flow solver may leave.
constexpr double sampling_divergence = 1e-3;  ///< Less than this is put down to the mesh, and removed without a word.
constexpr double sampling_leakage = 0.05;

/// The mean flux per area through some patches, over the largest anywhere. Collective.
double leakage(const Mesh& mesh, const FaceField& flux, std::span<const Index> patches) {
  double largest = 0, through = 0, area = 0;
  for (Index f = 0; f < mesh.face_count; ++f) {
    if (mesh.face_area[f] > 0) largest = std::max(largest, std::abs(flux[f]) / mesh.face_area[f]);
  }
  for (const Index p : patches) {
    for (Index f = mesh.patches[p].begin; f < mesh.patches[p].end; ++f) {
      through += std::abs(flux[f]);
      area += mesh.face_area[f];
    }
  }
  through = parallel::sum(through);
  const double most = parallel::max(largest) * parallel::sum(area);
  return most > 0 ? through / most : 0;
}

}  // namespace

Carrier::Carrier(const Settings& settings, const Mesh& mesh, const Boundaries& boundaries)
    : settings_(settings),
      mesh_(mesh),
      velocity_(settings.get(given_velocity)),
      density_(settings.get(fluid_density)),
      always_projects_(settings.get(project)),
      mirrors_(boundaries.patches_of({BoundaryType::symmetry})),
      inflows_(boundaries.patches_of({BoundaryType::inflow})),
      closed_(boundaries.patches_of({BoundaryType::closed})),
      open_patches_(boundaries.patches_of({BoundaryType::outflow})) {
  using enum BoundaryType;
  if (always_projects_) walls_ = boundaries.patches_of({symmetry, flux, convective, radiation, closed});
  if (open_patches_.empty()) open_patches_ = boundaries.patches_of({fixed, inflow});
}

void Carrier::check_inflows() {
  for (const Index p : inflows_) {
    std::array<double, 2> leaving_and_all{};
    Extreme fastest;
    for (Index f = mesh_.patches[p].begin; f < mesh_.patches[p].end; ++f) {
      leaving_and_all = {leaving_and_all[0] + std::max(flux_[f], 0.0), leaving_and_all[1] + std::abs(flux_[f])};
      fastest.offer(flux_[f], flux_[f], mesh_.face_centre[f]);
    }
    parallel::sum(leaving_and_all);
    if (lets_out_ || leaving_and_all[0] <= sampling_divergence * leaving_and_all[1]) continue;
    if (leakage(mesh_, flux_, {&p, 1}) <= sampling_divergence) continue;
    lets_out_ = true;
    fastest.agree();
    settings_.warn(
        fmt::format("the flow leaves by the inflow boundary {}, as at {}, and carries phi out; if nothing "
                    "should pass, make it closed, and if it is an outlet, outflow",
                    in_quotes(mesh_.patches[p].name), position_text(fastest.position)));
  }
}

void Carrier::set_time(double time) {
  if (is_known_ && !velocity_.depends_on_time() && !density_.depends_on_time()) return;
  const bool is_first = !std::exchange(is_known_, true);
  std::optional<FaceField> stored = is_first ? stored_mass_flows(mesh_, velocity_, density_) : std::nullopt;
  if (stored) {
    flux_ = std::move(*stored);
  } else if (velocity_.is_constant() && density_.is_constant()) {
    flux_ = face_flux(mesh_, density_.constant() * velocity_.constant());
  } else {
    flux_ = face_flux(mesh_, [&](std::span<const Point> points) {
      std::vector<Point> momenta = velocity_.at(points, time);
      const std::vector<double> densities = density_.at(points, time);
      for (std::size_t i = 0; i < momenta.size(); ++i) momenta[i] = densities[i] * momenta[i];
      return momenta;
    });
  }
  for (const Index p : walls_)
    std::fill(flux_.begin() + mesh_.patches[p].begin, flux_.begin() + mesh_.patches[p].end, 0.0);
  if (is_first && leakage(mesh_, flux_, mirrors_) > sampling_leakage) {
    settings_.warn(given_velocity,
                   "the flow crosses a symmetry boundary, and carries phi through it; make that an outflow, or "
                   "closed if phi cannot pass, or stop the flow there with transport.project = true");
  }
  meets_closed_ = meets_closed_ || (!closed_.empty() && leakage(mesh_, flux_, closed_) > round_off_divergence);
  check_inflows();

  divergence_ = relative_divergence(mesh_, flux_);
  const bool is_unchanged = stored && divergence_ <= solver_divergence;
  if (velocity_.is_from_another_run()) {
    settings_.record("transport.face_flows", is_unchanged ? "the other run's, unchanged"
                                             : stored     ? "the other run's, which have a divergence"
                                                          : "interpolated from the other run's cells");
  }
  if (is_unchanged || divergence_ <= round_off_divergence) return;
  const bool is_removed =
      (always_projects_ || divergence_ < sampling_divergence) && remove_divergence(mesh_, flux_, open_patches_);
  if (is_removed || diverges_) return;
  diverges_ = true;
  settings_.warn(given_velocity,
                 fmt::format("the velocity is not divergence-free: its divergence adds up to {:.2g} % of the "
                             "flow, so a uniform phi will not stay uniform; transport.project = true removes it",
                             100 * divergence_));
}

}  // namespace facet::scalar

#pragma once

#include "common/rotation.hpp"
#include "common/wall_exchange.hpp"
#include "facet/run/given_values.hpp"
#include "facet/run/step_span.hpp"
#include "incompressible/fluid.hpp"

namespace facet::incompressible {

/// The condition on one patch, as the case gives it.
struct FlowBoundary {
  Settings settings;
  PatchKind kind;

  std::optional<VectorValue> velocity{};
  std::optional<ScalarValue> mass_flow{};
  std::optional<ScalarValue> pressure{};  ///< Static at an outlet, and total at an inlet.

  std::optional<ScalarValue> temperature{};
  std::optional<Means<double>> heat_flux{};
  std::optional<WallExchange> exchange{};

  turbulence::Inflow turbulence{};
  ScalarValue roughness{};

  /// All but the heat flux, which is an amount.
  GivenValues states() const;
  bool flow_depends_on_time() const;
  bool depends_on_time() const;

  [[noreturn]] void refuse(const std::string& cause) const;
};

/// One for each patch. Collective.
std::vector<FlowBoundary> read_boundaries(const Settings& settings, const Mesh& mesh, const Fluid& fluid,
                                          const std::optional<Stream>& stream);

}  // namespace facet::incompressible

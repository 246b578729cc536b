#pragma once

#include <functional>

#include "facet/run/outputs.hpp"
#include "gas/model.hpp"

namespace facet {

/// Gives rho, U, p and T the exact values of a known solution. A vacuum has no temperature.
inline void offer_exact_fields(std::vector<Field>& fields, const std::function<GasState(const Point&, double time)>& at,
                               const std::function<double(const GasState&)>& temperature) {
  for (Field& field : fields) {
    const auto offer = [&](std::string_view name, auto of_state) {
      if (field.name != name) return;
      field.exact = [at, of_state](const Point& x, double time) { return Point{of_state(at(x, time))}; };
    };
    offer("rho", [](const GasState& w) { return w.rho; });
    offer("U", [](const GasState& w) { return w.v; });
    offer("p", [](const GasState& w) { return w.p; });
    offer("T", [temperature](const GasState& w) { return w.rho > 0 ? temperature(w) : 0; });
  }
}

}  // namespace facet

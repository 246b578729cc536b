#include "mhd/radiation.hpp"

#include "common/radiation/gas.hpp"

namespace facet::mhd {

void add_radiation(March& march, const Case& input) {
  using Kind = radiation::Surface::Kind;
  if (!radiation::is_wanted(march.settings())) return;
  if (!input.scheme.has_energy_equation())
    radiation::refuse(march.settings(), "radiation needs a gas that has an energy equation");
  radiation::Gas radiant{{input.scheme.gas.gamma, input.gas_constant}, MagnetisedGas::components};
  for (std::size_t p = 0; const BoundaryKind kind : input.scheme.boundaries) {
    radiation::Surface surface{kind == BoundaryKind::symmetry ? Kind::symmetry
                               : is_closed(kind)              ? Kind::mirror
                                                              : Kind::transmissive};
    if (kind == BoundaryKind::imposed)
      surface = radiation::held_at(std::get<GivenState>(input.boundary_states[p].gas), input.gas_constant);
    radiant.add_patch(std::move(surface), is_closed(kind));
    ++p;
  }
  radiation::add_to_gas(march, std::move(radiant));
}

}  // namespace facet::mhd

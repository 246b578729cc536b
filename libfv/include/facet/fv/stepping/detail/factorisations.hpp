#pragma once

#include "facet/fv/stepping/detail/cell_lines.hpp"
#include "facet/fv/stepping/steady.hpp"

/// Steady methods that factorise the implicit operator approximately. `courant`, if given, is the largest to use.
namespace facet::detail {

/// `lu_sgs`, with the flux Jacobians split as A± = (A ± ω Λ)/2. A larger ω is more stable, and slower.
std::unique_ptr<SteadyMethod> overrelaxed_lu_sgs(ImplicitEquations& equations, std::optional<double> courant,
                                                 double omega);

/// The alternating direction implicit method (Beam and Warming, 1976), on the first-order Jacobian.
std::unique_ptr<SteadyMethod> adi(ImplicitEquations& equations, std::optional<double> courant, const CellLines& lines);

}  // namespace facet::detail

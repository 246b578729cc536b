#pragma once

#include <array>

/// The constants of the steady methods. None has units, and none is a setting. They were chosen together, on the flows
/// of `./dev bench cold-starts`: run that after changing one.
///
/// A cell's relative update is its update over the largest that the law allows in one step, so above one it is limited.
/// The linear reduction is the residual that a Krylov solve leaves, over the one that it starts from. The unsteady
/// residual is that of the pseudo-time step's own equation, Γ V Δw/Δτ + R(w + Δw), over R(w).
namespace facet::detail::tuning {

/// Pseudo-transient continuation by Newton-Krylov, as a whole.
namespace continuation {
constexpr double first_courant = 10;     ///< A uniform start bears it, with its updates limited.
constexpr double failed_courant = 1e-5;  ///< A step that fails even at this has no remedy.
constexpr double largest_growth = 10;    ///< Of the residual in a step that is kept.
constexpr double local_courant = 30;     ///< Up to this a step couples only nearby cells, and needs no coarse levels.
constexpr double poor_reduction = 0.3;   ///< A linear solve that leaves more tries with or without coarse levels.
constexpr double loosest_forcing = 0.1;  ///< The usual linear tolerance: a step gains no more while it is nonlinear.
constexpr double share_of_target = 0.5;  ///< No linear solve aims lower than this share of the run's target.

constexpr double new_low = 0.8;             ///< A residual is progress only below this share of the last low.
constexpr int patience = 150;               ///< Steps with no new low, after which the run has stalled.
constexpr int patience_with_a_front = 400;  ///< A front that crosses a fine mesh holds the residual level for as long.
constexpr double one_way_share = 0.5;       ///< There is a front if the net change is this share of all the changes.
constexpr int idle_before_naming = 10;      ///< Steps with no new low, after which the worst cell is reported.

/// Round-off in the residual is some multiple of that in the state, so a level residual is excused up to this one.
constexpr double level_round_off = 300;
constexpr int level_steps = 3;  ///< With no new low, for the residual to count as level.
}  // namespace continuation

/// Its first phase, on the first-order Jacobian.
namespace defect_correction {
constexpr int linear_iterations = 8;  ///< The matrix is only an approximation, so more would be wasted.

/// Each return from Newton takes the next limit. A cycle that the run falls into at one is seldom there at the next.
inline constexpr std::array courant_limits{1e3, 1e2, 1e4, 30.0};

/// The Courant number's growth in a step: fast while no update is limited, and slower the more one is.
constexpr double free_growth = 3, limited_growth = 1.5, slowest_growth = 1.1;
constexpr double far_too_large = 4;  ///< The relative update above which the growth is slowest.

/// It falls after a linear solve that hardly works, or if so many updates are limited that local CFL factors cannot
/// deal with them. The latter does not take it to explicit sizes, at which a strong start is limited just as much.
constexpr double shrinkage = 0.6, failed_reduction = 0.7, many_limited = 0.04, explicit_courant = 3;
constexpr double cut_after_rejection = 10;

/// Below this Courant number a step follows the flow's own transient, in which the residual may grow this much more.
constexpr double transient_courant = 1, transient_allowance = 100;

/// Newton takes over when the largest relative update is small, at a Courant number too large to be the cause of that.
/// A transonic shock that has several cells still to cross can make as little as 0.23 in the step before it sets off.
constexpr double settled_update = 0.2, settled_courant = 100;

/// It also takes over after so many steps with no new low. A moving front keeps the relative updates above
/// `moving_update`, while a few cells that swing to and fro stay at about one. Above `wild_update` Newton has no hope.
constexpr int patience = 6, patience_while_moving = 40;
constexpr double moving_update = 2, wild_update = 10;

/// After a calm step, a residual that stays this far above its least is an instability: a developing layer that
/// separates and attaches again raises it as much, but only for a few steps.
constexpr double unstable_rise = 3;
}  // namespace defect_correction

/// Its second phase, on the whole residual.
namespace newton {
constexpr int linear_iterations = 40;  ///< Beyond these, a lower Courant number is the cheaper remedy.
constexpr int patience = 12;           ///< Steps with no new low, after which defect correction takes over.
constexpr double least_courant = 10;   ///< Below this, defect correction does as well for less.
constexpr double largest_courant = 1e10;
constexpr double time_step_courant = 1e8;  ///< In dual time, where the real time derivative keeps the step in hand.

/// A steady state that is unstable in pseudo-time is reached only by steps far longer than its growth time, so every
/// other try starts here.
constexpr double leaping_courant = 1e5;

/// A step is linear if its unsteady residual is within this factor of its linear reduction. The next one is then worth
/// a tighter solve and a far higher Courant number.
constexpr double nearly_linear = 2.5, linear_forcing = 0.01;

/// Of the Courant number, after a step that gained and was not weak. A shortened one counts too: a moving shock
/// shortens every step whatever the Courant number, and a low one would then hold back the rest of the flow.
constexpr double growth = 3, linear_growth = 30, shortened_growth = 2;

/// Cuts in the Courant number. Each starts from a ceiling, since above that a cut would hardly change the step.
constexpr double cut_after_rejection = 4, ceiling_after_rejection = 1e4;
constexpr double cut_after_weak_step = 2, ceiling_after_weak_step = 1e6;
constexpr double weak_reduction = 0.5, weak_step_length = 0.3;  ///< Either makes a step weak.
}  // namespace newton

/// Backtracking on the unsteady residual, which may rise (Grippo, Lampariello and Lucidi, 1986).
namespace line_search {
constexpr double backtrack = 0.4, shortest = 0.2;  ///< So three lengths are tried: 1, 0.4 and 0.16.
constexpr double largest_rise = 1.5;               ///< Enough for a shock that moves into the next cell.
constexpr double share_of_recent = 0.9;            ///< A rise stays below the last residuals, so it cannot cycle.
}  // namespace line_search

/// A cell whose update is limited gets a lower Courant number of its own.
namespace local_cfl {
constexpr double deepest_cut = 10;     ///< In one step: a far larger update says little of the right one.
constexpr double least_courant = 0.3;  ///< An explicit step would be stable here.
constexpr double recovery = 2;         ///< In each step in which it is not limited.
}  // namespace local_cfl

/// Newton keeps its preconditioner, which costs several Krylov iterations to build, while it still fits.
namespace lagging {
constexpr double largest_drift = 0.3;  ///< The sum of the largest relative updates since it was built.
constexpr double courant_rise = 3, courant_fall = 1.5;
constexpr double steady_courant = 1e3;  ///< Above this, the matrix hardly depends on the Courant number.
}  // namespace lagging

/// Freezing the limiter changes the answer, so it is the last resort.
namespace freezing {
constexpr int retreats = 3;         ///< Newton must have handed back this often,
constexpr double close = 2e-3;      ///< with the residual this far below its highest,
constexpr double fair_share = 0.1;  ///< and the limiter's own change must make this share of it.
constexpr double cure = 0.01;       ///< The freeze has helped once the residual is this share of the unfrozen one.
constexpr int idle_before_thaw =
    120;  ///< It is undone before the run stalls, so that the state reported is a free one.
}  // namespace freezing

/// LU-SGS and the multistage method, whose iterations are many and cheap.
namespace relaxation {
constexpr double first_sweep_courant = 2;      ///< One sweep solves too roughly for more on a cold start.
constexpr double largest_sweep_courant = 1e3;  ///< The spectral radii rule the diagonal long before this.

/// ADI's error of factorisation grows with the step, and with three factors it is unstable at a long one.
constexpr double largest_adi_courant = 10, largest_adi_courant_in_3d = 5;
constexpr int most_passes_over_cuts = 8;  ///< For a line that ranks or a periodic seam cut into stretches.
constexpr double settled_at_cuts = 1e-3;

constexpr double largest_growth = 1e3;  ///< A step is undone if its residual is so many times the highest yet.
constexpr double cut_after_rejection = 10, failed_courant = 1e-4;

/// The Courant number grows while no update is limited, and falls while a relative update is above `far_too_large`,
/// though not below one at which an explicit step is stable.
constexpr double growth = 1.1, shrinkage = 0.7, far_too_large = 2, least_courant = 0.5;

constexpr double new_low = 0.9;
constexpr int patience = 5000;  ///< Waves cross a cell or two in an iteration, so a level residual can last long.
constexpr int patience_per_iteration = 2;  ///< A slow run gets this many times as long as it took to its last low.

constexpr double near_round_off = 1e-8;  ///< Above this residual, round-off is not worth a pass over the cells.
constexpr double level_round_off = 100;  ///< As for Newton-Krylov.
constexpr int level_iterations = 500;
}  // namespace relaxation

namespace sequencing {
/// Agglomerated, a smaller mesh would resolve too little to be a guide, and may have no steady flow at all.
constexpr int fewest_cells = 1500, fewest_cells_in_3d = 32000;
/// A mesh that is itself agglomerated needs more: the next one's boundary layers would separate where the true ones do
/// not.
constexpr int fewest_cells_again = 4000;
constexpr int least_coarsening = 2;  ///< A mesh with more than one in so many of the cells saves nothing.

/// The fall in the residual that puts shocks in their places, and the least that is still better than a uniform state.
constexpr double wanted_fall = 1e-3, tolerated_fall = 0.1;
constexpr int most_iterations = 100;
}  // namespace sequencing

/// Round-off excuses a residual only if that has fallen, or was never there. Rounding errors that are as large as the
/// flow itself, as in a state that has run away, excuse nothing.
namespace round_off {
constexpr double least_fall = 1e-3;
/// A flow that is driven weakly through a wall shows its residual only once it has begun to move.
constexpr double first_steps = 6;
constexpr double exact_start = 1e-9;  ///< A flow that starts from a uniform state has about 1e-2.

inline bool may_excuse(double norm, double first_norm) { return norm < least_fall * first_norm || norm < exact_start; }
}  // namespace round_off

}  // namespace facet::detail::tuning

#include "gas/piston.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "common/passive_scalars.hpp"
#include "facet/mesh/error.hpp"
#include "facet/mesh/parallel.hpp"
#include "facet/run/adaptation.hpp"
#include "facet/run/centres.hpp"
#include "gas/outputs.hpp"

namespace facet {
namespace {

/// A value at the left end of the line, and one at the right.
using AtEnds = Vector<double, 2>;

/// Where the ends of the line start, and how they move.
struct Stroke {
  AtEnds start{};
  std::array<VectorValue, 2> velocity{};

  /// Collective.
  Stroke(const Settings& settings, const GasCase& gas) {
    std::vector<double> own;
    for (std::size_t p = 0; p < gas.boundaries.size(); ++p) {
      for (const Point& x : face_centres(gas.mesh, gas.mesh.patches[p])) own.insert(own.end(), {x[0], double(p)});
    }
    const std::vector<double> ends = parallel::all_gather(own);
    if (ends.size() != 4) refuse_physics(settings, "a piston needs one line of cells, with two ends");
    for (std::size_t end = 0; end < 2; ++end) {
      const std::size_t side = ends[0] < ends[2] ? end : 1 - end;
      const GasBoundary& boundary = gas.boundaries[static_cast<std::size_t>(ends[2 * end + 1])];
      start[int(side)] = ends[2 * end];
      if (boundary.is_wall()) velocity[side] = boundary.velocity.value_or(VectorValue());
    }
  }

  /// Collective.
  AtEnds speeds(const AtEnds& at, double time) const {
    return tabulate<2>([&](int side) { return velocity[side].at(std::array{Point{at[side]}}, time)[0][0]; });
  }

  /// Of every cell's volume, since the start.
  double growth(const AtEnds& at) const { return (at[1] - at[0]) / (start[1] - start[0]); }

  double between(const AtEnds& values, const Point& at_start) const {
    return std::lerp(values[0], values[1], (at_start[0] - start[0]) / (start[1] - start[0]));
  }

  /// The steps shrink with the cells, so a run would never get to where the ends meet.
  void refuse_collision(double end) const {
    constexpr int samples = 2000;
    constexpr double least_growth = 1e-3;
    const double step = end / samples;
    AtEnds at = start;
    for (int i = 0; i < samples; ++i) {
      at += step * speeds(at + 0.5 * step * speeds(at, i * step), (i + 0.5) * step);
      if (growth(at) > least_growth) continue;
      throw InputError(
          velocity[velocity[0].place().empty() ? 1 : 0].place(),
          fmt::format("the piston meets the other end at about t = {:.3g}, before time.end", (i + 1) * step));
    }
  }
};

/// d(J V q)/dt + R = 0, in which V is a cell's first volume, J its growth, and R has the fluxes through the moving
/// faces. Values on faces do not depend on J, so the gas on the mesh at rest gives R. The ends move by the same stages
/// as the gas, which keeps a uniform state exactly (the geometric conservation law).
class StretchingLine final : public ExplicitSystem {
 public:
  StretchingLine(std::unique_ptr<System> at_rest, Stroke motion, const StepSpan& posed)
      : stroke(std::move(motion)), first(stroke.start), latest(first), gas_(std::move(at_rest)), posed_(posed) {
    gas_->data().face_speed.resize(gas_->mesh().face_count);
    move_faces(0);
  }

  const Stroke stroke;
  AtEnds first, latest;  ///< The ends at the start of the step, and at its last stage.

  AtEnds after(const Stage& stage) const { return first + (1 - stage.share) * (latest - first) + stage.step * speeds_; }

  const Mesh& mesh() const override { return gas_->mesh(); }
  int size() const override { return gas_->size(); }
  std::vector<double> new_state() const override { return gas_->new_state(); }
  ProblemData& data() override { return gas_->data(); }
  Index residual(std::span<double> w, std::span<double> r, const Pass& pass) override {
    return gas_->residual(w, r, pass);
  }
  BoundaryValues on_boundary(Index face) const override { return gas_->on_boundary(face); }
  std::vector<Budget> budgets() const override { return gas_->budgets(); }
  void fill_ghosts(std::span<double> w) const override { gas_->fill_ghosts(w); }

  void set_time(double time) override {
    gas_->set_time(time);
    move_faces(posed_.sampled(time));
  }

  void wave_rates(std::span<const double> w, bool in_pseudo_time, std::span<double> rates) const override {
    gas_->wave_rates(w, in_pseudo_time, rates);
    for (double& rate : rates) rate /= stroke.growth(latest);
  }

  /// J q is the conserved state of the density J ρ and the pressure J p.
  std::vector<Index> update(const Stage& stage, std::span<double> w) const override {
    grown_start_.assign(stage.start.begin(), stage.start.end());
    grown_latest_.assign(stage.latest.begin(), stage.latest.end());
    multiply(grown_start_, stroke.growth(first));
    multiply(grown_latest_, stroke.growth(latest));
    std::vector<Index> unphysical =
        gas_->update({grown_start_, grown_latest_, stage.residual, stage.share, stage.step}, w);
    multiply(w, 1 / stroke.growth(after(stage)));
    return unphysical;
  }

 private:
  void move_faces(double time) {
    const Mesh& line = gas_->mesh();
    speeds_ = stroke.speeds(latest, time);
    for (Index face = 0; face < line.face_count; ++face)
      gas_->data().face_speed[face] = line.face_normal[face][0] * stroke.between(speeds_, line.face_centre[face]);
  }

  void multiply(std::span<double> w, double factor) const {
    for (std::size_t row = 0; row < owned_size(); row += Euler<1>::size) {
      w[row] *= factor;
      w[row + Euler<1>::pressure] *= factor;
    }
  }

  std::unique_ptr<System> gas_;
  const StepSpan& posed_;
  AtEnds speeds_{};
  mutable std::vector<double> grown_start_, grown_latest_;
};

/// Takes the ends through the stages of a step, and the mesh of the results after them.
class PistonMotion final : public StepHook {
 public:
  explicit PistonMotion(StretchingLine& line) : line_(line), moved_(line.mesh()) {}

  const Mesh& moved() const { return moved_; }
  double growth() const { return line_.stroke.growth(line_.first); }

  void before_fluxes(const Attempt& /*attempt*/) override { line_.latest = line_.first; }
  void after_stage(const Stage& stage) override { line_.latest = line_.after(stage); }

  void finish_step(const StepSpan& span, Step& /*result*/) override {
    line_.first = line_.latest;
    line_.set_time(span.time + span.length);
    move_mesh();
  }

  void checkpoint(State& state) override {
    state.numbers("piston.ends", line_.first.entries);
    line_.latest = line_.first;
    move_mesh();
  }

  void describe_adaptation(Adaptation& adaptation) const override {
    adaptation.obstacle = "the mesh moves with the piston";
  }

 private:
  void move_mesh() {
    const Mesh& at_rest = line_.mesh();
    for (const auto points : {&Mesh::points, &Mesh::cell_centre, &Mesh::face_centre}) {
      std::ranges::transform(at_rest.*points, (moved_.*points).begin(),
                             [&](const Point& x) { return Point{line_.stroke.between(line_.first, x)}; });
    }
    std::ranges::transform(at_rest.cell_volume, moved_.cell_volume.begin(), [&](double v) { return growth() * v; });
  }

  StretchingLine& line_;
  Mesh moved_;
};

class PistonSimulation final : public March {
 public:
  PistonSimulation(const Settings& settings, const Plan& plan, std::shared_ptr<GasCase> gas,
                   std::unique_ptr<StretchingLine> line, std::vector<double> initial)
      : March(settings, plan, std::move(line), std::move(initial)),
        gas_(std::move(gas)),
        motion_(std::make_shared<PistonMotion>(static_cast<StretchingLine&>(system()))),
        results_(gas_->model, gas_->boundaries, system(), state()) {
    add_hook(motion_);
    for (std::size_t p = 0; p < gas_->boundaries.size(); ++p) {
      const std::span centres = face_centres(gas_->mesh, gas_->mesh.patches[p]);
      follow(Given::boundary_state, gas_->boundaries[p].states(), centres);
      follow(Given::amount, {{gas_->boundaries[p].mass_flow}, {}}, centres);
    }
  }

  const Mesh* results_mesh() const override { return &motion_->moved(); }

  Outputs outputs() const override {
    Outputs all = results_.outputs(nullptr);
    if (gas_->tube) gas_->tube->add_to(all.fields);
    add_balance(all, "mass", 0, [this](const double* w) { return motion_->growth() * w[0]; });
    add_balance(all, "energy", Euler<1>::pressure, [this](const double* w) {
      return motion_->growth() * Euler<3>{gas_->model.gas}.total_energy(gas_->model.state_of(w));
    });
    return all;
  }

  void checkpoint(State& state, double time) override {
    March::checkpoint(state, time);
    if (state.is_loading()) system().set_time(time);
  }

 private:
  void pose(const StepSpan& span) override { gas_->pose(span, system().data()); }

  std::shared_ptr<GasCase> gas_;
  std::shared_ptr<PistonMotion> motion_;
  GasResults results_;
};

}  // namespace

void check_piston(const Settings& settings, const Plan& plan, const GasCase& gas, bool flux_has_context) {
  const auto refuse = [&](const std::string& what) {
    refuse_physics(settings, "a piston moves the mesh, and " + what + " needs one at rest");
  };
  if (!is_transient(settings)) refuse("a steady run");
  const std::optional<ExplicitScheme>& scheme = plan.explicit_scheme;
  if (!scheme || plan.line_scheme || scheme->stages[0].lead > 0 || scheme->is_hybrid())
    refuse_time_scheme(settings, "a piston moves the mesh, and this scheme needs one at rest; use \"rk2\" or \"rk3\"");
  if (flux_has_context) refuse("this numerics.flux");
  if (gas.sources.any()) refuse("[source]");
  if (!passive_scalar_names(settings).empty()) refuse("a passive scalar");
  for (const char* table : {"gravity", "rotation", "radiation", "particles"}) {
    if (settings.has_table(table)) refuse(fmt::format("[{}]", table));
  }
}

std::unique_ptr<March> simulate_piston(const Settings& settings, const Plan& plan, std::shared_ptr<GasCase> gas,
                                       std::unique_ptr<System> at_rest, std::vector<double> initial) {
  Stroke stroke(settings, *gas);
  stroke.refuse_collision(settings.get(end_time));
  at_rest->step_estimate = plan.step_estimate;
  auto line = std::make_unique<StretchingLine>(std::move(at_rest), std::move(stroke), gas->posed);
  return std::make_unique<PistonSimulation>(settings, plan, std::move(gas), std::move(line), std::move(initial));
}

}  // namespace facet

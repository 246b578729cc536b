#include "shallow_water/shallow_water.hpp"

#include <fmt/core.h>

#include "facet/mesh/parallel.hpp"
#include "facet/run/adaptation.hpp"
#include "facet/run/centres.hpp"
#include "facet/run/extreme.hpp"
#include "facet/run/patches.hpp"
#include "facet/run/simulate.hpp"
#include "facet/run/text.hpp"
#include "shallow_water/law.hpp"

namespace facet {
namespace {

constexpr Topic topic{"Shallow water"};
const Setting<double> gravity{topic, "water.gravity", 9.81, "The acceleration of free fall.", positive};
const Setting<ScalarValue> bed{topic, "water.bed", 0, "The height of the bed."};
const Setting<ScalarValue> manning{topic, "water.manning", 0,
                                   "Manning's n: the bed's stress over the density is g n^2 |U| U / depth^(1/3).",
                                   at_least(0)};
const Setting<ScalarValue> initial_level{topic, "initial.level", required, "The height of the surface at the start."};
const Setting<VectorValue> initial_velocity{topic, "initial.U", unset("zero"), "The velocity at the start."};
const Setting<ScalarValue> discharge{topic, "boundary.*.discharge", required, "The inflow per unit width.",
                                     at_least(0)};
const Setting<ScalarValue> level{topic, "boundary.*.level", required, "The height of the surface outside."};
const Setting<VectorValue> velocity{topic, "boundary.*.U", unset("zero"), "The velocity outside."};

enum class Type { wall, symmetry, inlet, outlet, state, transmissive };

const Choice<Type> type{topic,
                        "boundary.*.type",
                        required,
                        "The condition on the patch.",
                        {{"slip-wall", Type::wall, "Nothing crosses it."},
                         {"wall", Type::wall, "The same, since the equations have no viscosity."},
                         {"symmetry", Type::symmetry, "A straight line of symmetry."},
                         {"inlet",
                          Type::inlet,
                          "The discharge is met exactly, along the normal, at the critical depth or more.",
                          {&discharge}},
                         {"outlet",
                          Type::outlet,
                          "The level holds where the outflow is subcritical; a lower one is a free overfall.",
                          {&level}},
                         {"state",
                          Type::state,
                          "The waves that enter bring this state: for supercritical inflow, or an open sea.",
                          {&level, &velocity}},
                         {"transmissive", Type::transmissive, "The state outside is like that inside."}}};

/// One kernel for all types, so that it is compiled once.
BoundaryState<SaintVenant> outer_state(const SaintVenant& law, Type kind) {
  return BoundaryState<SaintVenant>::of([law, kind]<Entry State, Number T>(const BoundaryFace<State, T, 3, 2>& face) {
    const State& w = face.inner;
    const T u = dot(w.v, face.n);
    if (kind == Type::wall) return join(w.level, w.v - u * face.n);
    if (kind == Type::inlet) {
      constexpr double tiny = 1e-200;  // The power has no derivative at zero.
      const T depth = max(w.depth(), pow(square(face.given[0]) / law.gravity + tiny, 1.0 / 3));
      return join(w.bed + depth, -face.given[0] / depth * face.n);
    }
    if (kind == Type::outlet) {
      // The Riemann invariant u + 2 c leaves. The outflow is critical where c is a third of it.
      const T invariant = u + 2.0 * law.celerity(w), critical = square(max(invariant, T(0.0)) / 3.0) / law.gravity;
      const T depth = max(face.given[0] - w.bed, max(min(critical, w.depth()), 1e-6 * w.depth()));
      return join(w.bed + depth, w.v + (invariant - 2.0 * sqrt(law.gravity * depth) - u) * face.n);
    }
    return face.given;
  });
}

void require_wet(const Settings& patch, const ScalarValue& heights, std::span<const Point> points) {
  const std::vector<double> levels = patch.get(level).at(points), beds = heights.at(points);
  parallel::agree_on_errors([&] {
    for (std::size_t i = 0; i < points.size(); ++i) {
      if (levels[i] <= beds[i]) patch.refuse(level, "is not above the bed at " + position_text(points[i]));
    }
  });
}

PatchCondition<SaintVenant> read_patch(const Settings& patch, const SaintVenant& law, const ScalarValue& heights,
                                       const Mesh& mesh, const Patch& faces) {
  const Type kind = patch.get(type);
  const BoundaryState<SaintVenant> state = outer_state(law, kind);
  switch (kind) {
    case Type::wall:
      return {{BoundaryKind::slip, state}};
    case Type::symmetry:
      require_flat(patch, type, mesh, faces);
      return {{BoundaryKind::symmetry}};
    case Type::inlet:
      return {{BoundaryKind::exact_flux, state}, {patch.get(discharge)}};
    case Type::outlet:
      return {{BoundaryKind::open, state}, {patch.get(level)}};
    case Type::state:
      require_wet(patch, heights, face_centres(mesh, faces));
      return {{BoundaryKind::open, state}, {patch.get(level), patch.get(velocity, VectorValue())}};
    case Type::transmissive:
      break;
  }
  return {{BoundaryKind::transmissive}};
}

SaintVenant::State<double> state_in(const March& march, std::size_t c) {
  const std::vector<double>&w = march.state(), &given = march.system().data().auxiliary;
  return {w[3 * c], {w[3 * c + 1], w[3 * c + 2]}, given[2 * c], given[2 * c + 1]};
}

/// At first order the level is flat in each cell, so a bed that slopes much within one is a staircase of weirs.
void review_first_order(const March& march) {
  constexpr double largest_share = 0.05;  // Of the depth.
  const Mesh& mesh = march.system().mesh();
  const std::vector<double>& on_faces = march.system().data().face_auxiliary;
  Extreme steepest;
  for (Index face = 0; face < mesh.face_count; ++face) {
    const SaintVenant::State<double> w = state_in(march, mesh.owner[face]);
    steepest.offer(std::abs(on_faces[std::size_t{2} * face] - w.bed) / w.depth(), 0, mesh.face_centre[face]);
  }
  steepest.agree();
  if (steepest.score <= largest_share) return;
  march.settings().warn(fmt::format(
      "at {} the bed changes by {:.2g} of the depth within half a cell, which is too much for numerics.order = 1",
      position_text(steepest.position), steepest.score));
}

/// Friction is explicit, so a step must be shorter than the time in which it stops the flow. Half the celerity is added
/// to the speed, for water that is about to move.
class FrictionLimit final : public StepHook {
 public:
  FrictionLimit(const March& march, const SaintVenant& law) : march_(march), law_(law) {}

  double longest_step() const override {
    double rate = 0;
    for (Index c = 0; c < march_.system().mesh().cell_count; ++c) {
      const SaintVenant::State<double> cell = state_in(march_, c);
      const double speed = norm(cell.v) + 0.5 * law_.celerity(cell);
      rate = std::max(rate, 2 * law_.drag_coefficient(cell) * speed / cell.depth());
    }
    rate = parallel::max(rate);
    return rate > 0 ? 1 / rate : StepHook::longest_step();
  }

 private:
  const March& march_;
  SaintVenant law_;
};

/// Each mesh samples the bed afresh. So it is the level that is carried to a new one, and not the depth, or a lake
/// would not stay at rest.
class LevelTransfer final : public StepHook {
 public:
  explicit LevelTransfer(const March& march) : march_(march) {}

  void describe_adaptation(Adaptation& adaptation) const override {
    const auto conserved = [this](Index cell, std::span<const double> w, std::span<double> q) {
      const double depth = w[0] - state_in(march_, cell).bed;
      std::ranges::copy(std::array{w[0], depth * w[1], depth * w[2]}, q.begin());
    };
    const auto primitive = [this](Index cell, std::span<const double> q, std::span<double> w) {
      const double depth = q[0] - state_in(march_, cell).bed;
      std::ranges::copy(std::array{q[0], q[1] / depth, q[2] / depth}, w.begin());
      return depth > 0;
    };
    adaptation.transfers.push_back({"primitive", conserved, primitive});
    adaptation.resamples_amounts = true;
  }

 private:
  const March& march_;
};

/// Subcritical flow is controlled from downstream. With friction or a slope, a boundary that sets nothing lets its
/// level drift.
class OutflowAudit final : public StepHook {
 public:
  OutflowAudit(const March& march, const SaintVenant& law, std::vector<Index> patches)
      : march_(march), law_(law), patches_(std::move(patches)) {}

  void audit() override {
    constexpr double least_froude = 0.01;
    const Mesh& mesh = march_.system().mesh();
    Extreme fastest;
    for (const Index patch : patches_) {
      for (Index face = mesh.patches[patch].begin; face < mesh.patches[patch].end; ++face) {
        const SaintVenant::State<double> w = state_in(march_, mesh.owner[face]);
        const double froude = std::abs(dot(w.v, slice<2>(mesh.face_normal[face]))) / law_.celerity(w);
        if (froude > least_froude && froude < 1) fastest.offer(froude, froude, mesh.face_centre[face]);
      }
    }
    fastest.agree();
    if (!fastest.is_found()) return;
    march_.settings().warn(
        fmt::format("the flow through the transmissive boundary at {} is subcritical (Froude {:.2g}), so its level is "
                    "left open; use "
                    "an outlet",
                    position_text(fastest.position), fastest.value));
  }

 private:
  const March& march_;
  SaintVenant law_;
  std::vector<Index> patches_;
};

}  // namespace

std::unique_ptr<Simulation> make_shallow_water(const Settings& settings, const Mesh& mesh) {
  using State = SaintVenant::State<double>;
  const ScalarValue heights = settings.get(bed), roughness = settings.get(manning);
  const SaintVenant law{settings.get(gravity), !roughness.is_constant() || roughness.constant() > 0};
  LawCase<SaintVenant> water{
      .law = law,
      .flux = Flux<SaintVenant>::of([law](const auto& face) { return hllc(law, face.l, face.r, face.n); }),
      .variables = {{"level", settings.get(initial_level)}, {"U", settings.get(initial_velocity, VectorValue())}},
      .auxiliaries = {{"bed", heights}, {"", roughness}},
      .conserved = {"volume"},
      .derived = {{"depth", [](const State& w) { return w.depth(); }},
                  {"Froude", [law](const State& w) { return norm(w.v) / law.celerity(w); }}},
      .requirement = "the water must cover the bed"};
  std::vector<Index> transmissive;
  for (const Settings& patch : settings.boundaries(mesh)) {
    if (patch.get(type) == Type::transmissive) transmissive.push_back(static_cast<Index>(water.patches.size()));
    water.patches.push_back(read_patch(patch, law, heights, mesh, mesh.patches[water.patches.size()]));
  }
  std::unique_ptr<March> march = simulate(settings, mesh, std::move(water));
  if (march->plan().order == 1) review_first_order(*march);
  if (law.has_friction && !march->plan().is_implicit()) march->add_hook(std::make_shared<FrictionLimit>(*march, law));
  if (law.has_friction || !heights.is_constant())
    march->add_hook(std::make_shared<OutflowAudit>(*march, law, transmissive));
  if (!heights.is_constant() && settings.has_table("adapt")) march->add_hook(std::make_shared<LevelTransfer>(*march));
  return march;
}

}  // namespace facet

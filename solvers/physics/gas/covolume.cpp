#include "gas/covolume.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "common/passive_scalars.hpp"
#include "common/perfect_gas/given_state.hpp"
#include "facet/mesh/parallel.hpp"
#include "facet/run/centres.hpp"
#include "facet/run/patches.hpp"
#include "facet/run/simulate.hpp"
#include "facet/run/text.hpp"
#include "gas/exact_fields.hpp"
#include "gas/fluxes/hll.hpp"
#include "gas/shock_tube.hpp"

namespace facet {
namespace {

constexpr Topic dense_gas{"The covolume gas: euler with gas.covolume"};

const Setting<double> covolume{dense_gas, "gas.covolume", unset("none"),
                               "b in p (1/rho - b) = R T: the volume of the molecules in a unit of mass.", at_least(0)};

/// The keys of a state.
struct DenseState {
  Setting<ScalarValue> rho, p;
  Setting<VectorValue> velocity;

  DenseState(const std::string& table, const std::string& where)
      : rho(dense_gas, table + ".rho", required, "The density " + where + ", below 1/gas.covolume.", positive),
        p(dense_gas, table + ".p", required, "The pressure " + where + ".", positive),
        velocity(dense_gas, table + ".U", unset("zero"), "The velocity " + where + ".") {}

  /// Collective.
  GivenRow read(const Settings& settings, const CovolumeGas& gas, std::span<const Point> points) const {
    for (const Setting<ScalarValue>* key : {&rho, &p}) {
      if (!settings.has(*key)) settings.refuse(*key, "a gas with a covolume is given by rho and p, and not by T");
    }
    const ScalarValue density = settings.get(rho);
    if (parallel::any(std::ranges::any_of(density.at(points), [&](double at) { return gas.covolume * at >= 1; })))
      settings.refuse(rho, fmt::format("must be below 1/gas.covolume, which is {:g}", 1 / gas.covolume));
    return {density, settings.get(velocity, VectorValue()), settings.get(p)};
  }
};

const DenseState dense_start{"initial", "at the start"}, dense_outside{"boundary.*", "outside"};

const Choice<BoundaryKind> dense_boundary{
    dense_gas,
    "boundary.*.type",
    required,
    "The condition on the patch.",
    {{"slip-wall", BoundaryKind::slip, "Nothing crosses it."},
     {"symmetry", BoundaryKind::symmetry, "A plane of symmetry."},
     {"state",
      BoundaryKind::open,
      "The waves that enter bring a given state.",
      {&dense_outside.rho, &dense_outside.velocity, &dense_outside.p}},
     {"transmissive", BoundaryKind::transmissive, "The gas outside is like that inside."}}};

enum class DenseFlux { shock_stable_hllc, hllc, hll, rusanov };

const Choice<DenseFlux> dense_flux{dense_gas,
                                   "numerics.flux",
                                   "auto",
                                   "The numerical flux of a gas with a covolume.",
                                   {{"auto", DenseFlux::shock_stable_hllc, "hllc, with hll at shocks."},
                                    {"hllc", DenseFlux::hllc, "With Davis's speeds."},
                                    {"hll", DenseFlux::hll, "Likewise."},
                                    {"rusanov", DenseFlux::rusanov, "With the fastest speed."}}};

/// The perfect gas has more of each, so a name that is missing here need not be misspelt.
template <std::copyable T>
T choose_for_covolume(const Settings& settings, const Choice<T>& choice) {
  std::vector<std::string> names(choice.options.size());
  std::ranges::transform(choice.options, names.begin(), &Declaration::Option::name);
  if (settings.has(choice) &&
      std::ranges::count(names, lower_case(settings.read(choice).template as<std::string>())) == 0) {
    settings.refuse(choice,
                    fmt::format("with gas.covolume this is one of {}; the others assume a perfect gas", joined(names)));
  }
  return settings.get(choice);
}

Flux<CovolumeGas> covolume_flux(const CovolumeGas& gas, DenseFlux kind, int dimension) {
  // HLL's share is `least` + `at_shocks` × the face's indicator. A line of cells has no carbuncle.
  const double least = kind == DenseFlux::hll || kind == DenseFlux::rusanov ? 1 : 0;
  const double at_shocks = kind == DenseFlux::shock_stable_hllc && dimension > 1 ? 1 : 0;
  return Flux<CovolumeGas>::of([=](const auto& face) {
    auto speeds = davis_speeds(gas, face.l, face.r, face.n);
    if (kind == DenseFlux::rusanov) {
      speeds.right = max(speeds.right, -speeds.left);
      speeds.left = -speeds.right;
    }
    const auto sharp = hllc(gas, face.l, face.r, face.n, speeds);
    return sharp + (least + at_shocks * face.shock) * (hll(gas, face.l, face.r, face.n, speeds) - sharp);
  });
}

std::vector<PatchCondition<CovolumeGas>> covolume_patches(const Settings& settings, const Mesh& mesh,
                                                          const CovolumeGas& gas) {
  std::vector<PatchCondition<CovolumeGas>> patches;
  for (const Settings& patch : settings.boundaries(mesh)) {
    const Patch& faces = mesh.patches[patches.size()];
    const BoundaryKind kind = choose_for_covolume(patch, dense_boundary);
    if (kind == BoundaryKind::symmetry) require_flat(patch, dense_boundary, mesh, faces);
    const auto state = [kind]<Entry State, Number T>(const BoundaryFace<State, T, 5, 3>& face) {
      const State& w = face.inner;
      return kind == BoundaryKind::slip ? join(w.rho, w.v - dot(w.v, face.n) * face.n, w.p) : face.given;
    };
    patches.push_back({{kind, BoundaryState<CovolumeGas>::of(state)}});
    if (kind == BoundaryKind::open) patches.back().given = dense_outside.read(patch, gas, face_centres(mesh, faces));
  }
  return patches;
}

/// The exact solution of a shock tube. With the molecules' own volume taken out, the gas is a perfect one of the
/// density ρ' = ρ/(1 − bρ). A place x' of that gas is at x = x' + b m, where m = ρ' (x' − u t) is the mass from the
/// contact.
class CovolumeTube final : public StepHook {
 public:
  CovolumeTube(const CovolumeGas& gas, const ShockTube& tube) : gas_(gas), perfect_(tube) {
    for (GasState* w : {&perfect_.left, &perfect_.right}) w->rho /= gas.free_share(*w);
  }

  void add_outputs(Outputs& outputs) const override {
    offer_exact_fields(
        outputs.fields, [this](const Point& x, double time) { return at(x, time); },
        [this](const GasState& w) { return gas_.temperature(w); });
  }

 private:
  GasState at(const Point& x, double time) const {
    const Point& n = perfect_.normal;
    const double distance = dot(x, n) - perfect_.diaphragm;
    const auto state = [&](double place) { return perfect_.at((perfect_.diaphragm + place) * n, time); };
    const auto is_beyond = [&](double place) {
      const GasState w = state(place);
      return place + gas_.covolume * w.rho * (place - dot(w.v, n) * time) > distance;
    };
    double high = std::abs(distance) + time * perfect_.model.sound_speed(perfect_.left);
    while (high > 0 && (!is_beyond(high) || is_beyond(-high))) high *= 2;
    double low = -high;
    for (int halving = 0; halving < std::numeric_limits<double>::digits; ++halving) {
      const double middle = 0.5 * (low + high);
      (is_beyond(middle) ? high : low) = middle;
    }
    GasState w = state(high);
    w.rho /= 1 + gas_.covolume * w.rho;
    return w;
  }

  CovolumeGas gas_;
  ShockTube perfect_;
};

}  // namespace

bool has_covolume(const Settings& settings, bool is_viscous) {
  if (settings.find(covolume).value_or(0) == 0) return false;
  if (is_viscous) settings.refuse(covolume, "the viscous terms are those of a perfect gas; use physics = \"euler\"");
  return true;
}

std::unique_ptr<March> simulate_covolume_gas(const Settings& settings, const Mesh& mesh) {
  for (const char* table : {"freestream", "gravity", "rotation", "source", "radiation", "particles"}) {
    if (settings.has_table(table)) settings.refuse(covolume, fmt::format("[{}] is built for a perfect gas", table));
  }
  if (mesh.axisymmetric) settings.refuse(covolume, "this gas has no axisymmetric form; use a sector of a 3-D mesh");
  const GasModel model = read_gas_model(settings, mesh, false);
  const CovolumeGas gas{model.gas, settings.get(covolume)};
  const GivenRow start = dense_start.read(settings, gas, owned_centres(mesh));
  LawCase<CovolumeGas> given{.law = gas,
                             .flux = covolume_flux(gas, choose_for_covolume(settings, dense_flux), mesh.dimension),
                             .variables = {{"rho", start[0]}, {"U", start[1]}, {"p", start[2]}},
                             .patches = covolume_patches(settings, mesh, gas),
                             .conserved = {"mass", "", "", "", "energy"},
                             .derived = {{"T", [gas](const GasState& w) { return gas.temperature(w); }},
                                         {"Mach", [gas](const GasState& w) { return norm(w.v) / gas.sound_speed(w); }}},
                             .plan = read_plan(settings, false, {.can_be_split = true})};
  std::vector<BoundaryKind> kinds(given.patches.size());
  std::ranges::transform(given.patches, kinds.begin(), [](const auto& patch) { return patch.boundary.kind; });

  std::unique_ptr<March> march = simulate(settings, mesh, std::move(given));
  add_passive_scalars(*march, inviscid_carrier(kinds));
  const GasModel in_rows{model, CovolumeGas::dim};
  if (const std::optional<ShockTube> tube = read_shock_tube(settings, mesh, in_rows, march->state()))
    march->add_hook(std::make_shared<CovolumeTube>(gas, *tube));
  return march;
}

}  // namespace facet

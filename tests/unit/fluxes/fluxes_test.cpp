#include <gtest/gtest.h>

#include <algorithm>
#include <random>

#include "facet/fv/hyperbolic/hll.hpp"
#include "facet/mesh/box.hpp"
#include "facet/mesh/build.hpp"
#include "facet/run/detail/case_file.hpp"
#include "gas/fluxes/godunov.hpp"
#include "gas/fluxes/table.hpp"

namespace facet {
namespace {

using Five = Vector<double, 5>;
constexpr Euler<3> air{};
constexpr Point x{1, 0, 0};

/// A flux as a case would choose it, one face at a time.
struct Tabled {
  std::string name;
  GasFlux make;
  Flux<Euler<3>> kernel;

  explicit Tabled(const std::string& flux, const std::string& option = "", bool is_implicit = false)
      : name(flux + (option.empty() ? "" : " " + option)) {
    static const Mesh mesh = build_mesh(describe_box({.cells = {4}}));
    const Settings settings(parse_case("[numerics]\nflux = '" + flux + "'\n" + option, "case.toml"));
    const Plan plan{.explicit_scheme = {},
                    .method = is_implicit ? lu_sgs : Plan::MakeMethod(),
                    .pseudo_courant = {},
                    .dual_time = {},
                    .step = {},
                    .line_scheme = {}};
    const ChosenFlux chosen = read_flux(settings, plan, mesh, {});
    make = chosen.make;
    kernel = make(Euler<3>{{}, is_implicit && chosen.is_all_speed ? LowMachCutoff{0.1} : LowMachCutoff{}});
  }

  template <int n>
  static Vector<Pack, n> spread(const Vector<double, n>& a) {
    return tabulate<n>([&](int i) { return Pack(a[i]); });
  }

  template <int dim>
  static Five evaluate(const Flux<Euler<dim>>& flux, const GasState& l, const GasState& r, const Point& n) {
    const auto pack = [](const GasState& w) { return Primitive<Pack, dim>{w.rho, spread(slice<dim>(w.v)), w.p}; };
    const FaceOf<Euler<dim>, Pack> face{pack(l), pack(r), spread(slice<dim>(n)), 0.0};
    Vector<Pack, dim + 2> result;
    flux(std::span(&face, 1), &result);
    return tabulate<5>([&](int k) { return k == 4 ? result[dim + 1][0] : (k <= dim ? result[k][0] : 0.0); });
  }

  Five operator()(const GasState& l, const GasState& r, const Point& n = x) const {
    return evaluate<3>(kernel, l, r, n);
  }
};

/// Every name in the table, and then the options.
const std::vector<Tabled>& all_fluxes() {
  static const std::vector<Tabled> fluxes = [] {
    std::vector<Tabled> found;
    for (const Declaration* setting : declarations()) {
      if (setting->key != "numerics.flux" || setting->topic.title != flow_numerics.title) continue;
      for (const Declaration::Option& option : setting->options) found.emplace_back(option.name);
    }
    for (const char* name : {"hll", "hllc", "hlli"}) {
      for (const std::string speeds : {"davis", "einfeldt", "einfeldt-averaged", "pressure"})
        found.emplace_back(name, "wave_speeds = '" + speeds + "'");
    }
    for (const std::string fix : {"none", "harten"}) found.emplace_back("roe", "entropy_fix = '" + fix + "'");
    for (const char* name : {"auto", "ausm+up"}) found.emplace_back(name, "# implicit", true);
    return found;
  }();
  return fluxes;
}

bool is_among(const Tabled& flux, std::initializer_list<std::string_view> names) {
  return std::ranges::count(names, flux.name.substr(0, flux.name.find(' '))) > 0;
}

struct Random {
  std::mt19937_64 engine{1};

  double number(double size = 1) { return size * (static_cast<double>(engine() >> 11) * 0x1p-52 - 1); }
  Point vector(double size = 1) { return {number(size), number(size), number(size)}; }
  Point normal() {
    const Point n = vector();
    return n / norm(n);
  }

  /// Density and pressure range over `decades` either side of one.
  GasState state(double decades = 1, double speed = 3) {
    return {std::pow(10, number(decades)), vector(speed), std::pow(10, number(decades))};
  }
};

testing::AssertionResult near(const Five& a, const Five& b, double tolerance = 1e-11) {
  if (norm(a - b) <= tolerance * (1 + norm(b))) return testing::AssertionSuccess();
  return testing::AssertionFailure() << "they differ by " << norm(a - b) << " in " << norm(b);
}

using Property = std::function<testing::AssertionResult(const Tabled&, Random&)>;

void holds_for_all(const Property& property) {
  ASSERT_GT(all_fluxes().size(), 30U);
  for (const Tabled& flux : all_fluxes()) {
    Random random;
    testing::AssertionResult result = testing::AssertionSuccess();
    for (int trial = 0; trial < 500 && result; ++trial) result = property(flux, random);
    EXPECT_TRUE(result) << flux.name;
  }
}

TEST(SerialFlux, IsConsistent) {
  holds_for_all([](const Tabled& flux, Random& random) {
    const GasState w = random.state();
    const Point n = random.normal();
    return near(flux(w, w, n), air.flux(w, n));
  });
}

TEST(SerialFlux, IsTheSameSeenFromEitherSide) {
  holds_for_all([](const Tabled& flux, Random& random) {
    const GasState l = random.state(), r = random.state();
    const Point n = random.normal();
    return near(flux(l, r, n), -flux(r, l, -n));
  });
}

TEST(SerialFlux, TurnsWithItsFrame) {
  holds_for_all([](const Tabled& flux, Random& random) {
    const GasState l = random.state(), r = random.state();
    const Point n = random.normal();
    const Tensor first = reflection(random.normal()), second = reflection(random.normal());
    const auto turn = [&](const Five& a) { return transformed<Euler<3>>(transformed<Euler<3>>(a, first), second); };
    const auto turned = [&](const GasState& w) { return from_vector<GasState>(turn(as_vector<double>(w))); };
    return near(flux(turned(l), turned(r), second * (first * n)), turn(flux(l, r, n)));
  });
}

TEST(SerialFlux, IsTheSameInEveryDimension) {
  holds_for_all([](const Tabled& flux, Random& random) {
    const auto on_a_line = [](const GasState& w) { return GasState{w.rho, w.v[0] * x, w.p}; };
    const GasState l = on_a_line(random.state()), r = on_a_line(random.state());
    const Five expected = Tabled::evaluate<3>(flux.make(air), l, r, x);
    const testing::AssertionResult in_one = near(Tabled::evaluate<1>(flux.make(Euler<1>{}), l, r, x), expected);
    return in_one ? near(Tabled::evaluate<2>(flux.make(Euler<2>{}), l, r, x), expected) : in_one;
  });
}

TEST(SerialFlux, IsUpwindInSupersonicFlowUnlessCentred) {
  holds_for_all([](const Tabled& flux, Random& random) {
    const Point n = random.normal();
    GasState l = random.state(0.2, 0.3), r = random.state(0.2, 0.3);
    // Some molecules fly upstream at any speed, so the kinetic flux is upwind only as their share, erfc, vanishes.
    const double speed = flux.name == "kfvs" ? 20 : 6;
    l.v += speed * n;
    r.v += speed * n;
    const bool is_upwind = near(flux(l, r, n), air.flux(l, n));
    // The implicit default rounds the speed of contacts off, so it damps them a little more than upwinding does.
    if (flux.name == "auto # implicit") return near(flux(l, r, n), air.flux(l, n), 1e-3);
    return testing::AssertionResult(is_upwind != is_among(flux, {"rusanov", "force", "jst"}));
  });
}

TEST(SerialFlux, GivesEachLaneOfAPackWhatItWouldGetAlone) {
  holds_for_all([](const Tabled& flux, Random& random) {
    Five left[pack_width], right[pack_width];
    for (int lane = 0; lane < pack_width; ++lane) {
      left[lane] = as_vector<double>(random.state(lane % 4, lane % 4));
      right[lane] = as_vector<double>(random.state(lane % 4, lane % 4));
    }
    const auto pack = [](const Five* rows) {
      return gather<Primitive<Pack, 3>>(rows->entries, consecutive(0, pack_width));
    };
    const FaceOf<Euler<3>, Pack> face{pack(left), pack(right), Tabled::spread(x), 0.0};
    Vector<Pack, 5> together;
    flux.kernel(std::span(&face, 1), &together);
    testing::AssertionResult result = testing::AssertionSuccess();
    for (int lane = 0; lane < pack_width && result; ++lane) {
      const Five alone = flux(from_vector<GasState>(left[lane]), from_vector<GasState>(right[lane]));
      result = near(tabulate<5>([&](int k) { return together[k][lane]; }), alone, 0);
    }
    return result;
  });
}

TEST(SerialFlux, HasTheDerivativeOfItsFiniteDifferences) {
  holds_for_all([](const Tabled& flux, Random& random) {
    const Five l = as_vector<double>(random.state()), r = as_vector<double>(random.state());
    const Five dl = as_vector<double>(random.state(0.3)), dr = -as_vector<double>(random.state(0.3));
    const Point n = random.normal();
    const auto moving = [](const Five& w, const Five& rate) {
      return as_state<Euler<3>>(seeded(Tabled::spread(w), Tabled::spread(rate)));
    };
    const FaceOf<Euler<3>, DualPack> face{moving(l, dl), moving(r, dr), constant<DualPack>(Tabled::spread(n)), 0.0};
    Vector<DualPack, 5> dual;
    flux.kernel(std::span(&face, 1), &dual);
    const auto at = [&](double h) {
      return flux(from_vector<GasState>(l + h * dl), from_vector<GasState>(r + h * dr), n);
    };
    return near(tabulate<5>([&](int k) { return dual[k].derivative[0]; }), (at(1e-7) - at(-1e-7)) / 2e-7, 1e-5);
  });
}

TEST(SerialFlux, KeepsAStandingContactAndShearLayerOnlyIfItResolvesThem) {
  const GasState l{1.4, {0, 0.3, 0}, 1}, r{0.5, {0, -0.2, 0.1}, 1};
  for (const Tabled& flux : all_fluxes()) {
    const bool smears =
        is_among(flux, {"rusanov", "hll", "hlle", "force", "jst", "marquina", "steger-warming", "van-leer", "kfvs"});
    // The implicit default rounds every corner off, which is the price of Newton's convergence.
    if (flux.name == "auto # implicit") continue;
    EXPECT_NE(bool(near(flux(l, r), air.flux(l, x))), smears) << flux.name;
  }
}

/// The states before and after a standing shock at Mach 2.
constexpr GasState supersonic{1.4, {2, 0, 0}, 1}, subsonic{1.4 * 8 / 3, {0.75, 0, 0}, 4.5};

TEST(SerialFlux, HoldsAStandingShockIfItKnowsItsSpeed) {
  for (const Tabled& flux : {Tabled("exact"), Tabled("roe"), Tabled("hlle"), Tabled("hlli"), Tabled("ausm+"),
                             Tabled("hllc", "wave_speeds = 'einfeldt'")}) {
    EXPECT_TRUE(near(flux(supersonic, subsonic), air.flux(supersonic, x))) << flux.name;
  }
  EXPECT_FALSE(near(Tabled("hll")(supersonic, subsonic), air.flux(supersonic, x), 1e-2));
}

TEST(SerialFlux, HasEinfeldtsAveragedSpeeds) {
  // With weights 1/3 and 2/3, u = -1 and d² = 1/3 + 8/3 + 1. Roe's speed of sound would be √3.4.
  const GasState l{1, x, 1 / 1.4}, r{4, -2.0 * x, 16 / 1.4};
  const Tabled averaged("hll", "wave_speeds = 'einfeldt-averaged'");
  EXPECT_TRUE(near(averaged(l, r), hll(air, l, r, x, WaveSpeeds<double>{-3, 1})));
  EXPECT_FALSE(near(averaged(l, r), Tabled("hlle")(l, r), 1e-2));
}

TEST(SerialFlux, OfRoeHoldsAnExpansionShockOnlyWithoutItsFix) {
  const Five standing = air.flux(subsonic, x);
  EXPECT_TRUE(near(Tabled("roe", "entropy_fix = 'none'")(subsonic, supersonic), standing));
  for (const Tabled& flux : {Tabled("roe"), Tabled("roe", "entropy_fix = 'harten'"), Tabled("exact")}) {
    EXPECT_GT(flux(subsonic, supersonic)[0], 1.02 * standing[0]) << flux.name;
  }
}

/// The share of random triples of cells, many near vacuum, whose middle a first-order step leaves unphysical.
double share_unphysical(const Tabled& flux) {
  constexpr int trials = 5000;
  Random random;
  int failures = 0;
  for (int trial = 0; trial < trials; ++trial) {
    const GasState l = random.state(2, 10), w = random.state(2, 10), r = random.state(2, 10);
    const double ratio = 0.25 / std::max({air.max_speed(l, x), air.max_speed(w, x), air.max_speed(r, x)});
    failures += air.admissible(air.primitive(air.conserved(w) - ratio * (flux(w, r) - flux(l, w)))) ? 0 : 1;
  }
  return static_cast<double>(failures) / trials;
}

TEST(SerialFlux, KeepsDensityAndPressurePositiveWhereTheoryPromises) {
  for (const char* name : {"exact", "rusanov", "hlle", "force", "steger-warming", "van-leer", "kfvs"}) {
    EXPECT_EQ(share_unphysical(Tabled(name)), 0) << name;
  }
  EXPECT_EQ(share_unphysical(Tabled("hllc", "wave_speeds = 'einfeldt'")), 0);
  EXPECT_EQ(share_unphysical(Tabled("hll", "wave_speeds = 'einfeldt-averaged'")), 0);
  EXPECT_GT(share_unphysical(Tabled("roe", "entropy_fix = 'none'")), 0);
}

TEST(SerialFlux, OfEachApproximateStarStateIsExactInItsOwnRegime) {
  const Tabled exact("exact");
  const GasState receding{1, {-0.4, 0, 0}, 1}, leaving{0.8, {0.9, 0, 0}, 0.7};
  for (const char* name : {"trrs", "anrs", "airs", "osher"}) {
    EXPECT_TRUE(near(Tabled(name)(receding, leaving), exact(receding, leaving))) << name;
  }
  // For weak waves the linearised solver errs by the square of their strength, and the two others by less.
  for (const auto& [name, order] : {std::pair("pvrs", 2), std::pair("trrs", 3), std::pair("tsrs", 3)}) {
    const auto error = [&, flux = Tabled(name)](double h) {
      const GasState l{1, {0.1, 0, 0}, 1 + h}, r{1 - h, {0.1 - 0.3 * h, 0, 0}, 1};
      return norm(flux(l, r) - exact(l, r));
    };
    EXPECT_NEAR(std::log2(error(0.02) / error(0.01)), order, 0.1) << name;
  }
}

TEST(SerialRiemannProblem, HasTheStarStatesOfTorosTests) {
  // The data of Toro's tables 4.1 and 10.1, then p*, u* and the two densities, as in his table 4.3 but to more digits.
  constexpr double tests[][10] = {
      {1, 0, 1, 0.125, 0, 0.1, 0.30313018, 0.92745262, 0.42631943, 0.26557371},
      {1, -2, 0.4, 1, 2, 0.4, 0.0018938734, 0, 0.021852118, 0.021852118},
      {1, 0, 1000, 1, 0, 0.01, 460.89379, 19.597451, 0.5750623, 5.9992407},
      {1, 0, 0.01, 1, 0, 100, 46.095044, -6.1963282, 5.9924169, 0.57511279},
      {5.99924, 19.5975, 460.894, 5.99242, -6.19633, 46.095, 1691.647, 8.6897744, 14.28235, 31.042602},
      {1, 0.75, 1, 0.125, 0, 0.1, 0.46629357, 1.3609055, 0.57986669, 0.33970023},
      {1, -19.59745, 1000, 1, -19.59745, 0.01, 460.89379, 1.3887231e-06, 0.5750623, 5.9992407}};
  const Tabled packed("exact");
  for (const auto& row : tests) {
    const GasState l{row[0], row[1] * x, row[2]}, r{row[3], row[4] * x, row[5]};
    for (const int side : {0, 1}) {
      const GasState star = riemann_state(air, l, r, x, row[7] + (side - 0.5) * 1e-3);
      EXPECT_NEAR(star.p, row[6], 1e-6 * row[6]);
      EXPECT_NEAR(star.v[0], row[7], 1e-6 * (1 + std::abs(row[7])));
      EXPECT_NEAR(star.rho, row[8 + side], 1e-6 * row[8 + side]);
    }
    EXPECT_TRUE(near(packed(l, r), air.flux(riemann_state(air, l, r, x, 0.0), x)));
  }
}

TEST(SerialRiemannProblem, OpensAVacuumBetweenTheEscapeSpeeds) {
  // Sound moves at 1, so the edges of the gas move at -7 + 5 and 9 - 5.
  const GasState l{1.4, -7 * x, 1}, r{1.4, 9 * x, 1};
  for (const double speed : {-1.99, 0.0, 1.0, 3.99}) EXPECT_LT(riemann_state(air, l, r, x, speed).rho, 1e-50);
  EXPECT_NEAR(riemann_state(air, l, r, x, -5.0).rho, 1.4 * std::pow(0.5, 5), 1e-14);
  EXPECT_NEAR(riemann_state(air, l, r, x, 7.0).v[0], 6.5, 1e-14);
  for (const char* name : {"exact", "trrs", "airs", "anrs", "osher"}) EXPECT_TRUE(near(Tabled(name)(l, r), {})) << name;
}

}  // namespace
}  // namespace facet

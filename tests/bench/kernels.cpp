// The parts of an explicit and of an implicit step, and the limits that this machine sets on them.

#include "gas/fluxes/kernels.hpp"

#include <benchmark/benchmark.h>

#include "facet/fv/linear/detail/cell_matrix.hpp"
#include "facet/mesh/box.hpp"
#include "facet/mesh/build.hpp"
#include "facet/mesh/parallel.hpp"
#include "gas/fluxes/hll.hpp"
#include "gas/systems/build.hpp"

namespace facet {
namespace {

using benchmark::Counter;
using Timing = benchmark::State;

Counter time_for_each(double items) { return {items, Counter::kIsIterationInvariantRate | Counter::kInvert}; }

/// a = b + s c, on arrays far larger than any cache. A store reads its line first, which counts too.
void memory_limit(Timing& timing) {
  constexpr std::size_t count = 1 << 22;
  std::vector<Pack> a(count, 0.0), b(count, 1.0), c(count, 2.0);
  while (timing.KeepRunning()) {
    for (std::size_t i = 0; i < count; ++i) a[i] = b[i] + 3.0 * c[i];
    benchmark::DoNotOptimize(a.data());
  }
  timing.counters["bytes"] = {4.0 * sizeof(Pack) * count, Counter::kIsIterationInvariantRate};
}

/// Multiply-adds that do not wait for each other.
void arithmetic_limit(Timing& timing) {
  constexpr int chains = 12, rounds = 10000;
  auto sums = tabulate<chains>([](int i) { return Pack(i); });
  while (timing.KeepRunning()) {
    auto running = sums;
    for (int round = 0; round < rounds; ++round)
      running = tabulate<chains>([&](int i) { return 0.5 * running[i] + 1.0; });
    sums = running;
    benchmark::DoNotOptimize(&sums);
  }
  timing.counters["flops"] = {2.0 * pack_width * chains * rounds, Counter::kIsIterationInvariantRate};
}

GasFlux explicit_flux() {
  return in_three_dimensions([](auto& gas, auto& f) { return shock_stable_hllc(gas, f.l, f.r, f.n, f.shock); });
}

GasFlux implicit_flux() {
  return in_three_dimensions([](auto& gas, auto& f) { return all_speed_roe(gas, f.l, f.r, f.n, f.shock); });
}

void flux(Timing& timing, const GasFlux& chosen) {
  const Flux<Euler<3>> kernel = chosen(Euler<3>{});
  const std::vector<FaceOf<Euler<3>, Pack>> faces(
      16, {{1.0, {0.3, 0.1, 0.0}, 1.0}, {0.9, {0.2, 0.1, 0.1}, 0.8}, {0.6, 0.8, 0.0}, 0.0});
  std::vector<Vector<Pack, 5>> fluxes(faces.size());
  while (timing.KeepRunning()) kernel(std::span(faces), fluxes.data());
  timing.counters["face"] = time_for_each(pack_width * static_cast<double>(faces.size()));
}

/// A smooth flow in a closed cube, with as many cells along an edge as the benchmark's argument.
struct Flow {
  Flow(const Timing& timing, Limiter limiter)
      : mesh(build_mesh(describe_box({.cells = std::vector<Index>(3, static_cast<Index>(timing.range(0)))}))) {
    const GasModel air{};
    GasProblem problem{air, {}, limiter == Limiter::smooth ? implicit_flux() : explicit_flux(), {}, {}};
    problem.boundaries.assign(mesh.patches.size(), GasBoundary::Type::slip_wall);
    problem.plan.limiter = limiter;
    system = build_gas_system<3>(mesh, std::move(problem)).system;
    w = system->new_state();
    r = system->new_residual();
    for (Index cell = 0; cell < mesh.cell_count; ++cell) {
      const Point& x = mesh.cell_centre[cell];
      std::ranges::copy(Vector<double, 5>{1 + x[0], 0.1 * x[1], 0, 0, 1 + x[1] * x[2]}, &w[std::size_t{5} * cell]);
    }
    system->residual(w, r, {});
  }

  template <std::invocable Work>
  void time(Timing& timing, Work work) const {
    while (timing.KeepRunning()) work();
    timing.counters["cell"] = time_for_each(mesh.cell_count);
  }

  Mesh mesh;
  std::unique_ptr<System> system;
  std::vector<double> w, r;
};

void residual(Timing& timing) {
  Flow flow(timing, Limiter::barth_jespersen);
  flow.time(timing, [&] { flow.system->residual(flow.w, flow.r, {.lead = 1e-4}); });
}

void explicit_step(Timing& timing) {
  Flow flow(timing, Limiter::barth_jespersen);
  ExplicitStepper stepper(*flow.system, hancock());
  flow.time(timing, [&] { stepper.advance(flow.w, 0, 1e-3 * stable_step(*flow.system, flow.w)); });
}

void jacobian(Timing& timing) {
  const Flow flow(timing, Limiter::smooth);
  const std::vector<double> scales(5, 1), pseudo(flow.mesh.cell_count, 1);
  detail::CellMatrix matrix(flow.mesh, scales, scales);
  flow.time(timing, [&] { flow.system->add_jacobian(flow.w, {pseudo}, matrix); });
}

void lu_sgs_sweep(Timing& timing) {
  const Flow flow(timing, Limiter::smooth);
  const std::vector<double> pseudo(flow.mesh.cell_count, 1);
  std::vector<double> change = flow.r;
  flow.time(timing, [&] { flow.system->sweep(flow.w, flow.r, {pseudo}, change); });
}

// The smaller cube fits in the cache.
BENCHMARK(memory_limit);
BENCHMARK(arithmetic_limit);
BENCHMARK_CAPTURE(flux, hllc, explicit_flux());
BENCHMARK_CAPTURE(flux, all_speed_roe, implicit_flux());
BENCHMARK(residual)->Arg(20)->Arg(64);
BENCHMARK(explicit_step)->Arg(20)->Arg(64);
BENCHMARK(jacobian)->Arg(20)->Arg(64);
BENCHMARK(lu_sgs_sweep)->Arg(20)->Arg(64);

}  // namespace
}  // namespace facet

int main(int count, char** words) {
  const facet::parallel::Runtime runtime;
  benchmark::Initialize(&count, words);
  benchmark::RunSpecifiedBenchmarks();
}

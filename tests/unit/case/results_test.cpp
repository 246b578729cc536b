#include <gtest/gtest.h>
#include <unistd.h>

#include "driver/clock.hpp"
#include "driver/settling.hpp"
#include "facet/mesh/box.hpp"
#include "facet/mesh/build.hpp"
#include "facet/mesh/parallel.hpp"
#include "results/checkpoint.hpp"
#include "results/sampler.hpp"

namespace facet {
namespace {

/// A field whose cell and face values are those of `f` at their centres.
Field field_of(const Mesh& mesh, double (*f)(const Point&)) {
  return {"f", 0, [&mesh, f](Index cell) { return f(mesh.cell_centre[cell]); },
          [&mesh, f](Index face) { return f(mesh.face_centre[face]); }};
}

TEST(Sampler, IsExactForLinearFieldsInsideOnTheBoundaryAndAtCorners) {
  const auto linear = [](const Point& x) { return 1 + 2 * x[0] - 3 * x[1] + 0.5 * x[2]; };
  std::vector<Point> points;
  for (const double x : {0.0, 0.01, 0.43, 1.0}) {
    for (const double y : {0.0, 0.5, 0.77}) points.insert(points.end(), {{x, y, 0.31}, {x, y, 1}});
  }
  for (const Shape shape : {Shape::hexahedron, Shape::tetrahedron, Shape::prism}) {
    const Mesh mesh = build_mesh(describe_box({.cells = {4, 4, 4}, .shape = shape, .distort = 0.15}));
    const std::vector<Point> values = Sampler(mesh, points).sample(std::vector{field_of(mesh, linear)});
    for (std::size_t i = 0; i < points.size(); ++i) EXPECT_NEAR(values[i][0], linear(points[i]), 1e-10);
  }
}

TEST(Sampler, IsSecondOrderAndDoesNotOvershootAJump) {
  const auto smooth = [](const Point& x) { return std::sin(3 * x[0]) * std::exp(x[1]); };
  const auto jump = [](const Point& x) { return x[0] + x[1] < 1 ? 1.0 : 0.0; };
  std::vector<Point> points(400);
  for (int i = 0; i < 400; ++i) points[i] = {(i + 0.5) / 400, 0.3 + 0.4 * std::fmod(0.618 * i, 1.0), 0};
  const auto error = [&](Index n) {
    const Mesh mesh = build_mesh(describe_box({.cells = {n, n}, .shape = Shape::triangle, .distort = 0.2}));
    const auto values = Sampler(mesh, points).sample(std::vector{field_of(mesh, smooth), field_of(mesh, jump)});
    double sum = 0;
    for (std::size_t i = 0; i < points.size(); ++i) {
      sum += std::abs(values[2 * i][0] - smooth(points[i]));
      EXPECT_LE(std::abs(values[2 * i + 1][0] - 0.5), 0.5);
    }
    return sum;
  };
  EXPECT_NEAR(std::log2(error(12) / error(48)) / 2, 2, 0.2);
}

TEST(Checkpoint, FaceFluxesComeBackWithTheirSigns) {
  const Mesh mesh = build_mesh(describe_box({.cells = {5, 4}, .shape = Shape::polygon, .distort = 0.1}));
  std::vector<double> saved(mesh.face_count), loaded(mesh.face_count);
  for (Index f = 0; f < mesh.face_count; ++f) saved[f] = dot(mesh.face_centre[f] + Point{1, 2, 0}, mesh.face_normal[f]);
  std::string path = testing::TempDir() + "facet-" + std::to_string(getpid()) + ".h5";
  parallel::broadcast(path);
  save_checkpoint(path, mesh, "test", [&](State& state) { state.faces(mesh, "flux", saved, 1, true); });
  load_checkpoint(path, mesh, "test", [&](State& state) {
    EXPECT_TRUE(state.faces(mesh, "flux", loaded, 1, true));
    EXPECT_FALSE(state.cells("absent", loaded));
  });
  EXPECT_EQ(loaded, saved);
  if (parallel::is_root()) std::filesystem::remove(path);
}

std::vector<double> steps_to(Clock& clock, double target, double longest) {
  std::vector<double> steps;
  while (clock.shown() < target) clock.advance(steps.emplace_back(clock.step_towards(target, longest)), target);
  EXPECT_EQ(clock.shown(), target);
  return steps;
}

TEST(ClockSerial, KeepsAStepThatDividesTheTimeAndLeavesNoSliver) {
  Clock clock;
  EXPECT_EQ(steps_to(clock, 0.3, 0.1), std::vector<double>(3, 0.1));
  EXPECT_EQ(steps_to(clock, 1e4, 0.1), std::vector<double>(99997, 0.1));
  for (const double step : steps_to(clock, 1e4 + 1.001, 0.1)) EXPECT_NEAR(step, 0.075, 0.02500001);
  EXPECT_EQ(steps_to(clock, 2e4, std::numeric_limits<double>::infinity()).size(), 1);
}

TEST(SettlingSerial, AMomentNearZeroDoesNotHoldItUpAndADriftDoes) {
  const auto stops_at = [](double drift) {
    Settling settling(1e-4);
    const std::vector<std::string> kinds(2, "coefficient");
    for (int i = 1; i < 1000; ++i) {
      const std::vector<Figure> totals{{"cl", 1 + std::exp(-0.1 * i) + drift * i}, {"cm", 1e-9 * std::sin(i)}};
      if (settling.has_settled(i, totals, kinds)) return i;
    }
    return 0;
  };
  EXPECT_LT(std::exp(-0.1 * stops_at(0)), 1e-4);
  EXPECT_EQ(stops_at(2e-5), 0);
}

}  // namespace
}  // namespace facet

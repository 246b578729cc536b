#include "facet/fv/stepping/detail/split_stepper.hpp"

#include <algorithm>

namespace facet::detail {

/// The part of a system that acts along one direction. The whole system is evaluated with that direction's areas and
/// slopes multiplied by the number of directions, and the result divided by it, which shares the sources out.
class SplitStepper::OneDirection final : public ExplicitSystem {
 public:
  OneDirection(System& whole, const CellLines& lines)
      : whole_(whole), count_(lines.direction_count()), directions_(count_), flows_(whole.new_residual()) {
    const Mesh& cells = whole.mesh();
    for (Direction& each : directions_) {
      each.seen.areas.resize(cells.face_area.size());
      for (auto* points : {&each.seen.tangents, &each.seen.normals, &each.gaps})
        points->resize(cells.cell_count_with_ghosts());
      each.correction = flows_;
    }
    for (Index cell = 0; cell < cells.cell_count; ++cell) measure(lines, cell);
  }

  void begin_step(std::span<const double> w) {
    std::vector<double> unused(mesh().cell_count);
    for (Direction& each : directions_) whole_.through_areas(w, each.gaps, each.correction, unused);
  }

  void choose(int direction) { chosen_ = direction; }

  const Mesh& mesh() const override { return whole_.mesh(); }
  int size() const override { return whole_.size(); }
  std::vector<double> new_state() const override { return whole_.new_state(); }
  ProblemData& data() override { return whole_.data(); }
  void set_time(double time) override { whole_.set_time(time); }
  BoundaryValues on_boundary(Index face) const override { return whole_.on_boundary(face); }
  void fill_ghosts(std::span<double> w) const override { whole_.fill_ghosts(w); }
  std::vector<Index> update(const Stage& stage, std::span<double> w) const override { return whole_.update(stage, w); }

  Index residual(std::span<double> w, std::span<double> r, const Pass& pass) override {
    const Direction& direction = directions_[chosen_];
    const double share = 1.0 / count_;
    Pass along = pass;
    along.lead *= share;
    along.direction = &direction.seen;
    const Index fallbacks = whole_.residual(w, r, along);
    for (std::size_t i = 0, end = owned_size(); i < end; ++i) r[i] = share * r[i] - direction.correction[i];
    return fallbacks;
  }

  std::vector<Budget> budgets() const override {
    std::vector<Budget> rates = whole_.budgets();
    for (Budget& rate : rates) rate = 1.0 / count_ * rate;
    return rates;
  }

  /// Of the fastest direction: the whole less the others, which keeps what faster waves from a boundary add.
  void wave_rates(std::span<const double> w, bool in_pseudo_time, std::span<double> rates) const override {
    whole_.wave_rates(w, in_pseudo_time, rates);
    std::vector<double> own(rates.size()), fastest(rates.size());
    for (const Direction& each : directions_) {
      whole_.through_areas(w, each.seen.normals, flows_, own);
      for (std::size_t cell = 0; cell < rates.size(); ++cell) {
        rates[cell] -= own[cell];
        fastest[cell] = std::max(fastest[cell], own[cell]);
      }
    }
    for (std::size_t cell = 0; cell < rates.size(); ++cell) rates[cell] = std::max(rates[cell], 0.0) + fastest[cell];
  }

 private:
  struct Direction {
    SplitDirection seen;
    std::vector<Point> gaps;         ///< The sum of its two faces' vector areas, less its share of the cell's sum.
    std::vector<double> correction;  ///< The flow through those.
  };

  /// A direction's normal is the mean vector area of its two faces, and the tangents are the dual basis of those.
  void measure(const CellLines& lines, Index cell) {
    const Mesh& cells = mesh();
    const auto area = [&](Index face) { return cells.face_area[face] * outward_normal(cells, face, cell); };
    Tensor normals = identity_tensor;
    Point unclosed{};  // Round the axis of an axisymmetric mesh.
    for (const Index face : cells.cell_faces[cell]) unclosed += area(face);
    for (int d = 0; d < count_; ++d) {
      const auto [back, front] = lines.faces[d][cell];
      Direction& direction = directions_[d];
      for (const Index face : {back, front}) direction.seen.areas[face] = count_ * cells.face_area[face];
      normals[d] = direction.seen.normals[cell] = 0.5 * (area(front) - area(back));
      direction.gaps[cell] = area(front) + area(back) - unclosed / double(count_);
    }
    for (int d = 0; d < count_; ++d) {
      const Point along = cross(normals[(d + 1) % 3], normals[(d + 2) % 3]);
      directions_[d].seen.tangents[cell] = count_ / dot(along, normals[d]) * along;
    }
  }

  System& whole_;
  int count_, chosen_ = 0;
  std::vector<Direction> directions_;
  mutable std::vector<double> flows_;
};

SplitStepper::SplitStepper(System& system, const CellLines& lines, const ExplicitScheme& scheme, bool is_symmetric,
                           bool fallback)
    : system_(std::make_unique<OneDirection>(system, lines)), stepper_(*system_, scheme, fallback) {
  const int last = lines.direction_count() - 1;
  for (int d = 0; d <= last; ++d) sweeps_.emplace_back(d, is_symmetric && d < last ? 0.5 : 1);
  for (int d = last - 1; is_symmetric && d >= 0; --d) sweeps_.emplace_back(d, 0.5);
}

SplitStepper::~SplitStepper() = default;

double SplitStepper::stable_step(std::span<const double> w) const { return facet::stable_step(*system_, w); }

ExplicitReport SplitStepper::advance(std::vector<double>& w, double time, double step, std::span<Budget> supplied) {
  std::vector<Budget> of_sweep(supplied.size());
  stepper_.after_stage = [&](const Stage& stage) {
    const std::vector<Budget> rates = system_->budgets();
    for (std::size_t k = 0; k < rates.size(); ++k) {
      of_sweep[k] = (1 - stage.share) * of_sweep[k];
      of_sweep[k] += stage.step * rates[k];
    }
  };
  system_->begin_step(w);
  ExplicitReport total;
  std::array<double, 3> reached{time, time, time};
  for (const auto& [direction, share] : sweeps_) {
    system_->choose(direction);
    const ExplicitReport report = stepper_.advance(w, reached[direction], share * step);
    total = {total.fallbacks + report.fallbacks, report.failed_at};
    if (total.failed_at) break;
    reached[direction] += share * step;
    for (std::size_t k = 0; k < supplied.size(); ++k) supplied[k] += of_sweep[k];
  }
  stepper_.after_stage = nullptr;
  return total;
}

}  // namespace facet::detail

#pragma once

#include "common/radiation/gas.hpp"
#include "common/radiation/results.hpp"

namespace facet::radiation {

/// The T at which  capacity T + emission T⁴ = heat.  From above, Newton's method falls steadily to it.
inline double balanced_temperature(double capacity, double emission, double heat) {
  constexpr int most_iterations = 20;
  constexpr double last_change = 1e-8;  // The next would be of the order of its square.
  double t = heat / capacity;
  if (emission * t * t * t > capacity) t = std::sqrt(std::sqrt(heat / emission));
  for (int i = 0; i < most_iterations; ++i) {
    const double cube = emission * t * t * t, next = (heat + 3 * cube * t) / (capacity + 4 * cube);
    if (!(next < (1 - last_change) * t)) return next;
    t = next;
  }
  return t;
}

/// Radiation in a gas, split from its fluxes. This part is the same for each model of transport.
class Coupling : public StepHook {
 public:
  double longest_step() const override;
  void before_fluxes(const Attempt& attempt) final;
  void after_fluxes(const Attempt& attempt) final;
  void finish_step(const StepSpan& span, Step& result) final;
  void add_outputs(Outputs& outputs) const final;
  void refresh(Need need) final;
  void checkpoint(State& state) final;
  void describe_adaptation(Adaptation& adaptation) const final;

 protected:
  /// The march must outlive this.
  Coupling(March& march, const Gas& gas, std::unique_ptr<Case> input);

  /// The gas in the owned cells. `heat` is its internal energy per volume.
  struct Matter {
    std::vector<double> density, heat;
    std::vector<Point> velocity;
  };

  /// In the owned cells. The flux is divided by c, and is empty unless it is an unknown.
  struct Light {
    std::vector<double> energy;
    std::vector<Point> flux;
  };

  /// These change `light_` and `matter_`, and add to `supplied_`. The second returns why it has failed, if it has.
  virtual void begin(const StepSpan& /*span*/) {}
  virtual std::optional<std::string> advance(const StepSpan& span) = 0;

  /// Fills `results_` from `light_` and `matter_`.
  virtual void measure(double time) = 0;

  double time() const { return time_; }
  double capacity(Index cell) const { return specific_heat_ * matter_.density[cell]; }
  void find_opacities(double time);

  /// Changes a cell's velocity, with work that the radiation pays for.
  void accelerate(Index cell, const Point& change) {
    Point& velocity = matter_.velocity[cell];
    light_.energy[cell] -= slowing_ * matter_.density[cell] * dot(change, velocity + 0.5 * change);
    velocity += change;
  }

  /// An energy below zero is made good from the gas. It counts as a fall-back unless it is lost in the gas's round-off.
  void cover_deficit(Index cell) {
    double& energy = light_.energy[cell];
    if (!(energy < 0)) return;
    const double before = matter_.heat[cell];
    matter_.heat[cell] += energy / slowing_;
    deficits_ += matter_.heat[cell] != before ? 1 : 0;
    energy = 0;
  }

  const std::unique_ptr<Case> input_;
  const Mesh& mesh_;
  const std::vector<bool> is_closed_;
  Light light_;
  Matter matter_;
  Opacities opacities_;
  Results results_;
  Budget supplied_;
  std::int64_t solves_ = 0;

  /// The speed at which radiation is moved, over that of light. What is conserved is the gas's energy plus E over this.
  double slowing_ = 1;

 private:
  void load(std::span<const double> w, Matter& matter) const;
  void store(const Attempt& attempt, const std::optional<std::string>& failure);
  std::vector<double> temperatures(const Matter& matter) const;

  March& march_;
  const double gamma_, specific_heat_;
  const int components_;
  Light kept_;  ///< After the last step that was kept.
  double time_ = 0;
  std::int64_t deficits_ = 0;
};

std::shared_ptr<Coupling> flux_limited_diffusion(March& march, const Gas& gas, std::unique_ptr<Case> input);
std::shared_ptr<Coupling> m1_transport(March& march, const Gas& gas, std::unique_ptr<Case> input);

}  // namespace facet::radiation

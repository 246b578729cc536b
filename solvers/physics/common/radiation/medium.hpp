#pragma once

#include "common/radiation/results.hpp"
#include "facet/run/adaptation.hpp"
#include "facet/run/state.hpp"

namespace facet::radiation {

/// The P1 model of a participating medium,
///
///     ∂E/∂t − ∇·(c/3χ ∇E) = cκ(aT⁴ − E) + source,
///
/// beside a host that solves for T. An iteration of the host, with E frozen, takes turns with `follow`. Each
/// call that changes E is followed by `impose`. Calls are collective unless they are const.
class Medium {
 public:
  /// The host, as its last residual found it.
  struct Matter {
    std::vector<double> temperature, conductivity;  ///< In the owned cells.
    std::vector<double> surface;                    ///< T on the boundary faces.
  };

  /// The rest of the equation of a host at rest, roughly.
  struct Response {
    std::vector<double> gains;    ///< What each owned cell gains per volume, which is zero once the equation is met.
    std::vector<double> damping;  ///< By how much that falls as the cell alone warms, through storage and sinks.
  };

  Medium(const Settings& settings, const Mesh& mesh, Case::Host host, std::vector<Surface> surfaces,
         std::span<const double> temperature);
  Medium(const Medium&) = delete;

  const Case& input() const { return input_; }

  /// The host gains  cκ (E − aT⁴)  per volume.
  double absorption_rate(Index cell) const { return input_.light_speed * opacities_.absorption[cell]; }
  double energy(Index cell) const { return field_.values[cell]; }
  double heating(Index cell, double t) const { return absorption_rate(cell) * (energy(cell) - input_.black_body(t)); }

  /// Joins what the walls absorb and emit to the host's boundary conditions. `withdraw` must precede the host's own
  /// changes to their emission or surroundings. Where matter and radiation are taken as one, it is the `others` that
  /// change its energy.
  enum class Faces { walls, others };
  template <std::copyable Condition>
  void impose(std::vector<Condition>& conditions, Faces faces = Faces::walls);
  template <std::copyable Condition>
  void withdraw(std::vector<Condition>& conditions);

  /// Refuses a steady case in which nothing fixes the level of T. It follows `impose`.
  void require_anchor() const;

  /// Solves for E at the host's temperatures. Returns whether that has worked.
  [[nodiscard]] bool follow(double time, const Matter& matter);

  /// Brings the results up to date, and E too if it has no memory and is out of date. Returns whether it was.
  bool refresh(double time, const Matter& matter);

  /// What radiation adds to the conductivity where it is in equilibrium, in the cells and ghosts.
  std::vector<double> rosseland_conductivity(std::span<const double> temperature) const;

  /// Moves E on by what it will gain as T settles. Alone, the two equations would need some (κL)² turns each.
  void anticipate(const Matter& matter, const Response& response);

  /// ∂E/∂t = (1 + weight) ΔE/size − weight × the mean rate of the last step.
  void begin_step(double size, double weight);
  void undo_step();
  void accept_step();

  /// The rates at which this rank gains by radiation through its boundary and by its source.
  const Budget& supply() const { return supply_; }

  void add_outputs(Outputs& outputs) const;
  void checkpoint(State& state);
  void describe_adaptation(Adaptation& adaptation) const;

 private:
  /// A boundary face's exchange with the outside, as the host has it.
  struct Outside {
    double transfer = 0, emission = 0, surroundings = 0;
    bool is_fixed = false;

    double conductance(double t) const;
  };

  Equation pose(double time, const Matter& matter);
  void pose_boundary(const Matter& matter);
  void read_results();
  void pose_correction(const Matter& matter, std::span<const double> slopes);

  Case input_;
  const Mesh& mesh_;
  Results results_;
  CellField field_, correction_;
  LinearSolver solver_, correction_solver_;
  Opacities opacities_;
  std::vector<Emitter> emitters_;
  std::vector<double> diffusivity_, rate_, level_, source_;
  std::vector<double> surface_;  ///< The E on each boundary face that the host is given.
  std::vector<Outside> outside_;
  bool is_imposed_ = false;
  Budget supply_;

  double step_ = 0, weight_ = 0;  ///< No step is under way if the first is zero.
  std::vector<double> start_, start_surface_, past_rate_;
};

template <std::copyable Condition>
void Medium::impose(std::vector<Condition>& conditions, Faces faces) {
  withdraw(conditions);
  for (std::size_t b = 0; b < outside_.size(); ++b) {
    Condition& condition = conditions[b];
    Outside& outside = outside_[b];
    outside = {condition.transfer, condition.emission, condition.surroundings};
    if constexpr (requires { condition.is_fixed; }) {
      outside.is_fixed = condition.is_fixed > 0;
    } else {
      outside.is_fixed = condition.kind == Condition::Kind::fixed;
    }
    const double transfer = input_.light_speed * emitters_[b].marshak();
    if ((emitters_[b].kind == Surface::Kind::wall) != (faces == Faces::walls) || transfer == 0 || outside.is_fixed)
      continue;
    const double absorbed = outside.emission * std::pow(outside.surroundings, 4) + transfer * surface_[b];
    condition.emission = outside.emission + transfer * input_.radiation_constant;
    condition.surroundings = std::sqrt(std::sqrt(std::max(absorbed, 0.0) / condition.emission));
  }
  is_imposed_ = true;
}

template <std::copyable Condition>
void Medium::withdraw(std::vector<Condition>& conditions) {
  for (std::size_t b = 0; b < outside_.size() && is_imposed_; ++b) {
    conditions[b].emission = outside_[b].emission;
    conditions[b].surroundings = outside_[b].surroundings;
  }
  is_imposed_ = false;
}

}  // namespace facet::radiation

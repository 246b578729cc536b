#include "common/expansion.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "facet/run/simulation.hpp"

namespace facet {
namespace {

constexpr Topic expansion_topic{"An expanding box: n-body and euler"};
constexpr double largest_scale_factor = 1e4;

const Setting<double> first_scale_factor{expansion_topic, "expansion.start", required,
                                         "The scale factor a at time 0. Time is then supercomoving: dt/a^2.",
                                         positive.up_to(1)};
const Setting<double> hubble_constant{expansion_topic, "expansion.hubble", required, "The Hubble rate at a = 1.",
                                      positive};
const Setting<double> matter_share{
    expansion_topic, "expansion.matter", 1,
    "Matter's share of the critical density at a = 1. The rest is a cosmological constant.", positive.up_to(1)};

}  // namespace

Expansion::Expansion(const Settings& settings)
    : settings_(settings),
      hubble_(settings.get(hubble_constant)),
      matter_(settings.get(matter_share)),
      scale_factor_(settings.get(first_scale_factor)) {
  constexpr int intervals = 4096;  // Of Simpson's rule, in ln a.
  const double first = 1 / std::sqrt(scale_factor_), width = -std::log(first) / intervals;
  double present = 0;
  for (int i = 0; i <= intervals; ++i) {
    const double s = first * std::exp(i * width);
    present += (i == 0 || i == intervals ? 1 : 2 + 2 * (i % 2)) * width / 3 * s / slope(s);
  }
  const double last = after(scale_factor_, settings.get(end_time));
  if (last >= largest_scale_factor) {
    settings.refuse(end_time, fmt::format("the box would have grown without bound by then: time is supercomoving, and "
                                          "the scale factor is 1 at {:.8g}",
                                          present));
  }
  settings.record("expansion.time_at_present", present);
  settings.record("expansion.last_scale_factor", last);
}

void Expansion::refuse(const Settings& settings, const std::string& cause) {
  settings.refuse(first_scale_factor, cause);
}

/// Friedmann's equation is H² = H₀² (Ω/a³ + 1 − Ω), and da/dτ = a³H.
double Expansion::slope(double inverse_root) const {
  return -0.5 * hubble_ * std::sqrt(matter_ + (1 - matter_) * std::pow(inverse_root, -6));
}

double Expansion::longest_step() const {
  constexpr double growth = 0.025;
  const double s = 1 / std::sqrt(scale_factor_);
  return -0.5 * growth * s / slope(s);
}

double Expansion::after(double scale_factor, double duration) const {
  constexpr double most_change = 0.005;
  double s = 1 / std::sqrt(scale_factor);
  while (duration > 0 && s * s * largest_scale_factor > 1) {
    const double k1 = slope(s), h = std::min(duration, -most_change * s / k1);
    const double k2 = slope(s + h / 2 * k1), k3 = slope(s + h / 2 * k2), k4 = slope(s + h * k3);
    s += h / 6 * (k1 + 2 * k2 + 2 * k3 + k4);
    duration -= h;
  }
  return 1 / (s * s);
}

void Expansion::check_matter(double mean_strength) const {
  constexpr double tolerance = 0.01;
  const double found = mean_strength / (1.5 * hubble_ * hubble_);
  if (std::abs(found - matter_) <= tolerance * matter_) return;
  settings_.refuse(matter_share, fmt::format("is {:.6g}, but the mean density in the box gives 8 pi G rho / (3 H^2) = "
                                             "{:.6g}; change the masses, gravity.constant or expansion.hubble",
                                             matter_, found));
}

void Expansion::checkpoint(State& state) {
  if (!state.number("scale_factor", scale_factor_))
    refuse(settings_, "the checkpoint is of a box that does not expand; start afresh, without --resume");
}

}  // namespace facet

#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "facet/run/simulation.hpp"

namespace facet {

/// The residual over its reference. In a steady run the reference is the largest residual of the first iterations, so
/// that no later rise makes convergence easier. In a transient run, where it decides nothing, it is the largest so far.
class RelativeResidual {
 public:
  explicit RelativeResidual(bool is_transient) : is_transient_(is_transient) {}

  void add(const Step& step);

  /// For a warm start on a new mesh, whose first iterations may raise the reference.
  void start_again() { count_ = 0; }

  double reference() const { return reference_; }
  double relative() const { return reference_ > 0 ? latest_ / reference_ : 0; }

  /// Whether the last iteration was one of those that set the reference.
  bool is_early() const;

  void checkpoint(State& state);

 private:
  bool is_transient_, is_just_resumed_ = false;
  double latest_ = 0, reference_ = 0;
  std::int64_t count_ = 0;  ///< Iterations since the first with a residual.
};

/// Notices a steady run whose residual, forces or flows have grown a millionfold since its first iterations.
class Runaway {
 public:
  /// What has grown, if anything has.
  std::optional<std::string> find(const RelativeResidual& residual, std::span<const Figure> totals,
                                  std::span<const std::string> kinds);
  void checkpoint(State& state);

 private:
  std::vector<double> early_sizes_;  ///< For each total, the largest of its kind in the first iterations.
};

}  // namespace facet

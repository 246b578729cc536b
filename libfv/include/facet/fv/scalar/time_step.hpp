#pragma once

#include "facet/fv/scalar/field.hpp"

namespace facet {

enum class ImplicitScheme { bdf2, bdf1, crank_nicolson };

/// The past that a time derivative needs: `begin` a step, solve the equation at its end, then `finish` it. Steps may
/// differ in size. With no past, the first step is one of BDF1, which keeps the second order of the whole.
class TimeStep {
 public:
  /// All that a restart needs.
  struct Past {
    /// In each owned cell: the mean rate of change over the last step or, for Crank-Nicolson, the rate at its end.
    std::vector<double> rate;
    double size = 0;  ///< Of the last step. Zero if `rate` is not known.
  };

  explicit TimeStep(const CellField& field, ImplicitScheme scheme = ImplicitScheme::bdf2);

  void begin(const CellField& field, double size);
  void finish(const CellField& field);

  /// At the end of the step,  ∂φ/∂t = weight (φ − base).
  double weight() const { return weight_; }
  const std::vector<double>& base() const { return base_; }

  Past past;

 private:
  ImplicitScheme scheme_;
  double size_ = 0, weight_ = 0;
  std::vector<double> start_, base_;
};

}  // namespace facet

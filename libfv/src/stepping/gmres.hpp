#pragma once

#include <functional>
#include <memory>
#include <span>

namespace facet::detail {

/// PETSc's flexible GMRES on an operator and a preconditioner that are functions. PETSc options with the prefix
/// `flow_`, or with none, apply to it.
class Gmres {
 public:
  using Map = std::function<void(std::span<const double> in, std::span<double> out)>;

  struct Report {
    int iterations;
    double reduction;  ///< The last residual over the first; infinite if the method broke down.
  };

  Gmres(std::size_t local_size, int most_iterations, Map multiply, Map precondition);
  ~Gmres();

  /// Starts from zero, and never restarts. Collective.
  Report solve(std::span<const double> b, std::span<double> x, double tolerance, int iterations);

 private:
  struct Objects;
  std::unique_ptr<Objects> objects_;
};

}  // namespace facet::detail

#include <algorithm>

#include "facet/fv/detail/phase.hpp"
#include "facet/fv/linear/detail/cell_matrix.hpp"
#include "facet/fv/number/pack.hpp"
#include "facet/fv/stepping/detail/factorisations.hpp"
#include "facet/mesh/parallel.hpp"
#include "linear/block.hpp"
#include "stepping/relaxation.hpp"
#include "stepping/tuning.hpp"

namespace facet::detail {
namespace {

/// A cell in a line, between the faces by which the line enters and leaves it.
struct Station {
  Index cell, entry, exit;
  bool is_first = false, is_last = false;  ///< Of a stretch: the line ends there, or is cut.
};

/// The owned cells, line by line. A line is cut where it leaves the rank, at a periodic seam, and once if it is a ring.
std::vector<Station> stations_along(const Mesh& mesh, std::span<const std::array<Index, 2>> faces) {
  std::vector<Station> stations;
  std::vector<bool> is_listed(mesh.cell_count);
  const auto walk = [&](Index cell, Index entry) {
    const std::size_t first = stations.size();
    while (!is_listed[cell]) {
      is_listed[cell] = true;
      const Index exit = faces[cell][faces[cell][0] == entry ? 1 : 0];
      stations.push_back({cell, entry, exit});
      if (exit < mesh.local_face_count) cell = mesh.across(exit, cell);
      entry = exit;
    }
    if (stations.size() > first) stations[first].is_first = stations.back().is_last = true;
  };
  for (Index cell = 0; cell < mesh.cell_count; ++cell) {
    for (const Index face : faces[cell]) {
      if (face >= mesh.local_face_count) walk(cell, face);
    }
  }
  for (Index cell = 0; cell < mesh.cell_count; ++cell) walk(cell, faces[cell][0]);
  return stations;
}

/// (D + A_I) D⁻¹ (D + A_J) D⁻¹ (D + A_K) Δw = −R. Each A is the Jacobian of the fluxes through one direction's faces,
/// so each factor is block-tridiagonal. D has what is within a cell: V/Δτ, a real time derivative and the sources.
class Adi final : public Relaxation {
 public:
  Adi(ImplicitEquations& equations, double largest_courant, const CellLines& lines)
      : Relaxation(equations, "adi", std::min(tuning::relaxation::first_sweep_courant, largest_courant),
                   largest_courant),
        mesh_(system_.mesh()),
        size_(system_.size()),
        matrix_(mesh_, equations.scales.unknowns, equations.scales.fluxes),
        algebra_(system_.size()),
        pivots_(size_ * size_ * mesh_.cell_count),
        uppers_(pivots_.size()),
        block_(size_ * size_),
        b_(system_.owned_size()),
        x_(size_ * mesh_.cell_count_with_ghosts()) {
    for (const auto& faces : lines.faces) directions_.push_back(stations_along(mesh_, faces));
  }

 private:
  void propose(std::span<double> w, double courant) override {
    system_.wave_rates(w, true, pseudo_);
    for (double& rate : pseudo_) rate /= courant;
    {
      const InPhase timed(Phase::jacobian);
      matrix_.keep_faces_apart();
      system_.add_jacobian(w, {pseudo_, equations_.physical}, matrix_);
    }
    const auto& [unknowns, fluxes] = equations_.scales;
    for (std::size_t i = 0; i < b_.size(); ++i) b_[i] = static_cast<float>(-r_[i] / fluxes[i % size_]);
    for (const std::vector<Station>& stations : directions_) {
      if (&stations != &directions_.front()) multiply_by_diagonal();
      factor(stations);
      solve(stations);
    }
    for (std::size_t i = 0; i < b_.size(); ++i) change_[i] = x_[i] * unknowns[i % size_];
    system_.add_limited_update(w, 1, change_, trial_, relative_update_);
  }

  const float* diagonal(Index cell) const { return matrix_.blocks().block(matrix_.blocks().diagonal(cell)); }
  float* row(std::vector<float>& rows, Index cell) const { return &rows[size_ * cell]; }
  float* block(std::vector<float>& blocks, Index cell) const { return &blocks[size_ * size_ * cell]; }

  /// The derivative of the flow out of a cell through a face, with respect to itself or to the cell beyond.
  const float* outflow_by(bool is_own, Index cell, Index face) {
    const bool is_owner = mesh_.owner[face] == cell;
    const float* const derivative = matrix_.face_block(face, is_own == is_owner ? 0 : 1);
    if (is_owner) return derivative;
    std::transform(derivative, derivative + block_.size(), block_.begin(), std::negate());
    return block_.data();
  }

  void multiply_by_diagonal() {
    for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
      const auto sum = algebra_.new_sum();
      sum.add(diagonal(cell), row(x_, cell));
      algebra_.store(row(b_, cell), sum.total());
    }
  }

  /// Thomas's algorithm: keeps the inverse of each pivot, and that times the block above the diagonal.
  void factor(std::span<const Station> stations) {
    for (const Station& at : stations) {
      float* const pivot = block(pivots_, at.cell);
      algebra_.pad(pivot, diagonal(at.cell));
      for (const Index face : {at.entry, at.exit})
        std::transform(pivot, pivot + block_.size(), outflow_by(true, at.cell, face), pivot, std::plus());
      if (!at.is_first) {
        algebra_.subtract_product(pivot, outflow_by(false, at.cell, at.entry),
                                  block(uppers_, mesh_.across(at.entry, at.cell)));
      }
      algebra_.invert(pivot);
      if (!at.is_last) algebra_.store_product(block(uppers_, at.cell), pivot, outflow_by(false, at.cell, at.exit));
    }
  }

  /// The stretches of a cut line are solved again, with the last values beyond their ends, until those settle.
  void solve(std::span<const Station> stations) {
    using namespace tuning::relaxation;
    std::ranges::fill(x_, 0.0F);
    beyond_ = x_;
    for (int pass = 1;; ++pass) {
      substitute(stations);
      if (pass == most_passes_over_cuts) return;
      mesh_.halo.exchange(x_, static_cast<int>(size_));
      std::array<double, 2> squares{};  // Of the change at the cuts, and of the values there.
      const auto note = [&](Index face, Index cell) {
        if (mesh_.is_boundary(face)) return;
        for (std::size_t i = size_ * mesh_.across(face, cell), end = i + size_; i < end; ++i) {
          squares[0] += square(double{x_[i] - beyond_[i]});
          squares[1] += square(double{x_[i]});
        }
      };
      for (const Station& at : stations) {
        if (at.is_first) note(at.entry, at.cell);
        if (at.is_last) note(at.exit, at.cell);
      }
      parallel::sum(squares);
      if (!(squares[0] > square(settled_at_cuts) * squares[1])) return;
      beyond_ = x_;
    }
  }

  void substitute(std::span<const Station> stations) {
    for (const Station& at : stations) {
      const auto coupled = algebra_.new_sum();
      const auto couple = [&](Index face, std::vector<float>& values) {
        if (!mesh_.is_boundary(face))
          coupled.add(outflow_by(false, at.cell, face), row(values, mesh_.across(face, at.cell)));
      };
      couple(at.entry, at.is_first ? beyond_ : x_);
      if (at.is_last) couple(at.exit, beyond_);
      const float* const rest = algebra_.difference(row(b_, at.cell), coupled.total());
      const auto solved = algebra_.new_sum();
      solved.add(block(pivots_, at.cell), rest);
      algebra_.store(row(x_, at.cell), solved.total());
    }
    for (auto at = stations.rbegin(); at != stations.rend(); ++at) {
      if (at->is_last) continue;
      const auto sum = algebra_.new_sum();
      sum.subtract(block(uppers_, at->cell), row(x_, mesh_.across(at->exit, at->cell)));
      algebra_.add_padded(row(x_, at->cell), sum.total());
    }
  }

  const Mesh& mesh_;
  std::size_t size_;
  CellMatrix matrix_;
  Block<0> algebra_;
  std::vector<std::vector<Station>> directions_;
  std::vector<float> pivots_, uppers_, block_, b_, x_, beyond_;
};

}  // namespace

std::unique_ptr<SteadyMethod> adi(ImplicitEquations& equations, std::optional<double> courant, const CellLines& lines) {
  using namespace tuning::relaxation;
  const double usual = lines.direction_count() < 3 ? largest_adi_courant : largest_adi_courant_in_3d;
  return std::make_unique<Adi>(equations, courant.value_or(usual), lines);
}

}  // namespace facet::detail

#pragma once

#include <optional>
#include <span>

#include "facet/fv/scalar/field.hpp"
#include "facet/fv/scalar/time_step.hpp"

/// An equation is a sum of terms, which only describe themselves:
///
///     time_derivative(c, step) + convection(flux, c) - diffusion(0.1, c) == source(s) - implicit_source(k, c)
///
/// Terms refer to the arrays that they are given, which must outlive them.
namespace facet {

/// A number, a function of position, or a value for each owned cell.
class Coefficient {
 public:
  template <std::convertible_to<Profile> P>
  Coefficient(P profile) : profile_(std::move(profile)) {}
  Coefficient(const std::vector<double>& values) : values_(values) {}
  Coefficient(std::vector<double>&&) = delete;

  std::vector<double> in_cells(const Mesh& mesh) const;

 private:
  std::optional<Profile> profile_;
  std::span<const double> values_;
};

enum class ConvectionScheme { sou, uds, cds, quick, fromm, downwind, minmod, van_leer, superbee };

constexpr bool is_bounded(ConvectionScheme scheme) {
  return scheme == ConvectionScheme::minmod || scheme == ConvectionScheme::van_leer ||
         scheme == ConvectionScheme::superbee;
}

/// How much of a face's flux comes from the difference of its two cells. Gradients give the rest, but for `none`.
enum class NonOrthogonal { over_relaxed, orthogonal, minimum, none };

enum class FaceDiffusivity { harmonic, linear };

/// A jump in the value between two regions, of `resistance` times the flux per area.
struct Contact {
  Index first_region, second_region;
  double resistance;
};

struct DiffusionOptions {
  NonOrthogonal nonorthogonal = NonOrthogonal::over_relaxed;
  bool skewness = true;  ///< Takes the flux at the face's centre, not where the line between the cells meets it.
  FaceDiffusivity face_diffusivity = FaceDiffusivity::harmonic;
  std::vector<Contact> contacts{};

  /// Whether a jump in the diffusivity marks a change of material, as the border of a region does. Turn it off if the
  /// diffusivity depends on the field, since jumps that come and go keep an iteration from settling.
  bool finds_jumps = true;
};

/// A sum of terms in one field, with at most one of diffusion and one of convection.
struct Terms {
  struct Diffusion {
    double sign;
    Coefficient scalar;
    std::optional<std::span<const Tensor>> tensors;  ///< Used in place of `scalar`.
    DiffusionOptions options;
  };
  struct Convection {
    double sign;
    std::span<const double> flux;
    ConvectionScheme scheme;
  };
  /// Per volume: factor × coefficient, and if implicit × (φ − about).
  struct Local {
    double factor;
    Coefficient coefficient;
    bool implicit = false;
    std::span<const double> about{};
  };

  const CellField* field = nullptr;
  std::optional<Diffusion> diffusion{};
  std::optional<Convection> convection{};
  std::vector<Local> local{};
};

/// The sum of the terms is zero.
struct Equation {
  Terms terms;

  /// For coefficients that depend on the field: refills the arrays that the terms refer to from its present values.
  /// Returns false, on all ranks, if they have no meaning there.
  std::function<bool()> update{};
};

/// ∇·(k ∇φ). A tensor is symmetric and positive definite.
Terms diffusion(Coefficient diffusivity, const CellField& field, DiffusionOptions options = {});
Terms diffusion(std::span<const Tensor> diffusivity, const CellField& field, DiffusionOptions options = {});

/// ∇·(u φ), for the flux of u through each face.
Terms convection(const FaceField& flux, const CellField& field, ConvectionScheme scheme = ConvectionScheme::sou);

/// capacity ∂φ/∂t, at the end of a step that has begun.
Terms time_derivative(const CellField& field, const TimeStep& step, Coefficient capacity = 1.0);

Terms source(Coefficient strength);

/// rate (φ − about), where `about` is zero unless given.
Terms implicit_source(Coefficient rate, const CellField& field, std::span<const double> about = {});

Terms operator-(Terms terms);
Terms operator+(Terms left, const Terms& right);
Terms operator-(const Terms& left, const Terms& right);
Equation operator==(const Terms& left, const Terms& right);

}  // namespace facet

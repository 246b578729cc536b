#pragma once

#include <array>

#include "facet/run/settings.hpp"

/// How a case describes turbulence, for any physics.
namespace facet::turbulence {

enum class Kind { none, spalart_allmaras, sst };

/// The number of a model's variables.
constexpr int size_of(Kind kind) { return kind == Kind::sst ? 2 : kind == Kind::spalart_allmaras ? 1 : 0; }

/// The turbulence of fluid that enters.
struct Inflow {
  Kind kind = Kind::none;
  ScalarValue intensity{};
  std::optional<ScalarValue> eddy_ratio{};  ///< Always set for SST.
  double chi = 0;                           ///< ν̃/ν, where there is no `eddy_ratio`.

  bool depends_on_time() const { return intensity.depends_on_time() || (eddy_ratio && eddy_ratio->depends_on_time()); }

  /// For each point, the row that the model's `entering` takes: ν̃/ν, or the intensity and ν_t/ν. Collective.
  std::vector<double> at(std::span<const Point> points, double time) const;
};

/// The case's choices.
struct Options {
  Kind kind = Kind::none;
  bool wall_functions = false;
  double prandtl = 0.9;  ///< That of the eddies.
  Inflow ambient{};      ///< Of the free stream, of fluid that flows back, and at the start. It is constant.

  int size() const { return size_of(kind); }
  bool is_on() const { return kind != Kind::none; }
  bool has_wall_cells() const { return wall_functions || kind == Kind::sst; }
};

/// The keys, which a physics declares under its own topic. An inlet's type must list `intensity` and `eddy_ratio`
/// among those that it takes, and a wall's `roughness`.
struct Keys {
  /// `table` is "gas" or "fluid".
  Keys(Topic topic, const std::string& table, bool has_wall_functions_by_default);

  Options read(const Settings& settings, int dimension) const;
  /// What the patch leaves out is the ambient value.
  Inflow read_inflow(const Settings& patch, const Options& options) const;
  /// Zero for a smooth wall.
  ScalarValue read_roughness(const Settings& patch, const Options& options) const;

  /// Puts what [initial] gives in place of the model's variables, which start at `first` in each row. Collective.
  void read_initial(const Settings& settings, const Options& options, std::span<const Point> centres, int first,
                    std::span<double> rows) const;

  Choice<Kind> model;
  Setting<bool> wall_functions;
  Setting<double> prandtl, chi, ambient_intensity, ambient_eddy_ratio;
  Setting<ScalarValue> intensity, eddy_ratio, roughness, initial_nu_tilde, initial_k, initial_omega;
};

}  // namespace facet::turbulence

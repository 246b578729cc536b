#pragma once

#include <memory>

#include "facet/run/law_case.hpp"
#include "facet/run/march.hpp"

namespace facet::detail {

/// A `LawCase` without its law's type, so that all but the face loop is compiled once. A state is a row of the
/// primitive variables followed by the auxiliaries.
struct AnyLawCase {
  using Row = std::span<const double>;
  struct Derived {
    std::string name;
    std::function<double(Row)> of;
  };

  int dimension, size, auxiliary_count, components;
  bool is_diffusive, has_hoop_flux;

  std::vector<GivenField> variables, auxiliaries;
  std::vector<GivenRow> patches;
  GivenRow sources;
  std::vector<std::string> conserved_names;
  std::vector<Derived> derived;
  std::string requirement;
  std::optional<Plan> plan;
  std::optional<Scales> scales;

  std::function<bool(Row)> is_admissible{};
  std::function<void(Row, std::span<double>)> conserved{}, scales_of{};
  std::function<void(Row densities, std::span<double> state)> primitive{};  ///< Keeps the state's auxiliaries.
  std::function<double(Row)> fastest_wave{};

  using UpdateData = std::function<void(double time, ProblemData&)>;
  std::function<std::unique_ptr<System>(const Plan&, ProblemData&&, const UpdateData&)> discretise{};
};

std::unique_ptr<March> simulate_any(const Settings& settings, const Mesh& mesh, AnyLawCase given);

}  // namespace facet::detail

#pragma once

#include <filesystem>

#include "case/node.hpp"

namespace facet {

/// One run of a study.
struct Trial {
  std::vector<std::string> choices;    ///< Its value of each setting that the study varies, as the user wrote it.
  std::vector<std::string> overrides;  ///< KEY=VALUE, as for --set.
  std::filesystem::path folder;        ///< Within the study's.

  int exit_status = -1;
  std::string status = "not-run";  ///< As in summary.json, or "refused" or "failed" if it wrote none.
  std::string message{};
  Node summary{};
  std::vector<std::string> watched{};  ///< The columns of its history.

  bool is_good() const { return exit_status == 0; }
};

/// Runs `facet run WORDS` with the trial's overrides in a process of its own, so that no failure can reach another
/// trial. A request to stop is passed on.
void run_trial(std::vector<std::string> words, const std::filesystem::path& study_folder, Trial& trial);

/// A number among a run's probes, boundary totals and errors.
struct Quantity {
  Key key;             ///< Such as {"boundaries", "wing", "force"}.
  int component = -1;  ///< Of a vector.

  /// Such as "force_x", and "boundaries.wing.force_x".
  std::string name() const { return component < 0 ? key[2] : key[2] + '_' + "xyz"[component]; }
  std::string path() const { return key[0] + '.' + key[1] + '.' + name(); }

  /// NaN if the summary lacks it.
  double in(const Node& summary) const;
};

/// Those that any of the trials has.
std::vector<Quantity> quantities_of(std::span<const Trial> trials);

/// Whether it is worth a line on the screen or a plot: a probe, an L2 error, a heat flow, or a total that runs watch.
bool is_headline(const Quantity& quantity, std::span<const Trial> trials);

}  // namespace facet

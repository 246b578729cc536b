#pragma once

#include "report/plot.hpp"
#include "study/trial.hpp"

namespace facet {

/// What the runs of one case on several meshes say of its error.
struct RefinementStudy {
  Node document;                ///< For study.json.
  std::vector<TableRow> table;  ///< The headline quantities, under a header.
  std::vector<Plot> plots;
  std::vector<std::string> notes;
};

/// Uses the trials that converged, in the order of their cell counts. If `is_halved`, trial k had every edge halved k
/// times; otherwise the spacings follow from the cell counts. `notes` are added to.
RefinementStudy judge_refinement(std::span<const Trial> trials, bool is_halved, std::vector<std::string> notes);

}  // namespace facet

#include "study/refinement.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "study/extrapolation.hpp"
#include "study/quantity.hpp"

namespace facet {
namespace {

/// A change below this share of the largest quantity of the same name is the solver's tolerance, not the mesh's error.
constexpr double noise_share = 1e-9;

/// The runs that count, from the coarsest.
struct Family {
  std::vector<const Node*> summaries;
  std::vector<double> cells, spacings;

  std::vector<double> values_of(const Quantity& quantity) const {
    std::vector<double> values(summaries.size());
    std::ranges::transform(summaries, values.begin(), [&](const Node* summary) { return quantity.in(*summary); });
    return values;
  }
};

Family family_of(std::span<const Trial> trials, bool is_halved, std::vector<std::string>& notes) {
  std::map<double, const Trial*> by_cells;
  for (const Trial& trial : trials) {
    if (!trial.is_good()) {
      notes.push_back(fmt::format("{} is left out: its status is {}.", trial.folder.string(), trial.status));
    } else if (!by_cells.emplace(trial.summary.find("cells")->number, &trial).second) {
      notes.push_back(fmt::format("{} is left out: another mesh has as many cells.", trial.folder.string()));
    }
  }
  Family family;
  for (const auto& [cells, trial] : by_cells) {
    family.summaries.push_back(&trial->summary);
    family.cells.push_back(cells);
    family.spacings.push_back(is_halved
                                  ? std::exp2(trials.data() - trial)
                                  : std::pow(family.cells[0] / cells, 1 / trial->summary.find("dimension")->number));
  }
  return family;
}

Node entry_of(std::span<const double> values, const Extrapolation& estimate) {
  Node entry;
  entry.set({"values"}, Node::list_of(values));
  entry.set({"order"}, Node::of(estimate.order));
  entry.set({"extrapolated"}, Node::of(estimate.extrapolated));
  entry.set({"gci"}, Node::of(estimate.gci));
  entry.set({"convergence"}, Node::of(std::string(estimate.convergence)));
  return entry;
}

void replace(const Quantity& quantity, Node entry, Node& document) {
  if (quantity.component < 0) return document.set(quantity.key, std::move(entry));
  Node list = *document.find(quantity.key);
  list.items[quantity.component] = std::move(entry);
  document.set(quantity.key, std::move(list));
}

TableRow row_of(const Quantity& quantity, std::span<const double> values, const Extrapolation& estimate) {
  const double finest = values.back();
  const auto [least, greatest] = std::ranges::minmax(values.last(std::min<std::size_t>(values.size(), 3)));
  const auto shown = [](double value, const std::string& text) { return std::isfinite(value) ? text : "-"; };
  return {quantity.title(),
          shown(finest, number_text(finest)),
          shown(values.size() > 1 ? greatest - least : NAN, fmt::format("{:.2g}", greatest - least)),
          shown(estimate.order, fmt::format("{:.2f}", estimate.order)),
          shown(estimate.extrapolated, number_text(estimate.extrapolated)),
          shown(estimate.gci, fmt::format("{:.3g} %", 100 * estimate.gci)),
          std::string(estimate.convergence)};
}

}  // namespace

Refinement judge_refinement(std::span<const Trial> trials, bool is_halved, std::vector<std::string> notes) {
  const Family family = family_of(trials, is_halved, notes);
  Refinement result{{}, {{"quantity", "finest", "spread", "order", "extrapolated", "GCI", "convergence"}}, {}, {}};
  if (!family.summaries.empty()) result.document = *family.summaries.back();

  std::vector<Quantity> quantities = quantities_of(trials);
  std::erase_if(quantities, [&](const Quantity& q) { return q.key[0] == "errors" || !result.document.find(q.key); });
  std::map<std::string, double> largest;
  for (const Quantity& quantity : quantities) {
    double& size = largest[quantity.key[2]];
    size = std::max(size, std::abs(quantity.in(result.document)));
  }
  int unsettled = 0, doubtful = 0;
  for (const Quantity& quantity : quantities) {
    const std::vector<double> values = family.values_of(quantity);
    const Extrapolation estimate = extrapolate(family.spacings, values, noise_share * largest[quantity.key[2]]);
    replace(quantity, entry_of(values, estimate), result.document);
    if (!is_headline(quantity, trials)) continue;
    unsettled += estimate.convergence == "oscillating" || estimate.convergence == "diverging";
    doubtful += estimate.order < 0.5 || estimate.order > 3.5;
    result.table.push_back(row_of(quantity, values, estimate));
    result.plots.push_back({result.table.back()[0], "relative spacing", {{"", family.spacings, values}}});
  }

  if (unsettled > 0) {
    notes.push_back(
        fmt::format("Convergence is not monotone for {} of these, so they have no estimate: take the spread "
                    "of their values as a guide, or add a finer mesh.",
                    unsettled));
  }
  if (doubtful > 0) {
    notes.push_back(
        fmt::format("The order is far from two for {} of these, so their estimates are rough: the meshes may be too "
                    "coarse, or the solution not smooth.",
                    doubtful));
  }
  if (family.cells.size() == 2) notes.emplace_back("Two meshes cannot show the order, so it is assumed to be two.");
  if (family.cells.size() < 2) notes.emplace_back("An estimate needs converged runs on at least two meshes.");
  Node texts{.kind = Node::Kind::list};
  for (const std::string& note : notes) texts.items.push_back(Node::of(note));
  result.document.set({"study", "cells"}, Node::list_of(family.cells));
  result.document.set({"study", "spacings"}, Node::list_of(family.spacings));
  result.document.set({"study", "notes"}, texts);
  result.notes = std::move(notes);
  return result;
}

}  // namespace facet

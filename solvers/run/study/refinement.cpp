#include "study/refinement.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "study/extrapolation.hpp"
#include "study/quantity.hpp"

namespace facet {
namespace {

/// A change below this share of the largest quantity of the same name is round-off, not the mesh's error.
constexpr double round_off_share = 1e-9;

/// What a steady solver leaves, over its last residual; and the share that the iterations within time steps leave.
constexpr double error_per_residual = 100, transient_noise_share = 1e-7;

/// Steps count as refined if their number grows at least as the spacing to the minus this power.
constexpr double least_step_refinement = 0.5;

/// The runs that count, from the coarsest.
struct Family {
  std::vector<const Node*> summaries;
  std::vector<double> cells, spacings;

  /// The estimates come from the finest three.
  std::size_t first_used() const { return std::max<std::size_t>(summaries.size(), 3) - 3; }
  double number(std::size_t run, std::string_view name) const { return summaries[run]->find(name)->number; }
  bool is_transient() const { return !summaries.empty() && summaries[0]->find("longest_step"); }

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

/// The share of a quantity's scale that the runs' solvers may have left unconverged.
double solver_noise_share(const Family& family) {
  if (family.is_transient()) return transient_noise_share;
  constexpr double exact_start = 1e-2;
  double share = round_off_share;
  for (std::size_t run = family.first_used(); run < family.summaries.size(); ++run) {
    const double residual = family.number(run, "residual");
    if (residual < exact_start) share = std::max(share, std::min(error_per_residual * residual, exact_start));
  }
  return share;
}

/// The size against which a quantity is small: the largest of its kind on the finest mesh.
double scale_of(const Quantity& quantity, std::span<const Quantity> all, const Node& summary) {
  const auto kind = [](const Quantity& q) {
    const std::string name = q.key[2].substr(0, q.key[2].find('_'));
    return q.key[0] == "boundaries" && name.size() == 2 && name[0] == 'c' ? "coefficient" : q.key[2];
  };
  double size = 0;
  for (const Quantity& other : all) {
    if (kind(other) == kind(quantity)) size = std::max(size, std::abs(other.in(summary)));
  }
  for (const char* extreme : {"min", "max"}) {
    const Node* field = quantity.key[0] == "probes" ? summary.find(Key{"fields", quantity.key[2], extreme}) : nullptr;
    if (!field) continue;
    size = std::max(size, std::abs(field->number));
    for (const Node& component : field->items) size = std::max(size, std::abs(component.number));
  }
  return size;
}

bool are_steps_refined(const Family& family) {
  for (std::size_t run = family.first_used() + 1; family.is_transient() && run < family.summaries.size(); ++run) {
    const double needed = std::pow(family.spacings[run - 1] / family.spacings[run], least_step_refinement);
    if (family.number(run, "steps") < needed * family.number(run - 1, "steps")) return false;
  }
  return true;
}

/// Notes what the runs did not refine. Returns whether an estimate can be made all the same.
bool note_the_unrefined(const Family& family, bool is_halved, std::vector<std::string>& notes) {
  std::map<std::string, double> misfits;
  for (const Node* summary : std::span(family.summaries).subspan(family.first_used())) {
    if (!summary->find("misfits")) continue;
    for (const Node& misfit : summary->find("misfits")->items) {
      misfits[misfit.name] = std::max(misfits[misfit.name], misfit.number);
    }
  }
  for (const auto& [key, share] : misfits) {
    notes.push_back(fmt::format(
        "The border in {} does not follow the faces, and the size of one side is out by up to {:.2g} %. That error "
        "is not refined with the mesh, so there are no estimates: put faces on the border.",
        key, 100 * share));
  }
  if (are_steps_refined(family)) return misfits.empty();
  notes.emplace_back(
      is_halved
          ? "The time steps were not refined with the mesh, so there are no estimates: give a time.step."
          : "The time steps were not refined with the mesh, so the error of time.step is not in these estimates.");
  return misfits.empty() && !is_halved;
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

RefinementStudy judge_refinement(std::span<const Trial> trials, bool is_halved, std::vector<std::string> notes) {
  const Family family = family_of(trials, is_halved, notes);
  RefinementStudy result{{}, {{"quantity", "finest", "spread", "order", "extrapolated", "GCI", "convergence"}}, {}, {}};
  if (!family.summaries.empty()) result.document = *family.summaries.back();

  std::vector<Quantity> quantities = quantities_of(trials);
  std::erase_if(quantities, [&](const Quantity& q) { return q.key[0] == "errors" || !result.document.find(q.key); });
  const bool can_estimate = note_the_unrefined(family, is_halved, notes);
  const double noise_share = solver_noise_share(family);
  int unsettled = 0, doubtful = 0;
  for (const Quantity& quantity : quantities) {
    const std::vector<double> values = family.values_of(quantity);
    const double scale = scale_of(quantity, quantities, *family.summaries.back());
    const Noise noise{round_off_share * scale, noise_share * scale};
    const Extrapolation estimate =
        can_estimate ? extrapolate(family.spacings, values, noise, family.is_transient()) : Extrapolation{"unknown"};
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
  if (constexpr double noticeable = 1e-4; noise_share > noticeable) {
    notes.push_back(
        fmt::format("The runs stopped early, which may leave errors of {:.1g} % that are not in these estimates: lower "
                    "solver.tolerance or solver.settle.",
                    100 * noise_share));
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

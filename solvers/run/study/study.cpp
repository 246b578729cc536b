#include "study/study.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "driver/signals.hpp"
#include "facet/mesh/error.hpp"
#include "facet/run/text.hpp"
#include "report/report.hpp"
#include "results/files.hpp"
#include "study/refinement.hpp"
#include "study/sweep.hpp"

namespace facet {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t most_trials = 10'000;

/// The trials of a study: for each point, which is a combination of the varied values, one on each mesh.
struct StudyPlan {
  std::vector<std::string> keys;
  std::vector<Trial> trials;
  std::size_t mesh_count = 1;
  std::vector<std::string> notes;  ///< On what a refinement of this case cannot tell.
};

std::vector<Trial> points_of(const Study& study, std::size_t mesh_count) {
  std::vector<Trial> points{{{}, study.overrides, "runs"}};
  for (const Variation& variation : study.variations) {
    if (points.size() * variation.values.size() * mesh_count > most_trials) {
      throw InputError("--vary", fmt::format("a study has at most {} runs", most_trials));
    }
    std::vector<Trial> more;
    for (const Trial& point : points) {
      for (const std::string& value : variation.values) {
        Trial& next = more.emplace_back(point);
        next.choices.push_back(value);
        next.overrides.push_back(variation.key + '=' + value);
      }
    }
    points = std::move(more);
  }
  for (std::size_t p = 0; p < points.size() && !study.variations.empty(); ++p)
    points[p].folder /= std::to_string(p + 1);
  return points;
}

/// Halves the mesh's edges `level` more times.
void refine_mesh(const Node& given, int level, Trial& trial) {
  const auto formula = [](const Node& node) { return node.kind == Node::Kind::text ? node.text : inline_toml(node); };
  const Node* before = given.find(Key{"mesh", "refine"});
  if (level == 0) return;
  trial.overrides.push_back(before ? fmt::format("mesh.refine=({}) + {}", formula(*before), level)
                                   : fmt::format("mesh.refine={}", level));
}

/// Halves `level` times the steps that the run on the coarsest mesh took, by whichever setting limited them.
void refine_steps(const Trial& coarsest, int level, Trial& trial) {
  const Node* longest = coarsest.summary.find("longest_step");
  if (!longest || !(longest->number > 0)) return;
  const auto setting = [&](std::string_view key) { return coarsest.settings.find(split_key(key)); };
  const auto divide = [&](std::string_view key, double value, int power) {
    trial.overrides.push_back(fmt::format("{}={}", key, std::ldexp(value, -power * level)));
  };
  if (setting("time.step")) return divide("time.step", longest->number, 1);

  // A step's error goes as its length to one more than the scheme's order.
  if (const Node* tolerance = setting("time.tolerance")) {
    const Node* scheme = setting("time.scheme");
    divide("time.tolerance", tolerance->number, scheme && scheme->text == "bdf1" ? 2 : 3);
  }
  // A Courant number follows the mesh by itself, but not where so few steps lie between the outputs that they cap it.
  constexpr double few_steps = 4;
  const double end = setting("time.end")->number;
  const double interval = setting("output.interval") ? std::min(setting("output.interval")->number, end) : end;
  if (few_steps * end / coarsest.summary.find("steps")->number > interval) divide("output.interval", interval, 1);
}

std::vector<std::string> caveats(const Study& study, const Node& given) {
  std::vector<std::string> notes;
  const Node* curved = given.find(Key{"mesh", "curved"});
  if (study.levels > 0 && given.find(Key{"mesh", "file"}) && !(curved && curved->number != 0)) {
    notes.emplace_back(
        "Refining a file's mesh keeps its straight edges, so the error of a curved boundary is not in "
        "these estimates. To include it, set mesh.curved = true, or make finer meshes from the geometry and give them "
        "to --meshes.");
  }
  return notes;
}

/// Refuses a key that no setting declares, before anything runs.
StudyPlan plan_of(const Study& study) {
  StudyPlan plan;
  plan.mesh_count = std::max<std::size_t>({1, static_cast<std::size_t>(study.levels), study.meshes.size()});
  for (const Variation& variation : study.variations) plan.keys.push_back(variation.key);
  if (plan.mesh_count > 1) plan.keys.emplace_back(study.levels > 0 ? "level" : "mesh");
  for (const Trial& point : points_of(study, plan.mesh_count)) {
    const Node given = read_case(study.case_path, point.overrides)->given;
    plan.notes = caveats(study, given);
    for (std::size_t m = 0; m < plan.mesh_count; ++m) {
      Trial& trial = plan.trials.emplace_back(point);
      if (plan.mesh_count == 1) continue;
      trial.folder /= fmt::format("mesh-{}", m + 1);
      if (study.levels > 0) {
        trial.choices.push_back(std::to_string(m + 1));
        refine_mesh(given, static_cast<int>(m), trial);
      } else {
        trial.choices.push_back(study.meshes[m]);
        trial.overrides.push_back("mesh.file=" + in_quotes(fs::absolute(study.meshes[m]).string()));
      }
    }
  }
  return plan;
}

std::string label_of(std::span<const std::string> keys, const Trial& trial) {
  std::vector<std::string> parts(keys.size());
  for (std::size_t k = 0; k < keys.size(); ++k) parts[k] = keys[k] + " = " + trial.choices[k];
  return joined(parts);
}

/// A closed pipe does not stop the study.
void say(const std::string& line) {
  std::puts(line.c_str());
  std::fflush(stdout);
}

void print_table(const std::vector<TableRow>& rows) {
  const auto length = [](const std::string& utf8) -> std::size_t {
    return std::ranges::count_if(utf8, [](char c) { return (c & 0xC0) != 0x80; });
  };
  std::vector<std::size_t> widths(rows[0].size());
  for (const TableRow& row : rows) {
    for (std::size_t i = 0; i < row.size(); ++i) widths[i] = std::max(widths[i], length(row[i]));
  }
  for (const TableRow& row : rows) {
    std::string line;
    for (std::size_t i = 0; i < row.size(); ++i)
      line += fmt::format("  {:<{}}", row[i], i + 1 < row.size() ? widths[i] : 1);
    say(line);
  }
}

/// Writes and prints the estimates of error for one point, and returns its part of the page.
Html report_refinement(const Study& study, const StudyPlan& plan, std::span<const Trial> trials,
                       const fs::path& folder) {
  const RefinementStudy refinement = judge_refinement(trials, study.levels > 0, plan.notes);
  const std::string label = label_of(std::span(plan.keys).first(study.variations.size()), trials[0]);
  const fs::path own_folder = label.empty() ? folder : folder / trials[0].folder.parent_path();
  fs::create_directories(own_folder);
  replace_file(own_folder / "study.json", json_document(refinement.document));

  const std::string title = label.empty() ? "Estimated errors" : "Estimated errors at " + label;
  say("\n" + title);
  if (refinement.table.size() > 1) print_table(refinement.table);
  Html html = table(refinement.table);
  for (const std::string& note : refinement.notes) {
    say(note);
    html += paragraph(note);
  }
  if (label.empty()) html += draw(refinement.plots);
  return section(title, html);
}

/// Prints the findings, and writes study.html.
void present(const Study& study, const StudyPlan& plan, const fs::path& folder, const std::string& title) {
  const auto good = std::ranges::count_if(plan.trials, &Trial::is_good);
  Html body = verdict(fmt::format("{} of {} runs converged or finished", good, plan.trials.size()),
                      good == std::ssize(plan.trials));
  const std::vector<TableRow> rows = sweep_table(plan.keys, plan.trials);
  if (plan.mesh_count == 1) {
    say("");
    print_table(rows);
  }
  Html runs = table(rows);
  for (const Trial& trial : plan.trials) {
    if (!trial.is_good() && !trial.message.empty()) runs += paragraph(trial.folder.string() + ": " + trial.message);
  }
  body += section("Runs", runs);
  if (!study.variations.empty())
    body += section("Sweep", draw(sweep_plots(plan.keys, study.variations.size() - 1, plan.trials)));
  for (std::size_t first = 0; plan.mesh_count > 1 && first < plan.trials.size(); first += plan.mesh_count) {
    body += report_refinement(study, plan, std::span(plan.trials).subspan(first, plan.mesh_count), folder);
  }
  replace_file(folder / "study.html", page("Study of " + title, body));
}

int exit_status_of(std::span<const Trial> trials) {
  if (stop_signal() != 0) return 128 + stop_signal();
  if (std::ranges::count(trials, "failed", &Trial::status) > 0) return 1;
  if (std::ranges::count(trials, "diverged", &Trial::status) > 0) return 4;
  return std::ranges::all_of(trials, &Trial::is_good) ? 0 : 3;
}

}  // namespace

int run_study(const Study& study) {
  const fs::path case_file = read_case(study.case_path, study.overrides)->path;
  StudyPlan plan = plan_of(study);
  const fs::path folder = study.folder.empty() ? case_file.parent_path() / "results" : study.folder;
  const bool is_new = !fs::exists(folder);
  const File lock = lock_folder(folder);
  catch_stop_signals();

  bool has_results = false;
  for (std::size_t i = 0; i < plan.trials.size() && stop_signal() == 0; ++i) {
    Trial& trial = plan.trials[i];
    if (const std::size_t level = i % plan.mesh_count; study.levels > 0 && level > 0) {
      refine_steps(plan.trials[i - level], static_cast<int>(level), trial);
    }
    run_trial({case_file.string(), fmt::format("-j{}", study.ranks)}, folder, trial);
    const std::string cause = trial.summary.items.empty() ? trial.status + ": " + trial.message : trial.message;
    say(fmt::format("{}/{}  {}: {}", i + 1, plan.trials.size(), label_of(plan.keys, trial), cause));
    if (const Node* warnings = trial.summary.find("warnings")) {
      for (const Node& warning : warnings->items) std::fprintf(stderr, "warning: %s\n", warning.text.c_str());
    }
    has_results = has_results || trial.status != "refused";
    if (has_results) replace_file(folder / "study.csv", sweep_csv(plan.keys, plan.trials));
  }
  if (!has_results) {
    std::error_code not_empty;
    if (is_new) fs::remove(folder, not_empty);
    if (stop_signal() != 0) return 128 + stop_signal();
    throw InputError("every run was refused; the first: " + plan.trials[0].message);
  }
  if (plan.mesh_count == 1 || !study.variations.empty()) fs::remove(folder / "study.json");  // An earlier study's.
  present(study, plan, folder, case_title(case_file));
  say(fmt::format("\nThe table is {}, and the plots are in study.html beside it", (folder / "study.csv").string()));
  return exit_status_of(plan.trials);
}

}  // namespace facet

#include "driver/result_writer.hpp"

#include <fmt/core.h>

#include "facet/fv/detail/phase.hpp"
#include "facet/mesh/parallel.hpp"
#include "facet/mesh/vtk.hpp"
#include "report/report.hpp"
#include "results/face_flows.hpp"
#include "results/files.hpp"
#include "results/statistics.hpp"

namespace facet {
namespace {

/// A larger error in a balance is worth a warning.
constexpr double balance_tolerance = 1e-3;

}  // namespace

ResultWriter::Snapshot ResultWriter::take_snapshot() {
  const detail::InPhase timed(detail::Phase::fields);
  const Stopwatch watch;
  Snapshot snapshot{FieldArrays::in_cells(setup().mesh, setup().outputs.fields), gather_points(setup().outputs.points)};
  output_seconds_ += watch.seconds();
  return snapshot;
}

void ResultWriter::add_to_series(double time, const Snapshot& snapshot) {
  const detail::InPhase timed(detail::Phase::fields);
  const Stopwatch watch;
  series_.add(time, setup().mesh, snapshot.cells);
  add_points_to_series(options_.folder, setup().outputs.points, snapshot.points, series_.times());
  output_seconds_ += watch.seconds();
}

Node ResultWriter::write_solution(std::span<const Field> fields) const {
  const FieldArrays arrays = FieldArrays::in_cells(setup().mesh, fields);
  write_vtk(options_.folder / "solution", setup().mesh, arrays.named());
  return field_statistics(setup().mesh, fields, arrays);
}

Node ResultWriter::write_fields(std::span<const Field> fields, double time) const {
  const detail::InPhase timed(detail::Phase::fields);
  Node statistics = write_solution(fields);
  write_boundary_fields(options_.folder, setup().mesh, fields);
  setup().lines().write(options_.folder, fields);
  write_points(options_.folder, setup().outputs.points, series_.times(), time);
  setup().schedule.is_transient ? series_.finish(time) : series_.remove();
  return statistics;
}

void ResultWriter::audit(std::span<const Statement> balances) const {
  for (const auto& [name, inflow, source, stored, error] : balances) {
    if (error <= balance_tolerance) continue;
    setup().settings.warn(
        fmt::format("the balance of {} is out by {:.2g} % of its largest term: the inflow is {:.6g}, the source "
                    "{:.6g}, and {:.6g} is stored",
                    name, 100 * error, inflow, source, stored));
  }
}

void ResultWriter::write(const Ending& ending, Progress& progress) {
  const Outcome& outcome = ending.outcome;
  setup().refresh(Need::everything);
  const std::vector<Statement> balances = setup().accounts.statements();
  if (outcome.has_result()) setup().simulation->audit();
  prepared_.review_last_mesh();
  if (outcome.exit_status == 0) audit(balances);
  Outputs outputs = setup().outputs;
  if (setup().averages) setup().averages->extend(outputs);
  const Node statistics = write_fields(outputs.fields, ending.time);
  write_face_flows(options_.folder, setup().mesh, outcome.has_result() ? outputs : Outputs{});

  Node summary = summarise(ending, outputs, statistics, balances);
  const Stopwatch reporting;
  write_report(options_.folder, setup().settings.file(), setup().mesh, outputs, summary);
  summary.set({"seconds", "report"}, Node::of(reporting.seconds()));
  put_seconds(summary);
  on_root([&] { replace_file(options_.folder / "summary.json", json_document(summary)); });
  progress.show_results(summary, outputs.totals);
  progress.say(fmt::format("Results are in {} ({:.3g} s)", options_.folder.string(), options_.since_start.seconds()));
}

void ResultWriter::put_seconds(Node& summary) const {
  const double total = options_.since_start.seconds();
  summary.set({"seconds", "total"}, Node::of(total));
  summary.set({"seconds", "setup"}, Node::of(setup_seconds_));
  summary.set({"seconds", "solve"}, Node::of(solve_seconds_));
  summary.set({"seconds", "output"}, Node::of(total - setup_seconds_ - solve_seconds_));
  const auto phases = detail::phase_seconds();
  for (std::size_t i = 0; i < phases.size(); ++i) {
    if (phases[i] > 0) summary.set({"seconds", detail::phase_names[i]}, Node::of(phases[i]));
  }
}

Node ResultWriter::summarise(const Ending& ending, const Outputs& outputs, const Node& statistics,
                             std::span<const Statement> balances) const {
  const auto& [outcome, tally, time, residual] = ending;
  Node summary;
  const auto put = [&](std::string_view name, auto value) { summary.set(split_key(name), Node::of(value)); };
  put("status", outcome.status);
  put("message", outcome.message);
  put("version", FACET_VERSION);
  put("physics", setup().physics);
  put("dimension", setup().mesh.dimension);
  put("cells", setup().mesh.global_cell_count);
  put("ranks", parallel::size());
  put("iterations", tally.iterations);
  put("steps", tally.steps);
  put("time", time);
  if (setup().schedule.is_transient) put("longest_step", tally.longest_step);
  put("residual", residual);
  put("fallbacks", tally.fallbacks);
  put("inner_iterations", tally.inner_iterations);
  put("unconverged_steps", tally.unconverged_steps);
  summary.set({"fields"}, statistics);
  summary.set({"errors"}, setup().exact().errors(time));
  summary.set({"probes"}, setup().probes.summary(outputs.fields));
  summary.set({"boundaries"}, setup().totals.summary(outputs.totals));
  summary.set({"balances"}, summary_of(balances));
  for (const auto& [key, share] : prepared_.misfits) summary.set({"misfits", key_text(key)}, Node::of(share));
  put_seconds(summary);
  if (prepared_.adapter) prepared_.adapter->summarise(summary);
  for (const Figure& figure : setup().simulation->figures()) put(figure.name, figure.value);
  Node warnings{.kind = Node::Kind::list};
  for (const std::string& warning : setup().settings.file().warnings) warnings.items.push_back(Node::of(warning));
  summary.set({"warnings"}, warnings);
  return summary;
}

}  // namespace facet

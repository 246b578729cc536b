#include "report/report.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "driver/physics_table.hpp"
#include "facet/mesh/detail/quality.hpp"
#include "facet/mesh/parallel.hpp"
#include "facet/run/text.hpp"
#include "report/pictures.hpp"
#include "report/profiles.hpp"
#include "results/files.hpp"

namespace facet {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t most_warnings = 30, most_lines = 24;

std::string value_text(const Node& node) {
  if (node.kind == Node::Kind::text) return node.text;
  if (!node.is_list()) return number_text(node.number);
  std::vector<std::string> parts(node.items.size());
  std::ranges::transform(node.items, parts.begin(), value_text);
  return "(" + joined(parts) + ")";
}

bool is_zero(const Node& node) { return node.number == 0 && std::ranges::all_of(node.items, is_zero); }

/// A row for each member of `group`, and a column for each of their entries that is anywhere other than zero.
Html table_of(const std::string& corner, const Node& group) {
  TableRow header{corner};
  for (const Node& member : group.items) {
    for (const Node& entry : member.items) {
      if (!is_zero(entry) && std::count(header.begin() + 1, header.end(), entry.name) == 0)
        header.push_back(entry.name);
    }
  }
  if (header.size() == 1) return {};
  // Vectors are wide, and would push lift and drag off the screen.
  std::stable_partition(header.begin() + 1, header.end(), [&](const std::string& name) {
    const Node* entry = group.items[0].find(name);
    return !entry || !entry->is_list();
  });
  std::vector<TableRow> rows{header};
  for (const Node& member : group.items) {
    TableRow& row = rows.emplace_back(TableRow{member.name});
    for (std::size_t i = 1; i < header.size(); ++i) {
      row.push_back(member.find(header[i]) ? value_text(*member.find(header[i])) : "");
    }
  }
  return table(rows);
}

Html outcome(const Node& summary) {
  const std::string& status = summary.find("status")->text;
  Html html = verdict(summary.find("message")->text, status == "converged" || status == "finished");
  const std::vector<Node>& warnings = summary.find("warnings")->items;
  for (std::size_t i = 0; i < std::min(warnings.size(), most_warnings); ++i)
    html += paragraph("Warning: " + warnings[i].text);
  std::vector<TableRow> rows(2);
  for (const char* name :
       {"physics", "cells", "ranks", "iterations", "steps", "time", "residual", "fallbacks", "version"}) {
    const Node& entry = *summary.find(name);
    if (entry.kind == Node::Kind::number && entry.number == 0) continue;
    rows[0].emplace_back(name);
    rows[1].push_back(value_text(entry));
  }
  rows[0].emplace_back("seconds");
  rows[1].push_back(fmt::format("{:.3g}", summary.find(Key{"seconds", "total"})->number));
  return html += table(rows);
}

Html balances(const Node& accounts) {
  if (accounts.items.empty()) return {};
  std::vector<TableRow> rows{{"quantity", "inflow", "source", "stored", "error"}};
  for (const Node& account : accounts.items) {
    TableRow& row = rows.emplace_back(TableRow{account.name});
    for (std::size_t i = 1; i < rows[0].size(); ++i) row.push_back(value_text(*account.find(rows[0][i])));
  }
  return table(rows) += paragraph(
             "Amounts over the whole of a transient run, or rates in a steady one. The error is what is unaccounted "
             "for, as a share of the largest term.");
}

/// What enters and leaves through the boundary, for each flow that is conserved. Collective.
Html boundary_flows(const Mesh& mesh, const Outputs& outputs, const Node& summary) {
  const Highlights& highlights = physics_table().highlights;
  const auto is_part_of_another = [&](const Total& total) {
    return std::ranges::any_of(highlights.partial_flows, [&](const auto& pair) {
      return pair.first == total.name && std::ranges::count(outputs.totals, pair.second, &Total::name) > 0;
    });
  };
  std::vector<TableRow> rows{{"", "in", "source", "out", "net gain", "share of the throughput"}};
  for (const Total& total : outputs.totals) {
    if (!total.name.ends_with("_flow") || total.vector_size > 0 || is_part_of_another(total)) continue;
    std::array<double, 2> flows{};
    for (Index face = mesh.interior_face_count; face < mesh.face_count; ++face) {
      const double flow = total.of_face(face)[0];
      flows[flow < 0 ? 0 : 1] += std::abs(flow);
    }
    parallel::sum(flows);
    const double in = flows[0], out = flows[1];
    const Node* released = total.name == highlights.flow_with_source ? summary.find("source") : nullptr;
    const double source = released ? released->number : 0, gain = in + source - out;
    const double throughput = std::max({in, out, std::abs(source)});
    if (throughput == 0) continue;
    rows.push_back({total.name, number_text(in), released ? number_text(source) : "", number_text(out),
                    number_text(gain), fmt::format("{:.2g}", std::abs(gain) / throughput)});
  }
  Html html = table(rows);
  if (rows.size() > 1) {
    html += paragraph(
        "In a steady state the net gain is zero, but for sources that are not listed. In a transient run "
        "it is the rate at which the domain's content grows at the end.");
  }
  return html;
}

Html quality_table(const Quality& quality) {
  const auto row = [](const char* title, const QualityMeasure& measure) {
    return TableRow{title, fmt::format("{:.3g}", measure.mean), fmt::format("{:.3g}", measure.max),
                    position_text(measure.worst)};
  };
  return table({{"", "mean", "worst", "at"},
                row("non-orthogonality (degrees)", quality.non_orthogonality),
                row("skewness", quality.skewness),
                row("aspect ratio", quality.aspect_ratio)});
}

/// Each total of a steady run against the cells of its meshes.
Html refinement(const Node* adapt) {
  const Node* meshes = adapt ? adapt->find("meshes") : nullptr;
  if (!meshes) return {};
  std::vector<TableRow> rows{{"cells", "level"}};
  for (const Node& mesh : meshes->items)
    std::ranges::transform(mesh.items, std::back_inserter(rows.emplace_back()), value_text);
  TableRow errors{"error left", ""};
  std::vector<Plot> plots;
  for (const Node& error : adapt->find("errors")->items) {
    rows[0].push_back(error.name);
    errors.push_back(fmt::format("± {:.2g}", error.number));
    Curve& curve = plots.emplace_back(Plot{error.name, "cells"}).curves.emplace_back();
    for (const Node& mesh : meshes->items) {
      curve.x.push_back(mesh.find("cells")->number);
      curve.y.push_back(mesh.find(error.name)->number);
    }
  }
  if (plots.empty() || meshes->items.size() == 1) return table(rows);
  rows.push_back(errors);
  return (table(rows) += paragraph(
              "The error left is an estimate: the largest change since the last mesh that had a level fewer and, at "
              "second order, twice the error.")) += draw(plots);
}

/// The lines of this run: the folder may hold those of an earlier one too.
std::vector<Plot> all_line_plots(const fs::path& folder, const CaseFile& file) {
  std::vector<Plot> plots;
  const Node* lines = file.given.find(Key{"output", "lines"});
  for (std::size_t i = 0; lines && i < std::min(lines->items.size(), most_lines); ++i) {
    std::ranges::move(line_plots(folder / "lines" / (lines->items[i].name + ".csv")), std::back_inserter(plots));
  }
  return plots;
}

}  // namespace

void write_report(const fs::path& folder, const CaseFile& file, const Mesh& mesh, const Outputs& outputs,
                  const Node& summary) {
  const Html fields = mesh.dimension == 1 ? draw(cell_plots(mesh, outputs)) : field_pictures(mesh, outputs);
  const Html boundaries = mesh.dimension == 2 ? draw(boundary_plots(mesh, outputs)) : Html{};
  const Html flows = boundary_flows(mesh, outputs, summary);
  const Quality quality = measure_quality(mesh);
  on_root([&] {
    Html body = outcome(summary);
    // The numbers that a run was for come before the plots.
    body += section("Totals", table_of("patch", *summary.find("boundaries")));
    body += section("Adaptive refinement", refinement(summary.find("adapt")));
    body += section("Probes", table_of("probe", *summary.find("probes")));
    body += section("Errors against the exact solution", table_of("field", *summary.find("errors")));
    body += section("Fields", Html(fields) += table_of("field", *summary.find("fields")));
    body += section("Along the boundaries", boundaries);
    body += section("History", draw(history_plots(folder / "history.csv")));
    body += section("Lines", draw(all_line_plots(folder, file)));
    body += section("Balances", balances(*summary.find("balances")) += flows);
    body += section("Mesh quality", quality_table(quality));
    body += section("Settings in force", listing(values_in_force(file)));
    replace_file(folder / "report.html", page(case_title(file.path), body));
  });
}

std::string case_title(const fs::path& case_path) {
  const fs::path path = fs::absolute(case_path).lexically_normal();
  return path.filename() == "case.toml" ? path.parent_path().filename() : path.stem();
}

}  // namespace facet

#include "case/misfit.hpp"

#include <fmt/core.h>

#include <map>
#include <optional>

#include "case/cubature.hpp"
#include "case/unresolved.hpp"
#include "facet/mesh/error.hpp"
#include "facet/mesh/parallel.hpp"
#include "facet/run/text.hpp"

namespace facet {
namespace {

/// The shares from which a misfit is listed, and warned of.
constexpr double listed = 1e-3, warned = 1e-2;
constexpr Cubature::Accuracy accuracy{1e-3, 2e-2};

/// Boundary faces whose normals have a smaller product meet at an edge, which any patch may end at.
constexpr double same_surface = 0.8;

std::vector<double> values_at(const Source& condition, std::span<const Point> points) {
  std::vector<double> values(points.size());
  condition.evaluate(points, 0, {}, values);
  return values;
}

/// The cells with a neighbour on the other side, or at the boundary, where a thin layer may miss all centres.
/// `holds` is the condition in each cell, ghosts included.
Elements cells_at_border(const Mesh& mesh, std::span<const double> holds) {
  std::vector<bool> is_at_border(holds.size());
  for (Index face = 0; face < mesh.interior_face_count; ++face) {
    const Index a = mesh.owner[face], b = mesh.neighbour[face];
    if (holds[a] != holds[b]) is_at_border[a] = is_at_border[b] = true;
  }
  for (Index face = mesh.interior_face_count; face < mesh.face_count; ++face) is_at_border[mesh.owner[face]] = true;
  Elements cells = Elements::cells(mesh);
  std::erase_if(cells.indices, [&](Index cell) { return !is_at_border[cell]; });
  return cells;
}

/// The same for boundary faces, of which `holds` has one for each.
Elements faces_at_border(const Mesh& mesh, std::span<const double> holds, std::span<const Index> candidates) {
  const Index first = mesh.interior_face_count;
  std::multimap<Index, Index> faces_of_vertex;
  for (Index face = first; face < first + std::ssize(holds); ++face) {
    for (const Index vertex : mesh.face_vertices[face]) faces_of_vertex.emplace(vertex, face);
  }
  Elements faces{&mesh, true, {}};
  std::ranges::copy_if(candidates, std::back_inserter(faces.indices), [&](Index face) {
    return std::ranges::any_of(mesh.face_vertices[face], [&](Index vertex) {
      const auto [begin, end] = faces_of_vertex.equal_range(vertex);
      return std::any_of(begin, end, [&](const auto& other) {
        return holds[other.second - first] != holds[face - first] &&
               dot(mesh.face_normal[other.second], mesh.face_normal[face]) > same_surface;
      });
    });
  });
  return faces;
}

struct Fit {
  double share = 0;
  Point worst{};  ///< The centre of the element that is most out.
};

/// The number of faces, over all ranks, between cells on different sides.
double border_length(const Mesh& mesh, std::span<const double> holds) {
  double count = 0;
  for (Index face = 0; face < mesh.interior_face_count; ++face) {
    if (holds[mesh.owner[face]] != holds[mesh.neighbour[face]])
      count += mesh.neighbour[face] < mesh.cell_count ? 1 : 0.5;
  }
  return parallel::sum(count);
}

/// Measuring a long border would cost as much as a short run, so it is skipped unless `is_needed`.
Fit fit_of(const Source& condition, const Elements& all, bool is_needed) {
  constexpr double longest_border = 1000;
  const Mesh& mesh = *all.mesh;
  const Index first = all.are_faces ? mesh.interior_face_count : 0;
  const std::vector<double>& sizes = all.are_faces ? mesh.face_area : mesh.cell_volume;
  const std::span<const Point> centres = all.are_faces ? mesh.face_centre : mesh.cell_centre;
  const std::vector<double> holds = values_at(condition, centres.subspan(first));
  if (!is_needed && !all.are_faces && border_length(mesh, holds) > longest_border) return {};
  const Elements border = all.are_faces ? faces_at_border(mesh, holds, all.indices) : cells_at_border(mesh, holds);

  Cubature cubature(condition, 0, 0);
  for (std::size_t i = 0; i < border.indices.size(); ++i) cubature.add(border, i);
  cubature.refine(accuracy);
  std::vector<double> means(border.indices.size());
  cubature.find_means(means);

  double inside = 0, outside = 0, lacking = 0;
  for (const Index i : all.indices) (holds[i - first] != 0 ? inside : outside) += sizes[i];
  Vector<double, 4> worst{};  // The error, and then the position.
  for (std::size_t k = 0; const Index i : border.indices) {
    const double error = sizes[i] * (means[k++] - holds[i - first]);
    lacking += error;
    if (std::abs(error) > worst[0]) worst = {std::abs(error), centres[i][0], centres[i][1], centres[i][2]};
  }
  const std::vector<double> of_ranks = parallel::all_gather(worst);
  worst = {};
  for (std::size_t i = 0; i < of_ranks.size(); i += worst.size()) {
    if (of_ranks[i] > worst[0]) std::copy_n(&of_ranks[i], worst.size(), worst.begin());
  }
  lacking = parallel::sum(lacking);
  const double smaller = std::min(parallel::sum(inside) + lacking, parallel::sum(outside) - lacking);
  return {smaller > 0 ? std::abs(lacking) / smaller : 0, slice<3, 1>(worst)};
}

/// The elements at whose centres the formula at `key` is taken, if it is.
std::optional<Elements> elements_of(const Key& key, const Mesh& mesh, const Node& given) {
  const bool is_selection = key[0] == "mesh" && key.size() == 3;
  const bool is_integrated =
      key.back() == "source" || key.back() == "power" || key.back().ends_with("_flux") || key.back().ends_with("_flow");
  if (is_integrated && !is_selection) return std::nullopt;
  if ((is_selection && key[1] == "regions") || key[0] == "initial" || key[0] == "material" || key[0] == "transport") {
    return Elements::cells(mesh);
  }
  const Patch whole{"", mesh.interior_face_count, mesh.face_count};
  if (is_selection && key[1] == "patches") return Elements::faces(mesh, whole);
  if (key[0] != "boundary" || key.size() != 3) return std::nullopt;
  if (const Node* type = given.find(Key{key[0], key[1], "type"}); type && lower_case(type->text) == "flux") return {};
  Elements faces{&mesh, true, {}};
  for (const Patch& patch : mesh.patches) {
    if (key[1] != (given.find(Key{"boundary", patch.name}) ? patch.name : "default")) continue;
    std::ranges::copy(Elements::faces(mesh, patch).indices, std::back_inserter(faces.indices));
  }
  return faces;
}

/// Null if the text is no formula, as a boundary's type is not, or if it does not depend on position.
std::shared_ptr<const Source> formula_in(const Node& text, const Node& given) {
  std::vector<std::string> unknowns = solution_names();
  unknowns.emplace_back();
  for (const std::string& unknown : unknowns) {
    try {
      const auto formula = formula_source(text.text, text.place, given.find("define"), unknown);
      return formula->depends.position ? formula : nullptr;
    } catch (const InputError&) {
      continue;
    }
  }
  return nullptr;
}

std::optional<UnresolvedFeature> unresolved_in(const Source& formula, const Key& key, Elements elements) {
  const Mesh& mesh = *elements.mesh;
  const auto region =
      key[0] == "material" && key.size() == 3 ? std::ranges::find(mesh.regions, key[1]) : mesh.regions.end();
  if (region != mesh.regions.end()) {
    std::erase_if(elements.indices,
                  [&](Index cell) { return mesh.cell_region[cell] != region - mesh.regions.begin(); });
  }
  for (const Term& term : formula.terms()) {
    if (!term.of_position) continue;
    if (const auto feature = find_unresolved_feature(*term.of_position, elements)) return feature;
  }
  return std::nullopt;
}

void visit(const Node& node, const Key& key, CaseFile& file, const Mesh& mesh, std::vector<Misfit>& misfits) {
  for (const Node& item : node.items) {
    Key inner = key;
    if (node.is_table()) inner.push_back(item.name);
    if (!is_value_table(item) && inner[0] != "define") visit(item, inner, file, mesh, misfits);
  }
  if (node.kind != Node::Kind::text) return;
  const auto formula = formula_in(node, file.given);
  const std::optional<Elements> elements = formula ? elements_of(key, mesh, file.given) : std::nullopt;
  if (!elements) return;
  Fit fit;
  for (const auto& condition : key[0] == "mesh" ? Sources{formula->terms()[0].of_position} : formula->conditions()) {
    if (const Fit own = fit_of(*condition, *elements, key[0] != "initial"); own.share > fit.share) fit = own;
  }
  const bool is_misfit = fit.share > warned && (key[0] == "mesh" || key[0] == "material");
  if (const auto feature = is_misfit && key[0] == "mesh" ? std::nullopt : unresolved_in(*formula, key, *elements)) {
    fit.share = std::max(fit.share, feature->share);
    file.warn(
        fmt::format("{}: {}: the centres of the {} do not resolve its spot or layer at {}, whose integral is out by "
                    "{:.0f} %; refine the mesh there",
                    node.place, key_text(key), elements->are_faces ? "faces" : "cells",
                    position_text(feature->position), 100 * feature->share));
  } else if (is_misfit) {
    file.warn(fmt::format(
        "{}: {}: the condition does not follow the faces, as at {}, so the {} on one side is out by {:.2g} %",
        node.place, key_text(key), position_text(fit.worst), elements->are_faces ? "area" : "volume", 100 * fit.share));
  }
  if (fit.share > listed) misfits.push_back({key, fit.share});
}

void add_unresolved(const Node& node, const CaseFile& file, const Mesh& mesh, std::vector<Point>& centres) {
  if (is_value_table(node)) return;
  for (const Node& item : node.items) add_unresolved(item, file, mesh, centres);
  const auto formula = node.kind == Node::Kind::text ? formula_in(node, file.given) : nullptr;
  if (!formula) return;
  if (const auto feature = unresolved_in(*formula, {"initial"}, Elements::cells(mesh)))
    centres.push_back(feature->position);
}

}  // namespace

std::vector<Point> unresolved_initial_features(const CaseFile& file, const Mesh& mesh) {
  std::vector<Point> centres;
  if (const Node* initial = file.given.find("initial")) add_unresolved(*initial, file, mesh, centres);
  return centres;
}

std::vector<Misfit> find_misfit_selections(CaseFile& file, const Mesh& mesh) {
  std::vector<Misfit> misfits;
  if (const Node* table = file.given.find("mesh")) visit(*table, {"mesh"}, file, mesh, misfits);
  return misfits;
}

std::vector<Misfit> find_misfit_values(CaseFile& file, const Mesh& mesh) {
  std::vector<Misfit> misfits;
  for (const Node& item : file.given.items) {
    if (item.name != "mesh" && item.name != "define" && !is_value_table(item))
      visit(item, {item.name}, file, mesh, misfits);
  }
  return misfits;
}

}  // namespace facet

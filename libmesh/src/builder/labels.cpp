#include "builder/labels.hpp"

#include <fmt/core.h>

#include "facet/mesh/error.hpp"
#include "facet/mesh/parallel.hpp"

namespace facet::builder {
namespace {

/// Relabels what the selections contain, and calls the rest of what has no label "unnamed".
void select(std::span<Index* const> labels, std::vector<std::string>& names, std::span<const Selection> selections,
            const std::function<Point(std::size_t)>& centre_of, const char* kind, const Outline& outline) {
  const auto place = [&](const Selection& selection) {
    return selection.place.empty() ? outline.source : selection.place;
  };
  std::vector<Index> targets;
  for (const Selection& selection : selections) targets.push_back(index_of(names, selection.name));
  const Index unnamed = index_of(names, "unnamed");

  std::vector<double> counts(selections.size());
  parallel::agree_on_errors([&] {
    for (std::size_t i = 0; i < labels.size(); ++i) {
      if (*labels[i] == none) *labels[i] = unnamed;
      if (selections.empty()) continue;
      const Point centre = centre_of(i);
      const Selection* taker = nullptr;
      for (std::size_t s = 0; s < selections.size(); ++s) {
        if (!selections[s].contains(centre)) continue;
        if (taker != nullptr) {
          throw InputError(
              place(selections[s]),
              fmt::format("the conditions of \"{}\" and \"{}\" overlap: both hold for the {} at {}", taker->name,
                          selections[s].name, kind, position_text(centre, outline.dimension)));
        }
        taker = &selections[s];
        *labels[i] = targets[s];
        ++counts[s];
      }
    }
  });
  parallel::sum(counts);
  for (std::size_t s = 0; s < selections.size(); ++s) {
    if (counts[s] > 0) continue;
    throw InputError(place(selections[s]), fmt::format("\"{}\" is empty: its condition holds at the centre of no {}",
                                                       selections[s].name, kind));
  }
}

void drop_unused(std::span<Index* const> labels, std::vector<std::string>& names) {
  std::vector<double> used(names.size());
  for (const Index* label : labels) used[*label] = 1;
  parallel::max(used);
  std::vector<std::string> kept;
  std::vector<Index> renumbered;
  for (std::size_t i = 0; i < names.size(); ++i) {
    renumbered.push_back(static_cast<Index>(kept.size()));
    if (used[i] > 0) kept.push_back(names[i]);
  }
  for (Index* label : labels) *label = renumbered[*label];
  names = std::move(kept);
}

std::vector<Index*> boundary_labels(OpenFaces& open) {
  std::vector<Index*> labels;
  for (OpenFace& face : open.faces) {
    if (face.on_boundary()) labels.push_back(&face.group);
  }
  return labels;
}

}  // namespace

std::vector<std::string> name_patches(OpenFaces& open, const Piece& piece, const Outline& outline,
                                      std::span<const Selection> selections) {
  std::vector<Index> boundary;
  for (Index face = 0; face < open.size(); ++face) {
    if (open.faces[face].on_boundary()) boundary.push_back(face);
  }
  std::vector<std::string> names = outline.face_groups;
  const auto centre = [&](std::size_t i) { return measure_face(open.corners[boundary[i]], piece.points).centre; };
  select(boundary_labels(open), names, selections, centre, "boundary face", outline);
  return names;
}

void drop_empty_patches(OpenFaces& open, std::vector<std::string>& patches) {
  drop_unused(boundary_labels(open), patches);
}

std::vector<std::string> name_regions(Piece& piece, std::span<const CellGeometry> geometry, const Outline& outline,
                                      std::span<const Selection> selections) {
  std::vector<Index*> labels;
  labels.reserve(piece.size());
  for (Index& group : piece.cell_group) labels.push_back(&group);
  std::vector<std::string> names = outline.cell_groups;
  const auto centre = [&](std::size_t cell) { return geometry[cell].centre; };
  select(labels, names, selections, centre, "cell", outline);
  drop_unused(labels, names);
  return names;
}

}  // namespace facet::builder

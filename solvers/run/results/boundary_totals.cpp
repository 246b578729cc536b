#include "results/boundary_totals.hpp"

#include "facet/mesh/parallel.hpp"
#include "facet/run/text.hpp"
#include "results/csv_writer.hpp"
#include "results/readings.hpp"
#include "results/topic.hpp"

namespace facet {
namespace {

const Setting<std::vector<std::string>> group_patches{results_topic, "output.groups.*", unset(),
                                                      "Patches whose totals are also summed under this name."};

bool is_watched(const Total& total, Index patch) { return std::ranges::count(total.watched_patches, patch) > 0; }

}  // namespace

BoundaryTotals::BoundaryTotals(const Settings& settings, const Mesh& mesh) : mesh_(mesh) {
  std::vector<std::string> patches;
  for (const Patch& patch : mesh.patches) {
    groups_.push_back({patch.name, {static_cast<Index>(patches.size())}});
    patches.push_back(patch.name);
  }
  for (const std::string& name : settings.names(group_patches)) {
    const Settings group = settings.within(name);
    if (std::ranges::count(patches, name)) group.refuse(group_patches, "a patch has this name already");
    std::vector<Index> members;
    for (const std::string& patch : group.get(group_patches)) {
      const auto index = static_cast<Index>(std::ranges::find(patches, patch) - patches.begin());
      if (index == std::ssize(patches)) {
        group.refuse(group_patches, "the mesh has no patch " + in_quotes(patch) + suggestion(patch, patches));
      }
      if (std::ranges::count(members, index)) group.refuse(group_patches, in_quotes(patch) + " is listed twice");
      members.push_back(index);
    }
    if (members.empty()) group.refuse(group_patches, "must list a patch");
    groups_.push_back({name, members});
  }
}

auto BoundaryTotals::patch_sums(std::span<const Total> totals, bool watched_only) const -> std::vector<Sums> {
  std::vector<Sums> sums;
  for (const Total& total : totals) {
    for (Index p = 0; p < std::ssize(mesh_.patches); ++p) {
      Sums& sum = sums.emplace_back();
      if (watched_only && !is_watched(total, p)) continue;
      for (Index face = mesh_.patches[p].begin; face < mesh_.patches[p].end; ++face) {
        const Point value = total.of_face(face);
        const Vector<double, 4> row{value[0], value[1], value[2], 1};
        if (total.weight) {
          sum += outer(Point{total.weight(face)[0], mesh_.face_area[face], planar_area(mesh_, face)}, row);
        } else {
          sum[0] += row;
        }
      }
    }
  }
  parallel::sum({reinterpret_cast<double*>(sums.data()), sums.size() * sizeof(Sums) / sizeof(double)});
  return sums;
}

Point BoundaryTotals::on_group(std::span<const Total> totals, std::span<const Sums> sums, std::size_t total,
                               const Group& group) const {
  Sums sum{};
  for (const Index patch : group.patches) sum += sums[total * mesh_.patches.size() + patch];
  if (!totals[total].weight) return slice<3>(sum[0]);
  for (const auto& row : sum) {
    if (row[3] != 0) return slice<3>(row) / row[3];
  }
  return {};
}

void BoundaryTotals::watch(std::span<const Total> totals, std::vector<Figure>& row,
                           std::vector<std::string>& kinds) const {
  const std::vector<Sums> sums = patch_sums(totals, true);
  for (const Group& group : groups_) {
    for (std::size_t t = 0; t < totals.size(); ++t) {
      const Total& total = totals[t];
      if (!std::ranges::all_of(group.patches, [&](Index patch) { return is_watched(total, patch); })) continue;
      append_figures(group.name + "." + total.name, on_group(totals, sums, t, group), total.vector_size, row);
      kinds.insert(kinds.end(), component_count(total.vector_size), total.kind.empty() ? total.name : total.kind);
    }
  }
}

Node BoundaryTotals::summary(std::vector<Total> totals) const {
  totals.insert(totals.begin(), {"area", 0, [&](Index face) { return mesh_.face_area[face]; }});
  const std::vector<Sums> sums = patch_sums(totals, false);
  Node boundaries;
  for (const Group& group : groups_) {
    for (std::size_t t = 0; t < totals.size(); ++t) {
      boundaries.set({group.name, totals[t].name}, to_node(on_group(totals, sums, t, group), totals[t].vector_size));
    }
  }
  return boundaries;
}

}  // namespace facet

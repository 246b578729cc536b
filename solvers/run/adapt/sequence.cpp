#include "adapt/sequence.hpp"

#include <algorithm>
#include <cmath>

#include "driver/settling.hpp"

namespace facet {

void MeshSequence::add(GlobalIndex cells, int level, std::span<const Figure> totals,
                       std::span<const std::string> kinds) {
  if (!entries_.empty() && entries_.back().totals.size() != totals.size()) entries_.clear();
  if (!entries_.empty() && entries_.back().cells == static_cast<double>(cells)) entries_.pop_back();
  Entry& entry = entries_.emplace_back(Entry{static_cast<double>(cells), static_cast<double>(level), {}});
  std::ranges::transform(totals, std::back_inserter(entry.totals), &Figure::value);
  last_.assign(totals.begin(), totals.end());
  kinds_.assign(kinds.begin(), kinds.end());
}

bool MeshSequence::has_settled(double tolerance) const {
  constexpr std::size_t meshes = 3;
  if (entries_.size() < meshes) return false;
  for (std::size_t i = 0; i < last_.size(); ++i) {
    for (const Entry& entry : std::span(entries_).last(meshes)) {
      if (std::abs(entry.totals[i] - last_[i].value) > tolerance * largest_of_kind(last_, kinds_, kinds_[i]))
        return false;
    }
  }
  return true;
}

// At second order the error goes as cells^(−2/dimension), so the change since the mesh whose error was twice as large
// is the error that is left. An error at a shock or a corner is halved only by a further level, so the mesh must lack
// that too. Totals wander as the mesh adapts, so the largest change over all meshes since then is taken.
double MeshSequence::error_of(std::size_t total, int dimension) const {
  const Entry& last = entries_.back();
  double error = entries_.size() > 1 ? 0 : NAN;
  for (auto entry = entries_.rbegin() + 1; entry != entries_.rend(); ++entry) {
    error = std::max(error, std::abs(entry->totals[total] - last.totals[total]));
    if (entry->level < last.level && std::pow(last.cells / entry->cells, 2.0 / dimension) >= 2) break;
  }
  return error;
}

void MeshSequence::summarise(int dimension, Node& adapt) const {
  if (entries_.empty() || last_.size() != entries_.back().totals.size()) return;
  Node meshes{.kind = Node::Kind::list}, errors;
  for (const Entry& entry : entries_) {
    Node& mesh = meshes.items.emplace_back();
    mesh.set({"cells"}, Node::of(entry.cells));
    mesh.set({"level"}, Node::of(entry.level));
    for (std::size_t i = 0; i < last_.size(); ++i) mesh.set({last_[i].name}, Node::of(entry.totals[i]));
  }
  for (std::size_t i = 0; i < last_.size(); ++i) errors.set({last_[i].name}, Node::of(error_of(i, dimension)));
  adapt.set({"meshes"}, meshes);
  adapt.set({"errors"}, errors);
}

void MeshSequence::checkpoint(State& state) {
  std::size_t count = entries_.size(), width = entries_.empty() ? 0 : entries_.back().totals.size();
  state.number("adapt/meshes/count", count);
  state.number("adapt/meshes/totals", width);
  entries_.resize(count);
  for (std::size_t i = 0; i < count; ++i) {
    Entry& entry = entries_[i];
    const std::string name = "adapt/meshes/" + std::to_string(i);
    entry.totals.resize(width);
    state.number(name + "/cells", entry.cells);
    state.number(name + "/level", entry.level);
    state.numbers(name + "/totals", entry.totals);
  }
}

}  // namespace facet

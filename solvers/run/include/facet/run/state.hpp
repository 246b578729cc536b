#pragma once

#include <concepts>
#include <span>
#include <string>
#include <vector>

#include "facet/mesh/adjacency.hpp"

namespace facet {

struct Mesh;

/// A checkpoint that is being saved or loaded. Each call copies at once, one way or the other, so one function
/// describes a restart state for both. Calls are collective. On loading, a call returns false and leaves its argument
/// alone if the checkpoint lacks that name, as when a steady run is resumed in time.
class State {
 public:
  virtual ~State() = default;
  virtual bool is_loading() const = 0;

  /// The state is on its way to a new mesh, and not to or from a file.
  virtual bool is_adapting() const { return false; }

  /// A row of `width` values for each owned cell. Any rows after those, the ghosts', are neither read nor written.
  virtual bool cells(const std::string& name, std::span<double> rows, int width = 1) = 0;

  /// A row of `width` values for each face from `first_face` up to `mesh.face_count`. Values that are `along_normal`,
  /// as fluxes are, change sign if another number of ranks turns the face round.
  virtual bool faces(const Mesh& mesh, const std::string& name, std::span<double> rows, int width, bool along_normal,
                     Index first_face = 0);

  /// A table of which each rank has any number of rows, such as particles. Loading resizes `table` and gives each row
  /// to one rank: its own again, in order, if the number of ranks is the same.
  virtual bool rows(const std::string& name, std::vector<double>& table, int width);

  /// Numbers that are the same on all ranks.
  virtual bool numbers(const std::string& name, std::span<double> values) = 0;

  /// A real, an integer, a flag or an enumerator that is the same on all ranks.
  template <std::regular T>
  bool number(const std::string& name, T& value) {
    auto stored = static_cast<double>(value);
    const bool found = numbers(name, {&stored, 1});
    value = static_cast<T>(stored);
    return found;
  }
};

}  // namespace facet

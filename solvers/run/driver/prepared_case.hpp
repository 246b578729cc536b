#pragma once

#include "adapt/adapter.hpp"
#include "case/misfit.hpp"
#include "driver/setup.hpp"

namespace facet {

/// A case that has passed every check and is ready to solve. Making one writes nothing. Collective.
struct PreparedCase {
  /// A run that is to be resumed needs no mesh adapted to its initial state.
  explicit PreparedCase(std::shared_ptr<CaseFile> file, bool is_resumed = false);
  PreparedCase(const PreparedCase&) = delete;

  std::unique_ptr<RunSetup> setup;  ///< The adapter replaces it whenever the mesh changes.
  std::optional<Adapter> adapter;

  /// Patches and regions keep the shape that they have on the given mesh. Values are judged on the mesh that a
  /// transient run starts on, or that a steady one ends on.
  std::vector<Misfit> misfits;
  void review_last_mesh();

 private:
  void review_values();
};

}  // namespace facet

#pragma once

#include <filesystem>
#include <functional>
#include <optional>

#include "facet/run/state.hpp"

namespace facet {

/// Saves what `describe` names, with cells in the order of the mesh file. The file at `path` is replaced only when the
/// new one is whole and on the disk. Collective.
void save_checkpoint(const std::filesystem::path& path, const Mesh& mesh, const std::string& physics,
                     const std::function<void(State&)>& describe);

/// Loads what `describe` names, on any number of ranks. Refuses a file that is damaged, or is of another physics, mesh
/// or a later version. Collective.
void load_checkpoint(const std::filesystem::path& path, const Mesh& mesh, const std::string& physics,
                     const std::function<void(State&)>& describe);

/// The table of that name in a checkpoint, which may be for another mesh than `mesh`. Collective.
std::optional<std::vector<double>> load_table(const std::filesystem::path& path, const Mesh& mesh,
                                              const std::string& physics, const std::string& name, int width);

/// The same as for a checkpoint, for another kind of file, such as "face flows", which any physics may read. Loading
/// returns false if the file is for another mesh.
void save_arrays(const std::filesystem::path& path, const std::string& kind, const Mesh& mesh,
                 const std::function<void(State&)>& describe);
bool load_arrays(const std::filesystem::path& path, const std::string& kind, const Mesh& mesh,
                 const std::function<void(State&)>& describe);

}  // namespace facet

#pragma once

#include <filesystem>
#include <functional>
#include <list>
#include <memory>
#include <set>

#include "facet/run/declaration.hpp"
#include "facet/run/detail/node.hpp"

namespace facet {

/// A case as the user gave it, and what has been read of it. `Settings` is the way to read it.
struct CaseFile {
  std::filesystem::path path;
  Node given;
  int dimension = 3;  ///< Of the mesh, once there is one.
  bool is_axisymmetric = false;

  Node in_force{};                     ///< What has been read, with the defaults that were used.
  std::list<Node> defaults{};          ///< Those that were parsed, kept for the `Input`s that refer to them.
  std::vector<std::string> derived{};  ///< Lines of the form "name = value".
  std::set<Key> used{}, sought{};      ///< Keys that were read or may be ignored, and keys that were looked for.

  std::vector<std::string> warnings{};
  std::function<void(const std::string&)> show_warning{};

  void warn(const std::string& message);

  /// The file that a node names: relative to the case or, if it came from --set and is not there, to the working
  /// folder.
  std::filesystem::path path_of(const Node& node) const;
};

/// Parses a case and applies overrides of the form KEY=VALUE. Refuses any key that no setting declares.
std::shared_ptr<CaseFile> parse_case(std::string_view text, const std::filesystem::path& path,
                                     const std::vector<std::string>& overrides = {});

/// Reads a case from its file or its folder.
std::shared_ptr<CaseFile> read_case(const std::filesystem::path& file_or_folder,
                                    const std::vector<std::string>& overrides);

/// Refuses the first key that nothing has read.
void refuse_unread_keys(const CaseFile& file);

/// The values in force as a case file, with the derived ones as comments.
std::string values_in_force(const CaseFile& file);

/// Whether a table is a value, as { table = "file.csv" } is, rather than a group of settings.
bool is_value_table(const Node& node);

}  // namespace facet

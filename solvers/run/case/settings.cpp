#include "facet/run/settings.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "facet/mesh/error.hpp"
#include "facet/mesh/mesh.hpp"
#include "facet/mesh/parallel.hpp"
#include "facet/run/text.hpp"

namespace facet {
namespace {

/// A setting's key with `name` for its wildcards.
Key named(Key key, const std::string& name) {
  std::ranges::replace_if(
      key, [](const std::string& part) { return part == "*" || part == "[*]"; }, name);
  return key;
}

Key own_key(const Declaration& setting, const std::string& name) { return named(split_key(setting.key), name); }

Key general_key(const Declaration& setting, const std::string& name) {
  Key key = split_key(setting.key);
  std::erase(key, "[*]");
  return named(key, name);
}

bool is_group(const Node& node) { return node.is_table() && !is_value_table(node); }

/// So that settings.toml can be run from any folder.
void make_paths_absolute(Node& node, const CaseFile& file) {
  const bool names_a_file = is_value_table(node);
  for (Node& item : node.items) {
    if (names_a_file && (item.name == "table" || item.name == "from")) item.text = absolute(file.path_of(item));
    make_paths_absolute(item, file);
  }
}

void refuse_strangers(const CaseFile& file, const std::string& table, const std::vector<std::string>& valid,
                      std::string_view kind) {
  const Node* groups = file.given.find(table);
  if (!groups) return;
  for (const Node& item : groups->items) {
    const Key key{table, item.name};
    const bool is_default = kind == "patch" && item.name == "default";
    if (!is_group(item) || is_default || std::ranges::count(valid, item.name) || file.used.contains(key)) continue;
    throw InputError(item.place + ": " + key_text(key),
                     fmt::format("the mesh has no {} {}{}", kind, in_quotes(item.name), suggestion(item.name, valid)));
  }
}

bool is_axis(const Mesh& mesh, const Patch& patch) {
  const auto has_area = [](double area) { return area > 0; };
  return mesh.axisymmetric && !parallel::any(std::any_of(mesh.face_area.begin() + patch.begin,
                                                         mesh.face_area.begin() + patch.end, has_area));
}

}  // namespace

Key Settings::key_of(const Declaration& setting) const {
  return has_own(setting) ? own_key(setting, name_) : general_key(setting, name_);
}

const Node* Settings::node_of(const Declaration& setting) const {
  const Node* node = file_->given.find(key_of(setting));
  // A region may share its name with a setting, as in [material.source].
  const bool is_region = node && is_group(*node) && !has_own(setting);
  return is_region ? nullptr : node;
}

bool Settings::has(const Declaration& setting) const { return node_of(setting) != nullptr; }
bool Settings::has_own(const Declaration& setting) const { return file_->given.find(own_key(setting, name_)); }
bool Settings::has_table(std::string_view table) const { return file_->given.find(table) != nullptr; }

bool Settings::is_given(const Declaration& setting) const {
  file_->sought.insert(own_key(setting, name_));
  file_->sought.insert(general_key(setting, name_));
  return has(setting);
}

void Settings::put_in_force(const Declaration& setting, Node value) const {
  const Key key = key_of(setting);
  const Node* region = file_->given.find(key);
  if (!region || has(setting)) file_->in_force.set(key, std::move(value));
}

Input Settings::read(const Declaration& setting) const {
  const Node* node = is_given(setting) ? node_of(setting) : nullptr;
  if (node) {
    file_->used.insert(key_of(setting));
    // A general value is not out of place just because every region has its own.
    const Node* general = file_->given.find(general_key(setting, name_));
    if (general && !is_group(*general)) file_->used.insert(general_key(setting, name_));
  } else if (setting.fallback.kind == Default::Kind::literal) {
    node = &file_->defaults.emplace_back(parse_value(setting.fallback.text, file_->path.string()));
  } else {
    const bool is_shared =
        own_key(setting, name_) != key_of(setting) && file_->given.find(Key{key_of(setting)[0], name_});
    std::vector<std::string> names;
    std::ranges::transform(setting.options, std::back_inserter(names), &Declaration::Option::name);
    refuse(setting, fmt::format("is missing{}. {}{}{}", is_shared ? " for " + in_quotes(name_) : "", setting.help,
                                names.empty() ? "" : " One of: ", joined(names)));
  }
  Node in_force = *node;
  make_paths_absolute(in_force, *file_);
  put_in_force(setting, std::move(in_force));
  return {*node, key_text(key_of(setting)), *file_, setting.range, setting.form};
}

std::size_t Settings::choose(const Declaration& choice, std::string_view otherwise) const {
  const std::string word =
      is_given(choice) || otherwise.empty() ? read(choice).as<std::string>() : std::string(otherwise);
  std::vector<std::string> names;
  for (const Declaration::Option& option : choice.options) {
    if (lower_case(option.name) == lower_case(trimmed(word))) {
      put_in_force(choice, option.name);
      return names.size();
    }
    names.push_back(option.name);
  }
  refuse(choice, fmt::format("{} is not a choice here{}", in_quotes(word), suggestion(word, names)));
}

Settings Settings::within(std::string name) const {
  Settings inner(file_);
  inner.name_ = std::move(name);
  return inner;
}

std::vector<std::string> Settings::names(const Declaration& setting) const {
  Key table = split_key(setting.key);
  table.erase(std::ranges::find_if(table, [](const auto& part) { return part == "*" || part == "[*]"; }), table.end());
  const bool names_groups = table.size() + 1 < split_key(setting.key).size();
  std::vector<std::string> found;
  if (const Node* node = file_->given.find(table)) {
    for (const Node& item : node->items) {
      if (!names_groups || is_group(item)) found.push_back(item.name);
    }
  }
  return found;
}

std::vector<Settings> Settings::boundaries(const Mesh& mesh) const {
  std::vector<std::string> patches;
  std::ranges::transform(mesh.patches, std::back_inserter(patches), &Patch::name);
  for (const Key& key : file_->sought) {
    if (key.size() == 2 && key[0] == "boundary") patches.push_back(key[1]);
  }
  refuse_strangers(*file_, "boundary", patches, "patch");

  const auto is_listed = [&](const std::string& name) {
    return file_->given.find(Key{"boundary", name}) != nullptr || file_->sought.contains({"boundary", name});
  };
  std::vector<Settings> all;
  std::vector<std::string> missing;
  for (const Patch& patch : mesh.patches) {
    if (!is_listed(patch.name) && is_axis(mesh, patch)) {
      file_->given.set({"boundary", patch.name, "type"},
                       {.kind = Node::Kind::text, .text = "symmetry", .place = file_->path.string()});
    }
    all.push_back(within(is_listed(patch.name) ? patch.name : "default"));
    if (!is_listed(all.back().name())) missing.push_back(key_text({patch.name}));
  }
  if (!missing.empty()) {
    const Node* table = file_->given.find("boundary");
    throw InputError(table ? table->place : file_->path.string(),
                     fmt::format("no boundary condition is given for {}; add [boundary.{}] or [boundary.default]",
                                 joined(missing), missing[0]));
  }
  if (!std::ranges::count(all, "default", &Settings::name)) file_->used.insert({"boundary", "default"});
  return all;
}

/// Nothing else looks for a patch's table as a whole.
void Settings::set_aside(const std::string& patch) const { file_->sought.insert({"boundary", patch}); }

std::vector<Settings> Settings::regions(const Mesh& mesh, std::string_view table) const {
  refuse_strangers(*file_, std::string(table), mesh.regions, "region");
  std::vector<Settings> all;
  std::ranges::transform(mesh.regions, std::back_inserter(all), [&](const auto& region) { return within(region); });
  return all;
}

std::string Settings::place(const Declaration& setting) const {
  // A setting that is missing is placed at the nearest table that is there.
  const Key key = key_of(setting);
  Key found = key;
  while (!file_->given.find(found)) found.pop_back();
  return (found.empty() ? file_->path.string() : file_->given.find(found)->place) + ": " + key_text(key);
}

void Settings::refuse(const Declaration& setting, const std::string& cause) const {
  throw InputError(place(setting), cause);
}

void Settings::warn(const std::string& message) const { file_->warn(message); }

void Settings::record(std::string_view name, double value) const { record(name, Node::of(value)); }
void Settings::record(std::string_view name, const std::string& value) const { record(name, Node::of(value)); }
void Settings::record(std::string_view name, const Point& value) const {
  record(name, Node::list_of({value.begin(), value.end()}));
}

void Settings::record(std::string_view name, const Node& value) const {
  std::string line = fmt::format("{} = {}", name, inline_toml(value));
  std::ranges::replace(line, '\n', ' ');  // The name may hold a patch's, and the line is a comment.
  if (!std::ranges::count(file_->derived, line)) file_->derived.push_back(line);
}

std::filesystem::path Settings::path(const Setting<std::string>& setting) const {
  const Input input = read(setting);
  std::filesystem::path path = file_->path_of({.text = input.as<std::string>(), .place = input.node.place});
  if (std::error_code ignored; !std::filesystem::exists(path, ignored))
    input.refuse("there is no file " + path.string());
  put_in_force(setting, absolute(path).string());
  return path;
}

}  // namespace facet

#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <type_traits>

#include "facet/run/detail/convert.hpp"

namespace facet {

struct Mesh;

/// Reads declared settings from a case, checks them and records the values in force. A cheap handle; every rank has the
/// same case, so what is refused is refused on all. Read everything while the simulation is built: a key that nothing
/// has read by then "does not apply", and the case is refused.
class Settings {
 public:
  explicit Settings(std::shared_ptr<CaseFile> file) : file_(std::move(file)) {}

  /// The user's value, or else the declared default. Refuses the case if there is neither.
  template <SettingType T>
  T get(const Setting<T>& setting) const {
    return read(setting).template as<T>();
  }

  /// The user's value, or else `otherwise`, which is recorded as the value in force.
  template <SettingType T>
  T get(const Setting<T>& setting, const std::type_identity_t<T>& otherwise) const {
    if (is_given(setting)) return get(setting);
    put_in_force(setting, otherwise);
    return otherwise;
  }

  /// The user's value, if there is one.
  template <SettingType T>
  std::optional<T> find(const Setting<T>& setting) const {
    return is_given(setting) ? std::optional<T>(get(setting)) : std::nullopt;
  }

  /// What the user's choice stands for; or else the choice named `otherwise`, if any; or else the declared default.
  template <std::copyable T>
  T get(const Choice<T>& choice, std::string_view otherwise = {}) const {
    return choice.values[choose(choice, otherwise)];
  }

  /// As `get`, but not yet converted: for a setting whose parts have types of their own.
  Input read(const Declaration& setting) const;

  /// Whether the user gave the setting, or a top-level table such as "time". This does not count as reading it.
  bool has(const Declaration& setting) const;
  bool has_table(std::string_view table) const;

  /// The settings in which `*` stands for `name`. A key with `[*]` is sought with the name and then without.
  Settings within(std::string name) const;
  const std::string& name() const { return name_; }

  /// The user's names that the `*` of a key stands for, in the order of the file.
  std::vector<std::string> names(const Declaration& setting) const;

  /// For each of `mesh.patches`, the settings of [boundary.NAME] or else [boundary.default]. Refuses a patch that has
  /// neither, and a name that the mesh lacks.
  std::vector<Settings> boundaries(const Mesh& mesh) const;

  /// From now on `boundaries` neither needs a table for this patch, nor gives it the default, nor minds if the mesh
  /// lacks it. That suits a patch that a physics makes itself, or that lies outside the submesh which it solves on.
  void set_aside(const std::string& patch) const;

  /// For each of `mesh.regions`, the settings of [TABLE.REGION] over those of [TABLE]. Refuses a name that the mesh
  /// lacks.
  std::vector<Settings> regions(const Mesh& mesh, std::string_view table) const;

  /// Whether the user gave the setting under this very name, and not by way of `[*]` left out.
  bool has_own(const Declaration& setting) const;

  /// Such as "case.toml:12: time.end".
  std::string place(const Declaration& setting) const;

  /// Throws an `InputError` that gives the setting's place and the cause.
  [[noreturn]] void refuse(const Declaration& setting, const std::string& cause) const;

  /// Tells the user once, and goes into the summary. May be called during the run; what the root is given is shown.
  void warn(const std::string& message) const;
  void warn(const Declaration& setting, const std::string& message) const { warn(place(setting) + ": " + message); }

  /// Notes a value that follows from the others, under a dotted name, for `facet check` and settings.toml.
  void record(std::string_view name, double value) const;
  void record(std::string_view name, const Point& value) const;
  void record(std::string_view name, const std::string& value) const;

  /// The file that a setting names, which must exist. Paths are relative to the case's file.
  std::filesystem::path path(const Setting<std::string>& setting) const;

  CaseFile& file() const { return *file_; }

 private:
  /// Where the user gave the setting, or else where its default belongs.
  Key key_of(const Declaration& setting) const;
  const Node* node_of(const Declaration& setting) const;
  bool is_given(const Declaration& setting) const;
  void record(std::string_view name, const Node& value) const;
  void put_in_force(const Declaration& setting, Node value) const;

  template <SettingType T>
  void put_in_force(const Declaration& setting, const T& value) const {
    if constexpr (std::same_as<T, bool>) {
      put_in_force(setting, Node{.kind = Node::Kind::flag, .number = value ? 1.0 : 0.0});
    } else if constexpr (requires { Node::of(value); }) {
      put_in_force(setting, Node::of(value));
    } else if constexpr (std::same_as<T, Point> || std::same_as<T, std::vector<double>>) {
      put_in_force(setting, Node::list_of({value.begin(), value.end()}));
    } else if constexpr (std::same_as<T, ScalarValue> || std::same_as<T, VectorValue>) {
      if (value.is_constant()) put_in_force(setting, value.constant());
    }
  }

  std::size_t choose(const Declaration& choice, std::string_view otherwise) const;

  std::shared_ptr<CaseFile> file_;
  std::string name_;
};

}  // namespace facet

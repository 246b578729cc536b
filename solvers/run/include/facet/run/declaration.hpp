#pragma once

#include <concepts>
#include <string>
#include <string_view>
#include <vector>

#include "facet/run/value.hpp"

/// A setting is declared once, as a constant at namespace scope beside the code that reads it:
///
///     constexpr Topic river{"Rivers"};
///     const Setting<double> gravity{river, "river.gravity", 9.81, "The acceleration of free fall.", positive};
///     const Setting<double> rain{river, "river.rain", unset("none"), "The rate of rainfall.", at_least(0)};
///     const Setting<ScalarValue> level{river, "boundary.*.level", required, "The level of the water outside."};
///     const Choice<Kind> type{river, "boundary.*.type", required, "The condition on the patch.",
///                             {{"bank", Kind::bank, "Nothing crosses it."}, {"sea", Kind::sea, "Open.", {&level}}}};
///
/// Checking, `facet list`, settings.toml and the reference page all come from that. In a key, `*` stands for a name of
/// the user's and `[*]` for one that may be left out. Two topics may each declare the same key.
namespace facet {

/// A heading in the reference page.
struct Topic {
  std::string_view title;
};

/// What holds when the case is silent.
struct Default {
  enum class Kind { literal, required, unset };
  Kind kind = Kind::literal;
  std::string text;  ///< A TOML value, in which a bare word is a string; or, if unset, a description.

  Default(double number);
  Default(int number) : Default(static_cast<double>(number)) {}
  Default(bool flag) : text(flag ? "true" : "false") {}
  Default(const char* toml) : text(toml) {}
  Default(Kind kind, std::string text) : kind(kind), text(std::move(text)) {}
};

/// `Settings::get` refuses a case that lacks it.
inline const Default required{Default::Kind::required, ""};

/// There is no fixed default: read it with `Settings::find`, or give `Settings::get` the value to use.
inline Default unset(std::string description = "") { return {Default::Kind::unset, std::move(description)}; }

/// What a value may be beyond the usual.
struct Form {
  /// The name, such as "T", by which a formula or a table may use the solution; or two, as in "T, shear_rate".
  std::string_view unknown{};
  bool three_components = false;  ///< A vector has three components on any mesh, not one for each dimension.
  bool may_swirl = false;         ///< On an axisymmetric mesh a vector may have a third component, round the axis.
};

/// The part of a setting that does not depend on its type. It enters itself in `declarations()`.
struct Declaration {
  struct Option {
    std::string name, help;
    std::vector<const Declaration*> takes;
  };

  Topic topic;
  std::string key, type;
  Default fallback;
  std::string help;
  Range range;
  Form form;
  std::vector<Option> options;  ///< Of a choice.

  Declaration(Topic topic, std::string_view key, std::string_view type, Default fallback, std::string_view help,
              Range range = {}, Form form = {});
  Declaration(const Declaration&) = delete;
  Declaration& operator=(const Declaration&) = delete;
  ~Declaration();
};

const std::vector<const Declaration*>& declarations();

/// The names in a `Form::unknown`, and in those of all declared settings.
std::vector<std::string> solution_names(std::string_view unknown);
std::vector<std::string> solution_names();

struct Node;

/// The types that a setting can have, under the names that users see. A number may be a constant formula, as "5/3".
template <class T>
inline constexpr std::string_view type_name{};
// clang-format off
template <> inline constexpr std::string_view type_name<bool> = "true or false";
template <> inline constexpr std::string_view type_name<int> = "integer";
template <> inline constexpr std::string_view type_name<double> = "number";
template <> inline constexpr std::string_view type_name<std::string> = "text";
template <> inline constexpr std::string_view type_name<Point> = "vector";
template <> inline constexpr std::string_view type_name<std::vector<int>> = "list of integers";
template <> inline constexpr std::string_view type_name<std::vector<double>> = "list of numbers";
template <> inline constexpr std::string_view type_name<std::vector<std::string>> = "list of names";
template <> inline constexpr std::string_view type_name<ScalarValue> = "value";
template <> inline constexpr std::string_view type_name<VectorValue> = "vector value";
template <> inline constexpr std::string_view type_name<MatrixValue> = "value or matrix";
template <> inline constexpr std::string_view type_name<Node> = "see text";
// clang-format on

template <class T>
concept SettingType = !type_name<T>.empty();

template <SettingType T>
struct Setting : Declaration {
  Setting(Topic topic, std::string_view key, Default fallback, std::string_view help, Range range = {}, Form form = {})
      : Declaration(topic, key, type_name<T>, std::move(fallback), help, range, form) {}
};

/// One of several names, in any letter case, each of which stands for a `T`.
template <std::copyable T>
struct Choice : Declaration {
  struct Entry {
    Option option;
    T value;

    /// `takes` lists the settings that go with it, such as a boundary type's values.
    Entry(std::string_view name, T value, std::string_view help = {}, std::vector<const Declaration*> takes = {})
        : option{std::string(name), std::string(help), std::move(takes)}, value(std::move(value)) {}
  };

  std::vector<T> values;

  Choice(Topic topic, std::string_view key, Default fallback, std::string_view help, const std::vector<Entry>& entries)
      : Declaration(topic, key, "choice", std::move(fallback), help) {
    for (const Entry& entry : entries) {
      options.push_back(entry.option);
      values.push_back(entry.value);
    }
  }
};

}  // namespace facet

#include <fmt/core.h>
#include <toml++/toml.h>

#include <algorithm>
#include <functional>
#include <utility>

#include "facet/mesh/error.hpp"
#include "facet/run/detail/node.hpp"
#include "facet/run/text.hpp"

namespace facet {
namespace {

constexpr int deepest_nesting = 16;
constexpr int most_dots_in_a_line = 2000;  // The parser recurses once for each part of a dotted key.

using PlaceOf = std::function<std::string(const toml::node&)>;

Node node_from(const toml::node& from, const PlaceOf& place_of, int depth) {
  Node node{.place = place_of(from)};
  if (depth > deepest_nesting)
    throw InputError(node.place, fmt::format("tables and lists nest more than {} deep", deepest_nesting));
  if (const toml::table* table = from.as_table()) {
    std::vector<std::pair<std::string, const toml::node*>> members;
    for (const auto& [key, value] : *table) members.emplace_back(key.str(), &value);
    std::ranges::sort(members, std::less{}, [](const auto& member) { return member.second->source().begin; });
    for (const auto& [name, value] : members)
      node.items.emplace_back(node_from(*value, place_of, depth + 1)).name = name;
  } else if (const toml::array* list = from.as_array()) {
    node.kind = Node::Kind::list;
    for (const toml::node& item : *list) node.items.push_back(node_from(item, place_of, depth + 1));
  } else if (const auto* text = from.as_string()) {
    node.kind = Node::Kind::text;
    node.text = text->get();
  } else if (const auto* flag = from.as_boolean()) {
    node.kind = Node::Kind::flag;
    node.number = flag->get();
  } else if (from.is_number()) {
    node.kind = Node::Kind::number;
    node.number = from.is_integer() ? static_cast<double>(from.as_integer()->get()) : from.as_floating_point()->get();
  } else {
    throw InputError(node.place, "no setting takes a date or a time of day");
  }
  return node;
}

std::vector<std::string_view> lines_of(std::string_view text) {
  std::vector<std::string_view> lines;
  for (std::size_t begin = 0; begin <= text.size(); begin += lines.back().size() + 1) {
    lines.push_back(text.substr(begin, text.find('\n', begin) - begin));
  }
  return lines;
}

/// What editors, keyboards and habit most often put in a line that does not parse.
std::string_view likely_cause(std::string_view line) {
  const auto has = [&](std::string_view part) { return line.find(part) != std::string_view::npos; };
  if (has("\u201C") || has("\u201D") || has("\u2018") || has("\u201E")) return "use straight quotes, not curly ones";
  if (has("\u2212")) return "write a minus sign as -";
  if (has("\\")) return "write a path with / or in single quotes";
  const std::string_view key = trimmed(line.substr(0, line.find('=')));
  if (key.find('"') == std::string_view::npos && std::ranges::any_of(key, [](char c) { return c < 0 || c == ' '; })) {
    return "a name with spaces or accents goes in quotes, as in [boundary.\"hot wall\"]";
  }
  const std::string_view value = trimmed(line.substr(std::min(line.find('='), line.size() - 1) + 1));
  if (value.empty() || value.find_first_of("[{\"'") != std::string_view::npos) return "";
  if (value.find(',') != std::string_view::npos) return "write decimals with a point, not a comma";
  return "text and formulas go in quotes, and a number has a digit on each side of its point";
}

/// Word processors and web pages put no-break spaces round an equals sign. Those in strings are the user's own.
std::string with_plain_spaces(std::string_view text) {
  constexpr std::string_view no_break = "\u00A0";
  std::string result;
  std::string_view closing;  // Of the string or comment that is open.
  while (!text.empty()) {
    std::size_t length = 1;
    if (closing.empty() && text.starts_with(no_break)) {
      result += ' ';
      text.remove_prefix(no_break.size());
      continue;
    }
    if (closing.empty()) {
      if (text[0] == '#') closing = "\n";
      for (const std::string_view quote : {"\"", "'", R"(""")", "'''"}) {
        if (text.starts_with(quote)) closing = quote, length = quote.size();
      }
    } else if (closing[0] == '"' && text[0] == '\\') {
      length = std::min<std::size_t>(2, text.size());
    } else if (text.starts_with(closing)) {
      length = std::exchange(closing, {}).size();
    }
    result += text.substr(0, length);
    text.remove_prefix(length);
  }
  return result;
}

/// JSON differs from a TOML value only in the colons of its objects.
std::string with_equals_for_colons(std::string_view text) {
  std::string result(text);
  char quote = 0;
  for (std::size_t i = 0; i < result.size(); ++i) {
    char& c = result[i];
    if (!quote && c == ':') c = '=';
    if (quote == '"' && c == '\\') ++i;
    if (quote ? c == quote : c == '"' || c == '\'') quote = quote ? '\0' : c;
  }
  return result;
}

}  // namespace

Node parse_toml(std::string_view text, const std::string& file) {
  const std::vector<std::string_view> lines = lines_of(text);
  const auto place = [&](std::size_t line) { return fmt::format("{}:{}", file, line); };
  for (std::size_t i = 0; i < lines.size(); ++i) {
    if (std::ranges::count(lines[i], '.') > most_dots_in_a_line) {
      throw InputError(place(i + 1), fmt::format("the line has more than {} dots; split it", most_dots_in_a_line));
    }
  }
  try {
    const auto place_of = [&](const toml::node& node) { return place(node.source().begin.line); };
    return node_from(toml::parse(with_plain_spaces(text)), place_of, 0);
  } catch (const toml::parse_error& error) {
    const std::size_t number = std::clamp<std::size_t>(error.source().begin.line, 1, lines.size());
    const std::string_view line = trimmed(lines[number - 1]);
    const bool is_repeat = error.description().find("redefine") != std::string_view::npos;
    const std::string_view cause = is_repeat ? "it is given twice" : line.empty() ? "" : likely_cause(line);
    throw InputError(place(number), fmt::format("{}{}{}\n  {}", error.description(), cause.empty() ? "" : "; ", cause,
                                                line.substr(0, 200)));
  }
}

Node parse_value(std::string_view text, const std::string& place) {
  text = trimmed(text);
  if (std::ranges::count(text, '.') > most_dots_in_a_line) throw InputError(place, "the value is too long");
  try {
    const toml::table table =
        toml::parse("value = " + (text.starts_with('{') || text.starts_with('[') ? with_equals_for_colons(text)
                                                                                 : std::string(text)));
    const auto place_of = [&](const toml::node&) { return place; };
    if (table.size() == 1) return node_from(*table.get("value"), place_of, 0);
  } catch (const toml::parse_error& error) {
    if (text.find_first_of("[{\"'") == 0) throw InputError(place, fmt::format("{}: {}", text, error.description()));
  }
  return {.kind = Node::Kind::text, .text = std::string(text), .place = place};
}

}  // namespace facet

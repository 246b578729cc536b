#include "facet/run/declaration.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace facet {
namespace {

std::vector<const Declaration*>& registry() {
  static std::vector<const Declaration*> all;
  return all;
}

}  // namespace

std::string Range::describe() const {
  std::string text;
  if (low != any_number.low) text = fmt::format("{} {}", excludes_low ? "above" : "at least", low);
  if (high != any_number.high) text += fmt::format("{}at most {}", text.empty() ? "" : " and ", high);
  return text;
}

Default::Default(double number) : text(fmt::format("{}", number)) {}

Declaration::Declaration(Topic topic, std::string_view key, std::string_view type, Default fallback,
                         std::string_view help, Range range, Form form)
    : topic(topic), key(key), type(type), fallback(std::move(fallback)), help(help), range(range), form(form) {
  registry().push_back(this);
}

Declaration::~Declaration() { std::erase(registry(), this); }

const std::vector<const Declaration*>& declarations() { return registry(); }

std::vector<std::string> solution_names(std::string_view unknown) {
  if (unknown.empty()) return {};
  const std::size_t comma = unknown.find(", ");
  if (comma == std::string_view::npos) return {std::string(unknown)};
  return {std::string(unknown.substr(0, comma)), std::string(unknown.substr(comma + 2))};
}

std::vector<std::string> solution_names() {
  std::vector<std::string> names;
  for (const Declaration* setting : registry()) {
    for (const std::string& name : solution_names(setting->form.unknown)) {
      if (std::ranges::count(names, name) == 0) names.push_back(name);
    }
  }
  return names;
}

}  // namespace facet

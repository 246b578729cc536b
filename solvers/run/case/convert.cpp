#include "facet/run/detail/convert.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "case/source.hpp"
#include "facet/mesh/error.hpp"
#include "facet/run/text.hpp"

namespace facet {
namespace {

constexpr int largest_table_megabytes = 200;

[[noreturn]] void refuse_type(const Input& input, std::string_view wanted) {
  input.refuse(fmt::format("must be {}, not {}", wanted, inline_toml(input.node).substr(0, 80)));
}

Warn warner(const Input& input) {
  return [&file = input.file, place = input.place()](const std::string& message) { file.warn(place + ": " + message); };
}

std::shared_ptr<const Source> formula_of(const Input& input) {
  CaseFile& file = input.file;
  auto formula = formula_source(input.node.text, input.place(), file.given.find("define"), input.form.unknown);
  const Node* end = file.given.find(Key{"time", "end"});
  if (!end || !formula->depends.time || formula->depends.unknown || input.key.starts_with("initial.")) return formula;
  const auto end_time = [&file, end = *end] { return Input{end, "time.end", file, positive}.as<double>(); };
  return looking_ahead(formula, end_time, warner(input));
}

Sources file_sources(const Input& input) {
  const Node& node = input.node;
  const bool is_csv = node.find("table") != nullptr;
  input.allow_only(is_csv              ? Key{"table", "column"}
                   : node.find("from") ? Key{"from", "field"}
                                       : Key{"table", "column", "from", "field"});
  const Input name = input.member(is_csv ? "table" : "from");
  std::filesystem::path path = input.file.path_of(name.node);
  std::error_code ignored;
  if (!is_csv && path.extension() == ".vtu" && !std::filesystem::exists(path, ignored)) {
    // The other run may have had several ranks.
    const auto pieces = std::filesystem::path(path).replace_extension(".pvtu");
    if (std::filesystem::exists(pieces, ignored)) path = pieces;
  }
  if (!std::filesystem::exists(path, ignored) || name.as<std::string>().empty()) {
    name.refuse("there is no file " + path.string());
  }
  if (!is_csv) return result_sources(path, input.member("field").as<std::string>(), input.place(), warner(input));
  const std::string column = node.find("column") ? input.member("column").as<std::string>() : "";
  return table_sources(read_text(path, largest_table_megabytes).utf8, path.string(), column, input.form.unknown);
}

std::shared_ptr<const Source> source_of(const Input& input) {
  const Node& node = input.node;
  if (node.kind == Node::Kind::number) return constant_source(node.number);
  if (node.kind == Node::Kind::text) return formula_of(input);
  if (!node.is_table()) refuse_type(input, "a number or a formula");
  const Sources sources = file_sources(input);
  if (sources.size() != 1) {
    input.refuse(fmt::format("must be one value, but the file gives {}{}", sources.size(),
                             node.find("table") ? "; pick one with column = \"NAME\"" : ""));
  }
  return sources[0];
}

/// A list, a table or a field may give several.
Sources sources_of(const Input& input) {
  if (input.node.is_table()) return file_sources(input);
  if (!input.node.is_list()) return {source_of(input)};
  Sources sources;
  for (const Node& item : input.node.items) sources.push_back(source_of(input.item(item)));
  return sources;
}

bool is_zero(const std::shared_ptr<const Source>& source) { return !source->depends.any() && source->constant() == 0; }

ScalarValue convert(const Input& input, std::type_identity<ScalarValue>) {
  return {{source_of(input)}, input.range, input.place()};
}

VectorValue convert(const Input& input, std::type_identity<VectorValue>) {
  Sources sources = sources_of(input);
  const std::size_t size = input.form.three_components ? 3 : input.file.dimension;
  const bool is_plain_zero = input.node.kind == Node::Kind::number && input.node.number == 0;
  if (is_plain_zero) sources.resize(size, sources[0]);
  if (input.form.may_swirl && input.file.is_axisymmetric && sources.size() == 3 && !is_zero(sources.back())) {
    return {sources, input.range, input.place()};
  }
  // Result files pad their vectors to three components, and so may a case.
  while (sources.size() > size && sources.size() <= 3 && (input.node.find("from") || is_zero(sources.back()))) {
    sources.pop_back();
  }
  if (sources.size() != size) {
    input.refuse(fmt::format("must have {} component{}{}, not {}", size, size == 1 ? "" : "s",
                             input.form.three_components ? "" : " on this mesh", sources.size()));
  }
  return {sources, input.range, input.place()};
}

MatrixValue convert(const Input& input, std::type_identity<MatrixValue>) {
  if (!input.node.is_list()) return {{source_of(input)}, input.range, input.place()};
  const std::vector<Node>& rows = input.node.items;
  const std::size_t n = input.file.dimension;
  const bool is_diagonal = std::ranges::none_of(rows, &Node::is_list);
  const auto is_full = [&](const Node& row) { return row.is_list() && row.items.size() == rows.size(); };
  if ((rows.size() != n && rows.size() != 3) || !(is_diagonal || std::ranges::all_of(rows, is_full))) {
    refuse_type(input, fmt::format("one value, the {0} values of a diagonal, or {0} rows of {0}", n));
  }
  Sources sources;
  for (std::size_t i = 0; i < n; ++i) {
    for (std::size_t j = 0; j < n; ++j) {
      const Node& entry = is_diagonal ? rows[i] : rows[i].items[j];
      sources.push_back(is_diagonal && i != j ? constant_source(0) : source_of(input.item(entry)));
    }
  }
  return {sources, input.range, input.place()};
}

double convert(const Input& input, std::type_identity<double>) {
  if (input.node.is_table() || input.node.is_list()) refuse_type(input, "a number");
  return input.as<ScalarValue>().constant();
}

int convert(const Input& input, std::type_identity<int>) {
  const auto value = input.as<double>();
  if (value != std::round(value)) refuse_type(input, "a whole number");
  if (std::abs(value) > std::numeric_limits<int>::max()) input.refuse("is too large");
  return static_cast<int>(value);
}

bool convert(const Input& input, std::type_identity<bool>) {
  if (input.node.kind == Node::Kind::flag) return input.node.number != 0;
  const std::string word = lower_case(trimmed(input.node.text));
  if (word != "true" && word != "false") refuse_type(input, "true or false");
  return word == "true";
}

std::string convert(const Input& input, std::type_identity<std::string>) {
  if (input.node.kind == Node::Kind::number) return inline_toml(input.node);  // Patches are often just numbered.
  if (input.node.kind != Node::Kind::text) refuse_type(input, "text in quotes");
  return input.node.text;
}

Point convert(const Input& input, std::type_identity<Point>) {
  if (input.node.is_table()) refuse_type(input, "a list of numbers");
  Input lenient = input;  // A direction in the plane needs no third component.
  lenient.form.three_components &= input.node.items.size() == 3;
  return lenient.as<VectorValue>().constant();
}

template <SettingType T>
std::vector<T> convert(const Input& input, std::type_identity<std::vector<T>>) {
  if (!input.node.is_list()) return {input.as<T>()};
  std::vector<T> values;
  for (const Node& item : input.node.items) values.push_back(input.item(item).as<T>());
  return values;
}

Node convert(const Input& input, std::type_identity<Node>) { return input.node; }

}  // namespace

void Input::refuse(const std::string& cause) const { throw InputError(place(), cause); }

Input Input::member(const std::string& name, Range member_range, Form member_form) const {
  const Node* part = node.find(name);
  if (!part) refuse("needs " + name);
  return {*part, key + "." + name, file, member_range, member_form};
}

void Input::allow_only(const std::vector<std::string>& names) const {
  if (!node.is_table()) refuse_type(*this, "a table of " + joined(names));
  for (const Node& part : node.items) {
    if (!std::ranges::count(names, part.name)) member(part.name).refuse("unknown key" + suggestion(part.name, names));
  }
}

template <SettingType T>
T Input::as() const {
  return convert(*this, std::type_identity<T>{});
}

template bool Input::as() const;
template int Input::as() const;
template double Input::as() const;
template std::string Input::as() const;
template Point Input::as() const;
template std::vector<int> Input::as() const;
template std::vector<double> Input::as() const;
template std::vector<std::string> Input::as() const;
template ScalarValue Input::as() const;
template VectorValue Input::as() const;
template MatrixValue Input::as() const;
template Node Input::as() const;

}  // namespace facet

#include "facet/run/detail/case_file.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "case/source.hpp"
#include "facet/mesh/error.hpp"
#include "facet/run/text.hpp"

namespace facet {
namespace {

namespace fs = std::filesystem;

constexpr int largest_case_megabytes = 1;
constexpr std::size_t longest_key = 16;

const Setting<ScalarValue> definition{Topic{"Case"}, "define.*", unset(),
                                      "A named number or formula, which any formula may use. Order does not matter."};

/// Every declared key, with and without its optional name.
std::vector<Key> declared_patterns() {
  std::vector<Key> patterns;
  for (const Declaration* declaration : declarations()) {
    Key pattern = split_key(declaration->key);
    if (Key shorter = pattern; std::erase(shorter, "[*]")) patterns.push_back(shorter);
    std::ranges::replace(pattern, "[*]", "*");
    patterns.push_back(pattern);
  }
  std::ranges::sort(patterns);
  return patterns;
}

bool begins_with(const Key& pattern, const Key& key) {
  return pattern.size() >= key.size() &&
         std::equal(key.begin(), key.end(), pattern.begin(),
                    [](const auto& part, const auto& p) { return p == "*" || p == part; });
}

/// The names that follow `table` in those keys that lie in it.
std::vector<std::string> names_in(const Key& table, const std::vector<Key>& keys) {
  std::vector<std::string> names;
  for (const Key& key : keys) {
    if (key.size() <= table.size() || !begins_with(key, table)) continue;
    const std::string& name = key[table.size()];
    if (name != "*" && !std::ranges::count(names, name)) names.push_back(name);
  }
  return names;
}

[[noreturn]] void refuse_unknown(const Node& node, const Key& table, const Key& key, const std::vector<Key>& patterns) {
  const std::vector<std::string> names = names_in(table, patterns);
  std::string cause = "unknown key" + suggestion(node.name, names);
  const auto is_close = [&](const std::string& name) { return edit_distance(name, node.name) <= 1; };
  std::vector<std::string> elsewhere;
  for (const Key& other : patterns) {
    const std::string text = joined(other, ".");
    if (other.back() == node.name && !std::ranges::count(elsewhere, text)) elsewhere.push_back(text);
  }
  if (!elsewhere.empty() && std::ranges::none_of(names, is_close)) {
    cause = fmt::format("unknown key here; did you mean {}?", joined(elsewhere, " or "));
  }
  throw InputError(node.place + ": " + key_text(key), cause);
}

void refuse_unknown_keys(const Node& table, const Key& path, const std::vector<Key>& patterns) {
  for (const Node& item : table.items) {
    Key key = path;
    key.push_back(item.name);
    bool is_setting = false, is_group = false;
    for (const Key& pattern : patterns) {
      if (begins_with(pattern, key)) (pattern.size() == key.size() ? is_setting : is_group) = true;
    }
    const std::vector<std::string> siblings = is_setting ? Key{} : names_in(path, patterns);
    if (is_group && item.is_table() && !(is_value_table(item) && (is_setting || !siblings.empty()))) {
      refuse_unknown_keys(item, key, patterns);
    } else if (is_group && !is_setting && (siblings.empty() || std::ranges::count(siblings, item.name))) {
      throw InputError(item.place + ": " + key_text(key),
                       "must be a table, with keys such as " + joined(names_in(key, patterns)));
    } else if (!is_setting) {
      refuse_unknown(item, path, key, patterns);
    }
  }
}

/// A name with dots, as patches have, needs no quotes if the case has it already.
Key with_names_rejoined(const Key& parts, const Node& root) {
  Key key;
  for (std::size_t begin = 0, count = 1; begin < parts.size(); begin += count) {
    const Node* table = root.find(key);
    const auto name = [&] { return joined(std::span(parts).subspan(begin, count), "."); };
    count = parts.size() - begin;
    while (count > 1 && !(table && table->find(name()))) --count;
    key.push_back(name());
  }
  return key;
}

void apply_override(const std::string& text, Node& root) {
  Key parts(1);
  std::size_t i = 0;
  for (char quote = 0; i < text.size() && (quote || text[i] != '='); ++i) {
    const char c = text[i];
    if (quote ? c == quote : (c == '"' || c == '\'') && parts.back().empty()) {
      quote = quote ? '\0' : c;
    } else if (c == '.' && !quote) {
      parts.emplace_back();
    } else {
      parts.back() += c;
    }
  }
  for (std::string& part : parts) part = std::string(trimmed(part));
  if (i + 1 >= text.size() || std::ranges::count(parts, "") || parts.size() > longest_key) {
    throw InputError("--set " + text, "write KEY=VALUE, as in --set time.end=2");
  }
  root.set(with_names_rejoined(parts, root), parse_value(std::string_view(text).substr(i + 1), "--set"));
}

void refuse_unread(const CaseFile& file, const Node& table, const Key& path) {
  for (const Node& item : table.items) {
    Key key = path;
    key.push_back(item.name);
    if (file.used.contains(key)) continue;
    if (item.is_table() && !is_value_table(item)) {
      refuse_unread(file, item, key);
      continue;
    }
    const Node *type = table.find("type"), *physics = file.given.find("physics");
    std::string cause = "does not apply";
    if (type && type != &item) {
      cause += " to a boundary of type " + inline_toml(*type);
    } else if (physics) {
      cause += fmt::format(" to this {} {} case", file.given.find("time") ? "transient" : "steady", physics->text);
    }
    const std::vector<std::string> names = names_in(path, {file.sought.begin(), file.sought.end()});
    if (!names.empty()) cause += fmt::format("; here, [{}] takes: {}", key_text(path), joined(names));
    throw InputError(item.place + ": " + key_text(key), cause);
  }
}

}  // namespace

void CaseFile::warn(const std::string& message) {
  if (std::ranges::count(warnings, message)) return;
  warnings.push_back(message);
  if (show_warning) show_warning(message);
}

fs::path CaseFile::path_of(const Node& node) const {
  std::string with_slashes = node.text;
  std::ranges::replace(with_slashes, '\\', '/');
  std::vector<fs::path> candidates{path.parent_path() / node.text, path.parent_path() / with_slashes};
  if (node.place == "--set") candidates.emplace_back(node.text);
  std::error_code ignored;
  const auto found = std::ranges::find_if(candidates, [&](const fs::path& file) { return fs::exists(file, ignored); });
  return found != candidates.end() ? *found : candidates[0];
}

std::shared_ptr<CaseFile> parse_case(std::string_view text, const fs::path& path,
                                     const std::vector<std::string>& overrides) {
  auto file = std::make_shared<CaseFile>(CaseFile{path, parse_toml(text, path.string())});
  for (const std::string& change : overrides) apply_override(decode_text(change, "--set").utf8, file->given);
  refuse_unknown_keys(file->given, {}, declared_patterns());
  if (const Node* definitions = file->given.find("define")) {
    check_definitions(*definitions);
    file->used.insert({"define"});
    file->in_force.set({"define"}, *definitions);
  }
  return file;
}

std::shared_ptr<CaseFile> read_case(const fs::path& file_or_folder, const std::vector<std::string>& overrides) {
  std::error_code ignored;
  const fs::path path = fs::is_directory(file_or_folder, ignored) ? file_or_folder / "case.toml" : file_or_folder;
  const Text text = read_text(path, largest_case_megabytes);
  auto file = parse_case(text.utf8, path, overrides);
  if (text.guessed_code_page) {
    file->warn(path.string() +
               ": the file is not Unicode and was read as Windows-1252; if names look wrong, save it as UTF-8");
  }
  return file;
}

void refuse_unread_keys(const CaseFile& file) { refuse_unread(file, file.given, {}); }

std::string values_in_force(const CaseFile& file) {
  std::string text = toml_document(file.in_force);
  if (!file.derived.empty()) text += "\n# Derived values\n# " + joined(file.derived, "\n# ") + "\n";
  return text;
}

bool is_value_table(const Node& node) {
  const auto has_text = [&](const char* name) { return node.find(name) && node.find(name)->kind == Node::Kind::text; };
  return has_text("table") || (has_text("from") && !node.find("to"));
}

}  // namespace facet

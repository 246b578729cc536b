#pragma once

#include <filesystem>
#include <functional>
#include <string>
#include <vector>

namespace facet::fuzz {

struct Parser {
  std::string name;
  /// Must return or throw `InputError`, whatever the bytes.
  std::function<void(const std::string& bytes)> parse;
  /// A folder in tests/data whose entries start the search.
  std::string samples;
  /// Turns a sample into bytes for `parse`. By default they are the file's.
  std::function<std::string(const std::filesystem::path& sample)> seed{};
};

/// Each program defines its own.
std::vector<Parser> parsers();

}  // namespace facet::fuzz

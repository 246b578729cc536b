#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace facet {

/// A user's table of numbers whose rows are separate things, such as particles, and not samples of a value.
struct Records {
  std::vector<std::string> titles;
  std::vector<std::vector<double>> columns;
  std::vector<int> lines;  ///< The line of the file that each row is on.
};

/// Reads a CSV file in any form that a case's tables may have. Its header is the first row that has `title` and at
/// least one more. Throws an `InputError` with the file and line. It does not communicate.
Records read_records(const std::filesystem::path& path, const std::string& title);

}  // namespace facet

#include "case/csv.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <utility>

#include "facet/mesh/error.hpp"
#include "facet/run/text.hpp"

namespace facet {
namespace {

using Row = std::vector<std::string>;

/// The cells of a line, trimmed and unquoted, without the empty ones at its end.
Row split(std::string_view line, char delimiter) {
  Row cells = csv_cells(line, delimiter);
  for (std::string& cell : cells) cell = std::string(trimmed(cell));
  while (!cells.empty() && cells.back().empty()) cells.pop_back();
  return cells;
}

/// Where spaces part the cells, the unit in "x (m)" is still no column of its own.
Row split_titles(std::string_view line, char delimiter) {
  Row titles = split(line, delimiter);
  const auto is_unit = [](const std::string& cell) { return cell.find_first_of("([") == 0; };
  if (delimiter == ' ') std::erase_if(titles, is_unit);
  return titles;
}

/// Takes the marks for thousands out of a number in which they can be nothing else, as in 1,350.75 or 1 350. Returns
/// the mark, or nothing.
std::string_view remove_thousands(std::string& cell) {
  constexpr const char* digits = "0123456789";
  const std::size_t first = cell.find_first_of(digits), lead_end = cell.find_first_not_of(digits, first);
  if (lead_end == std::string::npos || lead_end - first > 3 || cell[first] == '0') return {};
  if (cell.find_first_of(".,") < first) return {};
  for (const std::string_view mark : {",", ".", " ", "\u00A0", "\u202F", "'"}) {
    std::string plain = cell.substr(0, lead_end);
    std::string_view rest = std::string_view(cell).substr(lead_end);
    int groups = 0;
    for (; rest.starts_with(mark); ++groups) {
      const std::string_view after = rest.substr(mark.size());
      if (std::min(after.find_first_not_of(digits), after.size()) != 3) break;
      plain += after.substr(0, 3);
      rest = after.substr(3);
    }
    const bool has_decimals = rest.find_first_of(".,") == 0 && !rest.starts_with(mark);
    const bool may_be_decimal = (mark == "," || mark == ".") && groups == 1 && !has_decimals;
    if (groups == 0 || may_be_decimal || !(rest.empty() || has_decimals)) continue;
    cell = plain.append(rest);
    return mark;
  }
  return {};
}

std::optional<double> to_number(std::string cell) {
  if (cell.starts_with('\'')) cell.erase(0, 1);  // A spreadsheet's mark for a number typed as text.
  if (cell.starts_with("\u2212")) cell.replace(0, 3, "-");
  if (cell.starts_with('+') && !cell.starts_with("+-")) cell.erase(0, 1);
  std::ranges::replace(cell, ',', '.');
  double value = 0;
  const auto [end, error] = std::from_chars(cell.data(), cell.data() + cell.size(), value);
  if (error != std::errc{} || end != cell.data() + cell.size() || !std::isfinite(value)) return std::nullopt;
  return value;
}

/// Watches how a table uses one of the marks "." and ",", which may set off decimals or thousands.
struct Mark {
  char mark;
  std::string first_cell{}, first_place{};
  bool is_surely_decimal = false, groups_thousands = false;

  bool is_used() const { return !first_cell.empty(); }

  void see(const std::string& cell, const std::string& file, int line) {
    const std::size_t at = cell.find(mark), lead = cell.find_first_of("0123456789");
    if (at == std::string::npos) return;
    if (!is_used()) first_cell = cell, first_place = fmt::format("{}:{}", file, line);
    const bool may_group_thousands = at > lead && at - lead <= 3 && cell[lead] != '0' && cell.size() == at + 4 &&
                                     cell.find_first_of("eE") == std::string::npos;
    is_surely_decimal |= !may_group_thousands;
  }
};

void refuse_ambiguous_marks(const Mark& point, const Mark& comma, char delimiter) {
  for (const Mark* each : {&point, &comma}) {
    if (!each->groups_thousands || !each->is_used()) continue;
    throw InputError(each->first_place,
                     fmt::format("{} may have decimals, but elsewhere the table has {} for thousands; "
                                 "give every number its decimals",
                                 each->first_cell, each->mark));
  }
  if (point.is_used() && comma.is_used()) {
    throw InputError(comma.first_place, fmt::format("the table has both {} and {}; use one decimal mark, and none for "
                                                    "thousands",
                                                    comma.first_cell, point.first_cell));
  }
  // Spreadsheets write semicolons where the decimal mark is a comma.
  const Mark& foreign = delimiter == ';' ? point : comma;
  if (foreign.is_used() && !foreign.is_surely_decimal) {
    throw InputError(foreign.first_place, fmt::format("{0} may have decimals or thousands; write {0}0 for decimals, or "
                                                      "leave the mark out",
                                                      foreign.first_cell));
  }
}

class Lines {
 public:
  explicit Lines(std::string_view text) : rest_(text) {}

  bool next() {
    if (rest_.empty()) return false;
    line = rest_.substr(0, rest_.find('\n'));
    rest_.remove_prefix(std::min(rest_.size(), line.size() + 1));
    ++number;
    return true;
  }

  std::string_view line;
  int number = 0;

 private:
  std::string_view rest_;
};

/// A spreadsheet's errors, such as #N/A and #DIV/0!, are not comments.
bool is_comment(const std::string& cell) {
  const bool is_error =
      cell.find(' ') == std::string::npos && (cell == "#N/A" || cell.ends_with('!') || cell.ends_with('?'));
  return cell.starts_with('#') && !is_error;
}

struct Column {
  std::vector<double> values;
  std::optional<InputError> first_fault;
};

CsvTable read_rows(Lines& lines, const Row& header, char delimiter, const std::string& file, const IsTitle& is_title) {
  CsvTable table;
  std::vector<Column> columns(header.size());
  Mark point{'.'}, comma{','};
  bool may_be_units = true;
  while (lines.next()) {
    Row cells = split(lines.line, delimiter);
    if (cells.empty() || is_comment(cells[0]) || cells == header) continue;
    const auto starts_like_number = [](const std::string& cell) { return cell.find_first_of("0123456789") < 2; };
    if (std::exchange(may_be_units, false) && std::ranges::none_of(cells, starts_like_number)) continue;

    const auto fault = [&](const std::string& cause) {
      return InputError(fmt::format("{}:{}", file, lines.number), cause);
    };
    if (cells.size() > header.size()) {
      throw fault(fmt::format("the row has {} cells and the header {}{}", cells.size(), header.size(),
                              delimiter == ',' ? "; decimal commas need semicolons between the cells" : ""));
    }
    cells.resize(header.size());
    for (std::size_t i = 0; i < header.size(); ++i) {
      if (header[i].empty()) continue;  // A margin, or a row counter.
      std::string plain = cells[i];
      const std::string_view thousands = remove_thousands(plain);
      if (const std::optional<double> value = to_number(plain)) {
        for (Mark* each : {&point, &comma}) {
          each->groups_thousands |= thousands.starts_with(each->mark);
          each->see(plain, file, lines.number);
        }
        columns[i].values.push_back(*value);
      } else if (!columns[i].first_fault) {
        columns[i].first_fault =
            fault(cells[i].empty() ? fmt::format("the column {} has no value", in_quotes(header[i]))
                                   : in_quotes(cells[i].substr(0, 60)) + " is not a finite number, free of units");
      }
    }
    table.lines.push_back(lines.number);
  }
  if (table.lines.empty()) throw InputError(file, "the table has no rows of numbers");

  // A column with no number in it holds remarks, unless the table cannot do without it.
  const bool has_enough =
      std::ranges::count_if(columns, [](const Column& column) { return !column.values.empty(); }) > 1;
  for (std::size_t i = 0; i < header.size(); ++i) {
    if (header[i].empty() || (columns[i].values.empty() && has_enough && !is_title(header[i]))) continue;
    if (columns[i].first_fault) throw InputError(*columns[i].first_fault);
    table.titles.push_back(header[i]);
    table.columns.push_back(std::move(columns[i].values));
  }
  refuse_ambiguous_marks(point, comma, delimiter);
  return table;
}

}  // namespace

std::vector<std::string> csv_cells(std::string_view line, char delimiter) {
  if (line.ends_with('\r')) line.remove_suffix(1);
  Row cells(line.empty() ? 0 : 1);
  bool is_quoted = false;
  for (std::size_t i = 0; i < line.size(); ++i) {
    if (line[i] == '"' && is_quoted && line.substr(i + 1).starts_with('"')) {
      cells.back() += line[i++];
    } else if (line[i] == '"') {
      is_quoted = !is_quoted;
    } else if (line[i] != delimiter || is_quoted) {
      cells.back() += line[i];
    } else if (delimiter != ' ' || !cells.back().empty()) {
      cells.emplace_back();
    }
  }
  return cells;
}

std::optional<CsvTable> parse_csv(std::string_view text, const std::string& file, const IsTitle& is_title) {
  // A title row such as "Time history" could pass for a header with spaces, so those are tried last of all.
  for (const std::string_view delimiters : {";\t,|", " "}) {
    for (Lines lines(text); lines.next();) {
      std::string_view line = lines.line;
      if (line.starts_with('#')) line.remove_prefix(1);  // As NumPy and gnuplot write a header.
      for (const char delimiter : delimiters) {
        const Row header = split_titles(line, delimiter);
        const auto titled = std::ranges::count_if(header, [](const std::string& cell) { return !cell.empty(); });
        if (titled > 1 && std::ranges::any_of(header, is_title))
          return read_rows(lines, header, delimiter, file, is_title);
      }
    }
  }
  return std::nullopt;
}

}  // namespace facet

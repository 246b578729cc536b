#include "facet/run/records.hpp"

#include "case/csv.hpp"
#include "facet/mesh/error.hpp"
#include "facet/run/text.hpp"

namespace facet {

Records read_records(const std::filesystem::path& path, const std::string& title) {
  constexpr int most_megabytes = 1024;
  std::optional<CsvTable> table = parse_csv(read_text(path, most_megabytes).utf8, path.string(),
                                            [&](std::string_view cell) { return cell == title; });
  if (!table) {
    throw InputError(path.string(), "the table needs a header that names " + title + " and at least one more column");
  }
  return {std::move(table->titles), std::move(table->columns), std::move(table->lines)};
}

}  // namespace facet

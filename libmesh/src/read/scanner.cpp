#include "read/scanner.hpp"

#include <fast_float/fast_float.h>
#include <fmt/core.h>

#include <charconv>

#include "facet/mesh/error.hpp"

namespace facet::reading {
namespace {

/// The length of the UTF-8 character that starts `text`, or zero if there is none.
std::size_t character_length(std::string_view text) {
  const auto byte = [&](std::size_t i) { return static_cast<unsigned char>(text[i]); };
  const std::size_t length = std::countl_one(byte(0));
  if (length == 0) return 1;
  if (length == 1 || length > 4 || length > text.size()) return 0;
  char32_t code = byte(0) & (0x7f >> length);
  for (std::size_t i = 1; i < length; ++i) {
    if (byte(i) >> 6 != 2) return 0;
    code = code << 6 | (byte(i) & 0x3f);
  }
  constexpr char32_t smallest[] = {0, 0, 0x80, 0x800, 0x10000};
  const bool surrogate = code >= 0xd800 && code < 0xe000;
  return code >= smallest[length] && code <= 0x10ffff && !surrogate ? length : 0;
}

}  // namespace

std::string_view trimmed(std::string_view text) {
  while (!text.empty() && is_blank(text.front())) text.remove_prefix(1);
  while (!text.empty() && is_blank(text.back())) text.remove_suffix(1);
  return text;
}

std::string lower_case(std::string_view text) {
  std::string result(text);
  for (char& c : result) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  return result;
}

std::string excerpt(std::string_view text) {
  constexpr std::size_t longest = 40;
  std::string result(text.substr(0, longest));
  for (char& c : result) c = c >= ' ' && c <= '~' ? c : '?';
  return '"' + result + (text.size() > longest ? "...\"" : "\"");
}

std::string clean_name(std::string_view text) {
  std::string name;
  for (text = trimmed(text); !text.empty();) {
    const auto byte = static_cast<unsigned char>(text.front());
    const std::size_t length = character_length(text);
    if (byte < ' ' || byte == 0x7f) {
      name += ' ';
    } else if (length == 0) {
      name += {static_cast<char>(0xc0 | byte >> 6), static_cast<char>(0x80 | (byte & 0x3f))};
    } else {
      name += text.substr(0, length);
    }
    text.remove_prefix(std::max<std::size_t>(length, 1));
  }
  return name;
}

void Scanner::fail(const std::string& cause) const {
  const char* start = file_->bytes.data();
  throw InputError(met_binary_ ? fmt::format("{}, byte {}", file_->name, at_ - start)
                               : fmt::format("{}:{}", file_->name, 1 + std::count(start, at_, '\n')),
                   cause);
}

void Scanner::fail_expecting(std::string_view expected) const {
  Scanner ahead = *this;
  if (!ahead.at_end()) ahead.fail(fmt::format("expected {}, but found {}", expected, excerpt(ahead.word())));
  const bool is_last = trimmed({end_, file_->bytes.data() + file_->bytes.size()}).empty();
  fail(fmt::format("expected {}, but {}", expected, is_last ? "the file ends; is it cut off?" : "there is no more"));
}

void Scanner::fail_range(std::int64_t number, Index first, std::int64_t count, std::string_view item) const {
  fail(fmt::format("{} {} is out of range: there are {}, numbered from {}", item, number, count, first));
}

Scanner Scanner::part(std::size_t size) {
  Scanner result = *this;
  skip(size);
  result.end_ = at_;
  return result;
}

bool Scanner::accept(std::string_view text) {
  peek();
  if (!rest().starts_with(text)) return false;
  at_ += text.size();
  return true;
}

void Scanner::expect(std::string_view text) {
  if (!accept(text)) fail_expecting(excerpt(text));
}

void Scanner::skip(std::size_t size) {
  if (size > rest().size()) fail("the data end too soon; is the file cut off?");
  at_ += size;
}

std::string_view Scanner::until(std::string_view text) {
  const std::size_t size = rest().find(text);
  if (size == std::string_view::npos) fail(fmt::format("no {} follows; is the file cut off?", excerpt(text)));
  const std::string_view before(at_, size);
  at_ += size + text.size();
  return before;
}

std::string_view Scanner::line() {
  const std::string_view text = line_part().rest();
  if (at_ != end_) ++at_;
  return trimmed(text);
}

std::string_view Scanner::word(std::string_view stops) {
  peek();
  const char* start = at_;
  while (at_ != end_ && !is_blank(*at_) && stops.find(*at_) == std::string_view::npos) ++at_;
  return {start, at_};
}

std::string_view Scanner::bytes(std::size_t size) {
  met_binary_ = true;
  skip(size);
  return {at_ - size, size};
}

// Without this check, "1.5" would be read as the integer 1 and "1,5" as the real 1.
inline void Scanner::end_number(const char* end, std::string_view kind) {
  constexpr std::string_view punctuation = "(){};%/<";
  if (end != end_ && !is_blank(*end) && punctuation.find(*end) == std::string_view::npos) fail_expecting(kind);
  at_ = end;
}

std::int64_t Scanner::integer() {
  const char sign = peek();
  const char* first = at_ + (sign == '-' || sign == '+');
  const char* end = first;
  constexpr int max_digits = std::numeric_limits<std::int64_t>::digits10;
  std::int64_t value = 0;
  for (; end != end_ && is_digit(*end) && end - first < max_digits; ++end) value = 10 * value + (*end - '0');
  if (end == first) fail_expecting("an integer");
  end_number(end, "an integer");
  return sign == '-' ? -value : value;
}

std::int64_t Scanner::hexadecimal() {
  peek();
  std::int32_t value = 0;
  const auto [end, error] = std::from_chars(at_, end_, value, 16);
  if (error != std::errc()) fail_expecting("a hexadecimal integer");
  end_number(end, "a hexadecimal integer");
  return value;
}

double Scanner::real() {
  const bool has_plus = peek() == '+';
  const char* first = at_ + has_plus;
  double value = 0;
  auto [end, error] = fast_float::from_chars(first, end_, value);
  if (error != std::errc()) fail_expecting("a number");
  if (end != end_ && (*end == 'D' || *end == 'd')) {  // Fortran's exponent
    std::string copy(first, std::find_if(end, end_, is_blank));
    copy[end - first] = 'e';
    end = first + (fast_float::from_chars(copy.data(), copy.data() + copy.size(), value).ptr - copy.data());
  }
  end_number(end, "a number");
  return value;
}

double Scanner::coordinate(double value) const {
  if (!(std::abs(value) <= max_coordinate)) fail(fmt::format("{} is not a usable coordinate", value));
  return value;
}

Point Scanner::point(int dimension, int width) {
  Point x{};
  for (int i = 0; i < dimension; ++i) x[i] = coordinate(real(width));
  return x;
}

Index Scanner::checked_count(std::int64_t count, std::size_t bytes_each, std::string_view items) const {
  if (count < 0) fail(fmt::format("the number of {} is negative: {}", items, count));
  if (count > max_count) fail(fmt::format("{} {} are more than the limit of {}", count, items, max_count));
  if (count * bytes_each > rest().size() + (bytes_each > 1)) {  // The last number of a text needs no blank after it.
    fail(
        fmt::format("{} {} cannot fit in the {} bytes that remain; is the file cut off?", count, items, rest().size()));
  }
  return static_cast<Index>(count);
}

}  // namespace facet::reading

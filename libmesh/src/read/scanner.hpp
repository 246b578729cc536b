#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>
#include <string>
#include <string_view>
#include <utility>

#include "facet/mesh/vector.hpp"
#include "read/file.hpp"
#include "read/limits.hpp"

namespace facet::reading {

constexpr bool is_blank(char c) { return c == ' ' || (c >= '\t' && c <= '\r'); }
constexpr bool is_digit(char c) { return c >= '0' && c <= '9'; }

std::string_view trimmed(std::string_view text);
std::string lower_case(std::string_view text);

/// A piece of a file in quotes, short and printable enough for a message.
std::string excerpt(std::string_view text);

/// A group's name as valid UTF-8 without control characters. Other bytes are taken as Latin-1.
std::string clean_name(std::string_view text);

template <Entry T>
T from_bytes(const char* bytes, std::endian order) {
  std::array<char, sizeof(T)> copy;
  std::memcpy(copy.data(), bytes, sizeof(T));
  if (order != std::endian::native) std::reverse(copy.begin(), copy.end());
  return std::bit_cast<T>(copy);
}

/// Walks through text and binary data. It never passes the end, and its errors name the line or, once binary data have
/// been met, the byte.
class Scanner {
 public:
  explicit Scanner(const File& file) : file_(&file), at_(file.bytes.data()), end_(at_ + file.bytes.size()) {}

  [[noreturn]] void fail(const std::string& cause) const;
  /// Fails with what was expected and what stands there instead.
  [[noreturn]] void fail_expecting(std::string_view expected) const;

  std::string_view rest() const { return {at_, end_}; }
  /// The next `size` characters, as a scanner of their own.
  Scanner part(std::size_t size);
  Scanner line_part() { return part(std::min(rest().find('\n'), rest().size())); }

  /// The next character that is not blank, or zero at the end.
  char peek() {
    while (at_ != end_ && is_blank(*at_)) ++at_;
    return at_ == end_ ? '\0' : *at_;
  }
  bool at_end() { return peek() == '\0' && at_ == end_; }
  bool accept(std::string_view text);
  void expect(std::string_view text);
  void skip(std::size_t size);
  /// Returns what stands before `text`, and moves past both.
  std::string_view until(std::string_view text);
  /// The rest of the line, trimmed.
  std::string_view line();
  /// The characters up to a blank or one of `stops`.
  std::string_view word(std::string_view stops = {});

  std::int64_t integer();
  std::int64_t hexadecimal();
  double real();

  std::endian byte_order = std::endian::little;
  std::string_view bytes(std::size_t size);
  template <Entry T>
  T binary() {
    return from_bytes<T>(bytes(sizeof(T)).data(), byte_order);
  }
  /// A number of 4 or 8 bytes; a width of zero stands for text.
  std::int64_t integer(int width) {
    return width == 0 ? integer() : width == 4 ? binary<std::int32_t>() : binary<std::int64_t>();
  }
  double real(int width) { return width == 0 ? real() : width == 4 ? binary<float>() : binary<double>(); }
  Point point(int dimension, int width = 0);
  /// `value`, if it is finite and not absurdly large.
  double coordinate(double value) const;

  /// `count`, if the rest of the file can hold that many items of at least `bytes_each`.
  Index checked_count(std::int64_t count, std::size_t bytes_each, std::string_view items) const;
  Index count(std::size_t bytes_each, std::string_view items) { return checked_count(integer(), bytes_each, items); }
  /// `number - first`, if that is below `count`.
  Index checked_index(std::int64_t number, Index first, std::int64_t count, std::string_view item) const {
    if (number < first || number - first >= count) fail_range(number, first, count, item);
    return static_cast<Index>(number - first);
  }

 private:
  [[noreturn]] void fail_range(std::int64_t number, Index first, std::int64_t count, std::string_view item) const;
  void end_number(const char* end, std::string_view kind);

  const File* file_;
  const char *at_, *end_;
  bool met_binary_ = false;
};

}  // namespace facet::reading

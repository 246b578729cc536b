#pragma once

#include <vector>

#include "read/scanner.hpp"

namespace facet::reading {

/// How the entries of a binary array are stored.
struct NumberType {
  enum Kind { signed_integer, unsigned_integer, real } kind;
  int width;  ///< In bytes: 1, 2, 4 or 8.
};

/// An array that is read as text or as binary numbers of a type that the file chooses.
class Numbers {
 public:
  /// `in` must outlive this.
  Numbers(Scanner& in, NumberType type, bool is_binary) : in_(in), type_(type), is_binary_(is_binary) {}

  std::vector<Point> points(std::int64_t count) {
    std::vector<Point> result(checked(count, 3));
    for (Point& x : result) x = {in_.coordinate(next()), in_.coordinate(next()), in_.coordinate(next())};
    return result;
  }

  std::vector<Index> integers(std::int64_t count) {
    std::vector<Index> result(checked(count, 1));
    for (Index& entry : result) {
      const double value = next();
      if (!(std::abs(value) <= max_count) || value != std::trunc(value))
        in_.fail("an integer is fractional or too large");
      entry = static_cast<Index>(value);
    }
    return result;
  }

  double next() {
    if (!is_binary_) return in_.real();
    if (type_.kind == NumberType::real) return in_.real(type_.width);
    if (type_.width == 1) return next_integer<std::int8_t>();
    if (type_.width == 2) return next_integer<std::int16_t>();
    return type_.width == 4 ? next_integer<std::int32_t>() : next_integer<std::int64_t>();
  }

 private:
  Index checked(std::int64_t count, int components) const {
    return in_.checked_count(count, components * (is_binary_ ? type_.width : 2), "values");
  }

  template <std::signed_integral T>
  double next_integer() {
    const T value = in_.binary<T>();
    if (type_.kind == NumberType::unsigned_integer) return static_cast<double>(std::make_unsigned_t<T>(value));
    return static_cast<double>(value);
  }

  Scanner& in_;
  NumberType type_;
  bool is_binary_;
};

}  // namespace facet::reading

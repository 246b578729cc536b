#include "case/expression.hpp"

#include <bit>

namespace facet {
namespace {

using Code = Expression::Code;
using Operation = Expression::Operation;

double result_of(const Operation& op, double a, double b, double c) {
  switch (op.code) {
    case Code::add:
      return a + b;
    case Code::subtract:
      return a - b;
    case Code::multiply:
      return a * b;
    case Code::divide:
      return a / b;
    case Code::power:
      return std::pow(a, b);
    case Code::less:
      return a < b;
    case Code::equal:
      return a == b;
    case Code::select:
      return a != 0 ? b : c;
    case Code::call:
      return op.function.unary ? op.function.unary(a) : op.function.binary(a, b);
    default:
      return op.number;
  }
}

Enclosure result_of(const Operation& op, const Enclosure& a, const Enclosure& b, const Enclosure& c) {
  switch (op.code) {
    case Code::add:
      return interval::add(a, b);
    case Code::subtract:
      return interval::subtract(a, b);
    case Code::multiply:
      return op.a == op.b ? interval::square(a) : interval::multiply(a, b);
    case Code::divide:
      return interval::divide(a, b);
    case Code::power:
      return interval::power(a, b);
    case Code::less:
      return interval::less(a, b);
    case Code::equal:
      return interval::equal(a, b);
    case Code::select:
      return interval::select(a, b, c);
    case Code::call:
      return op.function.bound(a, b);
    default:
      return Enclosure::of(op.number);
  }
}

constexpr std::size_t points_in_batch = 32;

/// The cheap operations take the whole batch, whatever is in its spare entries, so that their loops become SIMD code.
void apply_to_batch(const Operation& op, const double* a, const double* b, const double* c, std::size_t count,
                    double* __restrict out) {
  const auto each = [&](auto entry) {
    for (std::size_t i = 0; i < points_in_batch; ++i) out[i] = entry(i);
  };
  switch (op.code) {
    case Code::add:
      return each([&](std::size_t i) { return a[i] + b[i]; });
    case Code::subtract:
      return each([&](std::size_t i) { return a[i] - b[i]; });
    case Code::multiply:
      return each([&](std::size_t i) { return a[i] * b[i]; });
    case Code::less:
      return each([&](std::size_t i) { return a[i] < b[i] ? 1.0 : 0.0; });
    default:
      for (std::size_t i = 0; i < count; ++i) out[i] = result_of(op, a[i], b[i], c[i]);
  }
}

/// Runs operations in turn, on numbers or on enclosures. The last gives the value.
class Program final : public Source {
 public:
  explicit Program(std::vector<Operation> operations)
      : operations_(std::move(operations)),
        numbers_(operations_.size() * points_in_batch),
        enclosures_(operations_.size()) {
    depends = operations_.back().depends;
  }

  void evaluate(std::span<const Point> points, double time, std::span<const double> unknown,
                std::span<double> values) const override {
    for (std::size_t first = 0; first < points.size(); first += points_in_batch) {
      const std::size_t count = std::min(points_in_batch, points.size() - first);
      double* out = numbers_.data();
      for (const Operation& op : operations_) {
        const double *a = row(op.a), *b = row(op.b), *c = row(op.c);
        const auto which = op.code == Code::variable ? static_cast<int>(op.number) : -1;
        if (!op.depends.position && !op.depends.unknown) {
          std::fill_n(out, count, which == Expression::time ? time : result_of(op, *a, *b, *c));
        } else if (which == Expression::unknown) {
          std::copy_n(&unknown[first], count, out);
        } else if (which >= 0) {
          for (std::size_t i = 0; i < count; ++i) out[i] = points[first + i][which];
        } else {
          apply_to_batch(op, a, b, c, count, out);
        }
        out += points_in_batch;
      }
      std::copy_n(out - points_in_batch, count, &values[first]);
    }
  }

  Enclosure enclose(const Extent& box) const override {
    const auto of = [&](Expression::Id id) -> const Enclosure& { return enclosures_[std::max(id, 0)]; };
    for (std::size_t i = 0; const Operation& op : operations_) {
      enclosures_[i++] =
          op.code == Code::variable ? box[static_cast<int>(op.number)] : result_of(op, of(op.a), of(op.b), of(op.c));
    }
    return enclosures_.back();
  }

 private:
  const double* row(Expression::Id id) const { return &numbers_[std::max(id, 0) * points_in_batch]; }

  std::vector<Operation> operations_;
  mutable std::vector<double> numbers_;
  mutable std::vector<Enclosure> enclosures_;
};

}  // namespace

Expression::Id Expression::variable(Variable which) {
  return add({.code = Code::variable,
              .number = static_cast<double>(which),
              .depends = {which <= z, which == time, which == unknown}});
}

Expression::Id Expression::apply(Code code, Id a, Id b, Id c) {
  if (code == Code::power && is(b, 2)) return apply(Code::multiply, a, a);
  if (code == Code::select && (*this)[a].code == Code::constant) return is(a, 0) ? c : b;
  if (code == Code::multiply) {
    if (is(a, 1) || is(b, 1)) return is(a, 1) ? b : a;
    // (k u) u is k u², whose bounds are tighter, since a square is never negative.
    if (const Operation left = (*this)[a]; left.code == Code::multiply && left.b == b && left.a != b) {
      return apply(Code::multiply, left.a, apply(Code::multiply, b, b));
    }
  }
  return add({code, a, b, c});
}

Expression::Id Expression::add(Operation op) {
  for (const Id argument : {op.a, op.b, op.c}) {
    if (argument >= 0) op.depends |= (*this)[argument].depends;
  }
  if (op.code != Code::constant && !op.depends.any()) {
    const auto number = [&](Id id) { return id < 0 ? 0 : (*this)[id].number; };
    return constant(result_of(op, number(op.a), number(op.b), number(op.c)));
  }
  const auto [entry, is_new] = known_.try_emplace({op.code, op.a, op.b, op.c, std::bit_cast<std::uint64_t>(op.number),
                                                   reinterpret_cast<std::uintptr_t>(op.function.bound)},
                                                  static_cast<Id>(operations_.size()));
  if (is_new) operations_.push_back(op);
  return entry->second;
}

Sources Expression::conditions() const {
  Sources all;
  for (Id id = 0; id < std::ssize(operations_); ++id) {
    const Operation& op = (*this)[id];
    if (op.code == Code::less && !op.depends.time && !op.depends.unknown) all.push_back(source(id));
  }
  return all;
}

std::shared_ptr<const Source> Expression::source(Id result) const {
  std::vector<bool> is_needed(result + 1);
  is_needed[result] = true;
  for (Id id = result; id >= 0; --id) {
    for (const Id argument : {(*this)[id].a, (*this)[id].b, (*this)[id].c}) {
      if (is_needed[id] && argument >= 0) is_needed[argument] = true;
    }
  }
  std::vector<Operation> needed;
  std::vector<Id> new_id(result + 1);
  for (Id id = 0; id <= result; ++id) {
    if (!is_needed[id]) continue;
    new_id[id] = static_cast<Id>(needed.size());
    Operation& op = needed.emplace_back((*this)[id]);
    for (Id* argument : {&op.a, &op.b, &op.c}) *argument = *argument < 0 ? -1 : new_id[*argument];
  }
  return std::make_shared<Program>(std::move(needed));
}

}  // namespace facet

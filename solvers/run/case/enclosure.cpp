#include "case/enclosure.hpp"

#include <array>
#include <map>
#include <numbers>

#include "facet/mesh/parallel.hpp"
#include "facet/mesh/search.hpp"

namespace facet {

[[gnu::flatten]] Extent box_of(std::span<const Point> points) {
  Bounds bounds{unbounded * Point{1, 1, 1}, -unbounded * Point{1, 1, 1}};
  for (const Point& point : points) bounds.include(point);
  Extent box{};
  for (int k = 0; k < 3; ++k) {
    box[k] = {bounds.min[k], bounds.max[k]};
    box[k].change[k] = box[k].width();
  }
  return box;
}

Extent box_around(std::span<const Point> points) {
  const Extent own = box_of(points);
  Point low{own[0].low, own[1].low, own[2].low}, high{own[0].high, own[1].high, own[2].high};
  parallel::min(low);
  parallel::max(high);
  return box_of(std::array{low, high});
}

Extent during(Extent box, double from, double to) {
  const double margin = 1e-9 * (to - from);
  box[time_axis] = {from + margin, to - margin, {0, 0, 0, to - from}};
  return box;
}

namespace interval {
namespace {

using std::numbers::pi;
using Argument = const Enclosure&;

/// Three Gauss points miss the mean of exp(-x²) by about (range of x² / this)³ of its height.
constexpr double gauss_reach = 6;

/// They are exact for a parabola, but one point is not: so much of its bulge counts as an error.
constexpr double bulge_share = 1e-3;

double most(const Axes& values) { return std::max({values[0], values[1], values[2], values[3]}); }

/// Nearly `size` along each axis that has a part in `cause`, and most along the one with the largest part.
[[gnu::noinline]] Axes blame(const Axes& cause, double size) {
  const double top = most(cause);
  return tabulate<4>([&](int k) { return cause[k] > 0 ? size * (0.9 + 0.1 * cause[k] / top) : 0.0; });
}

Axes capped(const Axes& values, double cap) {
  if (most(values) <= cap) return values;
  const Axes caps = blame(values, cap);
  return tabulate<4>([&](int k) { return std::min(values[k], caps[k]); });
}

/// Not a number becomes any number.
Enclosure made(double low, double high, const Axes& change, const Axes& error) {
  low = low > -unbounded ? std::min(low, unbounded) : -unbounded;
  high = high < unbounded ? std::max(high, -unbounded) : unbounded;
  return {low, high, capped(change, high - low), capped(error, high - low)};
}

Enclosure jump(double low, double high, const Axes& cause) {
  const Axes size = blame(cause, high - low);
  return made(low, high, size, size);
}

/// A function of `u` between two values, whose slope is at most `slope` and changes over a range `scale` of `u`.
Enclosure curve(Argument u, double one, double other, double slope, double scale) {
  slope = slope < unbounded ? slope : unbounded;
  if (other < one) std::swap(one, other);
  Enclosure f = made(one, other, slope * u.change, slope * u.error);
  for (int k = 0; k < 4; ++k) {
    const double sharpness = u.change[k] < gauss_reach * scale ? u.change[k] / (gauss_reach * scale) : 1;
    f.error[k] += f.change[k] * sharpness * sharpness * sharpness;
  }
  f.error = capped(f.error, f.width());
  return f;
}

Enclosure scaled(double factor, Argument a) { return multiply(Enclosure::of(factor), a); }
Enclosure shifted(Argument a, double shift) { return add(a, Enclosure::of(shift)); }
Enclosure within(Argument a, double low, double high) {
  return made(std::clamp(a.low, low, high), std::clamp(a.high, low, high), a.change, a.error);
}

Enclosure absolute(Argument a) { return within(maximum(a, scaled(-1, a)), a.smallest(), a.largest()); }

Enclosure exponential(Argument a) {
  const double top = std::exp(a.high);
  return curve(a, std::exp(a.low), top, top, 1);
}

Enclosure logarithm(Argument a) {
  const double low = std::max(a.low, 0.0);
  return curve(a, std::log(low), std::log(a.high), 1 / low, low / 2);
}

Enclosure reciprocal(Argument a) {
  const double gap = a.smallest();
  if (gap > 0) return curve(a, 1 / a.high, 1 / a.low, 1 / (gap * gap), gap / 2);
  return jump(a.low < 0 || a.high == 0 ? -unbounded : 1 / a.high, unbounded, a.change);
}

Enclosure raised(Argument a, double p) {
  if (p == 0) return Enclosure::of(1);
  if (p < 0) return reciprocal(raised(a, -p));
  if (p == 1) return a;
  if (p == 2) return square(a);
  if (p == 4) return square(square(a));
  if (p == 3) return within(multiply(square(a), a), a.low * a.low * a.low, a.high * a.high * a.high);
  const bool is_whole = p == std::floor(p), is_even = std::fmod(p, 2) == 0;
  const double low = is_even ? a.smallest() : is_whole ? a.low : std::max(a.low, 0.0);
  const double high = is_even ? a.largest() : is_whole ? a.high : std::max(a.high, 0.0);
  const double steepest = p > 1 ? a.largest() : low;
  return curve(a, std::pow(low, p), std::pow(high, p), p * std::pow(steepest, p - 1), steepest / std::max(p, 2.0));
}

Enclosure cosine(Argument a) {
  const auto holds = [&](double angle) { return std::ceil((a.low - angle) / (2 * pi)) * 2 * pi + angle <= a.high; };
  const double one = std::cos(a.low), other = std::cos(a.high);
  return curve(a, holds(pi) ? -1 : std::min(one, other), holds(0) ? 1 : std::max(one, other), 1, 1);
}

Enclosure sine(Argument a) { return a.width() > 0 ? cosine(shifted(a, -pi / 2)) : Enclosure::of(std::sin(a.low)); }

Enclosure arctangent(Argument a) {
  const double gap = a.smallest();
  return curve(a, std::atan(a.low), std::atan(a.high), 1 / (1 + gap * gap), std::max(gap, 1.0) / 2);
}

Enclosure angle(Argument y, Argument x) {
  if (x.low > 0) return arctangent(divide(y, x));
  if (y.smallest() > 0) return shifted(scaled(-1, arctangent(divide(x, y))), std::copysign(pi / 2, y.low));
  return jump(-pi, pi, x.change + y.change);
}

Enclosure arcsine(Argument given) {
  const Enclosure a = within(given, -1, 1);
  return curve(a, std::asin(a.low), std::asin(a.high), 1 / std::sqrt(1 - a.largest() * a.largest()), 1 - a.largest());
}

Enclosure error_function(Argument a, double (*f)(double)) {
  const double gap = a.smallest();
  return curve(a, f(a.low), f(a.high), 2 * std::numbers::inv_sqrtpi * std::exp(-gap * gap), 0.5 / std::max(gap, 1.0));
}

/// Γ and its logarithm have one minimum on the positive axis, and poles on the other.
Enclosure gamma_function(Argument a, double (*f)(double)) {
  constexpr double lowest_at = 1.4616321449683623;
  if (a.low <= 0) return a.width() > 0 ? jump(-unbounded, unbounded, a.change) : Enclosure::of(f(a.low));
  const double low = f(std::clamp(lowest_at, a.low, a.high)), high = std::max(f(a.low), f(a.high));
  return curve(a, low, high, 2 * (high - low) / a.width(), std::min(a.low, 1.0) / 2);
}

Enclosure staircase(Argument a, double (*f)(double)) { return jump(f(a.low), f(a.high), a.change); }
double signum(double value) { return value < 0 ? -1 : value > 0 ? 1 : 0; }

/// a - b whole(a / b), which lies between `low` and `high`.
Enclosure left_over(Argument a, Argument b, double (*whole)(double), double low, double high) {
  return within(subtract(a, multiply(b, staircase(divide(a, b), whole))), low, high);
}

}  // namespace

[[gnu::flatten]] Enclosure add(Argument a, Argument b) {
  return made(a.low + b.low, a.high + b.high, a.change + b.change, a.error + b.error);
}

[[gnu::flatten]] Enclosure subtract(Argument a, Argument b) { return add(a, {-b.high, -b.low, b.change, b.error}); }

[[gnu::flatten]] Enclosure multiply(Argument a, Argument b) {
  const auto [low, high] = std::minmax({a.low * b.low, a.low * b.high, a.high * b.low, a.high * b.high});
  const Axes bulge = tabulate<4>([&](int k) { return bulge_share * a.change[k] * b.change[k]; });
  return made(low, high, a.largest() * b.change + b.largest() * a.change,
              a.largest() * b.error + b.largest() * a.error + bulge);
}

[[gnu::flatten]] Enclosure square(Argument a) { return within(multiply(a, a), a.smallest() * a.smallest(), unbounded); }
Enclosure divide(Argument a, Argument b) { return multiply(a, reciprocal(b)); }

Enclosure power(Argument a, Argument b) {
  return b.width() == 0 ? raised(a, b.low) : exponential(multiply(b, logarithm(a)));
}

Enclosure maximum(Argument a, Argument b) {
  if (a.low >= b.high) return a;
  if (b.low >= a.high) return b;
  const Axes change = a.change + b.change, kink = capped(change, std::min(a.high - b.low, b.high - a.low));
  return made(std::max(a.low, b.low), std::max(a.high, b.high), change, a.error + b.error + kink);
}

Enclosure minimum(Argument a, Argument b) { return scaled(-1, maximum(scaled(-1, a), scaled(-1, b))); }

Enclosure less(Argument a, Argument b) { return jump(a.high < b.low, a.low < b.high, a.change + b.change); }

Enclosure equal(Argument a, Argument b) {
  const bool may_be = a.low <= b.high && b.low <= a.high;
  return jump(may_be && a.width() + b.width() == 0, may_be, a.change + b.change);
}

Enclosure negation(Argument a) { return equal(a, Enclosure::of(0)); }

Enclosure select(Argument condition, Argument a, Argument b) {
  if (condition.smallest() > 0) return a;
  if (condition.largest() == 0) return b;
  const Enclosure both = jump(std::min(a.low, b.low), std::max(a.high, b.high), condition.change);
  return made(both.low, both.high, both.change + a.change + b.change, both.error + a.error + b.error);
}

Function function_named(std::string_view name) {
  using A = Argument;
  static const std::map<std::string_view, Function> functions{
      {"abs", [](A a, A) { return absolute(a); }},
      {"fabs", [](A a, A) { return absolute(a); }},
      {"sqrt", [](A a, A) { return raised(a, 0.5); }},
      {"cbrt", [](A a, A) { return multiply(staircase(a, signum), raised(absolute(a), 1.0 / 3)); }},
      {"exp", [](A a, A) { return exponential(a); }},
      {"exp2", [](A a, A) { return exponential(scaled(std::numbers::ln2, a)); }},
      {"expm1", [](A a, A) { return curve(a, std::expm1(a.low), std::expm1(a.high), std::exp(a.high), 1); }},
      {"ln", [](A a, A) { return logarithm(a); }},
      {"log", [](A a, A) { return logarithm(a); }},
      {"log2", [](A a, A) { return scaled(std::numbers::log2e, logarithm(a)); }},
      {"log10", [](A a, A) { return scaled(std::numbers::log10e, logarithm(a)); }},
      {"log1p", [](A a, A) { return logarithm(shifted(a, 1)); }},
      {"sin", [](A a, A) { return sine(a); }},
      {"cos", [](A a, A) { return cosine(a); }},
      {"tan", [](A a, A) { return divide(sine(a), cosine(a)); }},
      {"asin", [](A a, A) { return arcsine(a); }},
      {"acos", [](A a, A) { return shifted(scaled(-1, arcsine(a)), pi / 2); }},
      {"atan", [](A a, A) { return arctangent(a); }},
      {"atan2", angle},
      {"sinh", [](A a, A) { return curve(a, std::sinh(a.low), std::sinh(a.high), std::cosh(a.largest()), 1); }},
      {"cosh", [](A a, A) { return curve(a, ::cosh(a.smallest()), ::cosh(a.largest()), ::sinh(a.largest()), 1); }},
      {"tanh", [](A a, A) { return curve(a, ::tanh(a.low), ::tanh(a.high), ::pow(::cosh(a.smallest()), -2), 0.5); }},
      {"asinh", [](A a, A) { return curve(a, ::asinh(a.low), ::asinh(a.high), 1 / ::hypot(1, a.smallest()), 1); }},
      {"acosh", [](A a, A) { return logarithm(add(a, raised(shifted(square(a), -1), 0.5))); }},
      {"atanh", [](A a, A) { return scaled(0.5, logarithm(divide(shifted(a, 1), shifted(scaled(-1, a), 1)))); }},
      {"erf", [](A a, A) { return error_function(a, ::erf); }},
      {"erfc", [](A a, A) { return error_function(a, ::erfc); }},
      {"tgamma", [](A a, A) { return gamma_function(a, ::tgamma); }},
      {"lgamma", [](A a, A) { return gamma_function(a, ::lgamma); }},
      {"sign", [](A a, A) { return staircase(a, signum); }},
      {"floor", [](A a, A) { return staircase(a, ::floor); }},
      {"ceil", [](A a, A) { return staircase(a, ::ceil); }},
      {"round", [](A a, A) { return staircase(a, ::round); }},
      {"trunc", [](A a, A) { return staircase(a, ::trunc); }},
      {"rint", [](A a, A) { return staircase(a, ::rint); }},
      {"fmod", [](A a, A b) { return left_over(a, b, ::trunc, a.low < 0 ? -b.largest() : 0, b.largest()); }},
      {"remainder", [](A a, A b) { return left_over(a, b, ::rint, -b.largest() / 2, b.largest() / 2); }},
      {"pow", power},
      {"hypot", [](A a, A b) { return raised(add(square(a), square(b)), 0.5); }},
      {"fmin", minimum},
      {"fmax", maximum},
      {"copysign", [](A a, A b) { return select(less(b, {}), scaled(-1, absolute(a)), absolute(a)); }},
      {"fdim", [](A a, A b) { return maximum(subtract(a, b), {}); }}};
  const auto found = functions.find(name);
  return found == functions.end() ? nullptr : found->second;
}

}  // namespace interval
}  // namespace facet

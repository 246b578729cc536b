#include <fmt/core.h>
#include <muParser.h>

#include <algorithm>
#include <list>
#include <map>
#include <numbers>

#include "case/bytecode.hpp"
#include "case/source.hpp"
#include "facet/mesh/error.hpp"
#include "facet/run/declaration.hpp"
#include "facet/run/detail/node.hpp"
#include "facet/run/text.hpp"

namespace facet {
namespace {

constexpr std::size_t deepest_definition = 200;
constexpr const char* built_in_names[] = {"x", "y", "z", "t", "pi"};

/// The functions of <cmath>. Those that muparser has are replaced too, since its own lose digits.
void define_functions(mu::Parser& parser) {
  using Unary = double (*)(double);
  using Binary = double (*)(double, double);
  static const std::pair<const char*, Unary> unary[] = {
      {"fabs", ::fabs},   {"cbrt", ::cbrt},   {"exp2", ::exp2},     {"expm1", ::expm1},   {"log", ::log},
      {"log2", ::log2},   {"log10", ::log10}, {"log1p", ::log1p},   {"asinh", ::asinh},   {"acosh", ::acosh},
      {"atanh", ::atanh}, {"erf", ::erf},     {"erfc", ::erfc},     {"floor", ::floor},   {"ceil", ::ceil},
      {"round", ::round}, {"trunc", ::trunc}, {"tgamma", ::tgamma}, {"lgamma", ::lgamma}, {"rint", ::rint}};
  static const std::pair<const char*, Binary> binary[] = {
      {"pow", ::pow},   {"hypot", ::hypot}, {"fmod", ::fmod},         {"remainder", ::remainder},
      {"fmin", ::fmin}, {"fmax", ::fmax},   {"copysign", ::copysign}, {"fdim", ::fdim}};
  for (const auto& [name, function] : unary) parser.DefineFun(name, function);
  for (const auto& [name, function] : binary) parser.DefineFun(name, function);
}

/// Refuses what muparser would silently misread, and drops the spaces that it does not allow before a bracket.
std::string screened(std::string_view formula, const std::string& place) {
  const auto refuse = [&](std::string_view cause) {
    throw InputError(place, fmt::format("{} in {}", cause, in_quotes(formula.substr(0, 200))));
  };
  std::string result;
  std::vector<bool> has_comparison{false};  // In the present operand of && or ||, for each open bracket.
  for (std::size_t i = 0; i < formula.size(); ++i) {
    const char c = std::isspace(static_cast<unsigned char>(formula[i])) ? ' ' : formula[i];
    const auto is_one_of = [c](std::string_view set) { return set.find(c) != std::string_view::npos; };
    if (!std::isalnum(static_cast<unsigned char>(c)) && !is_one_of(" _.+-*/^()<>=!&|?:,")) {
      refuse("a character that formulas do not have");
    }
    if (formula.substr(i, 2) == "**") refuse("write ^ for a power, not **");
    if (c == ',' && has_comparison.size() == 1) refuse("write decimals with a point, not a comma,");
    if (c == '(') {
      while (result.ends_with(' ')) result.pop_back();
      has_comparison.push_back(false);
    }
    if (c == ')' && has_comparison.size() > 1) has_comparison.pop_back();
    if (is_one_of("&|?:,")) has_comparison.back() = false;
    result += c;
    if (!is_one_of("<>=!")) continue;
    if (formula.substr(i + 1, 1) == "=") {
      result += formula[++i];
    } else if (c == '=') {
      refuse("write == to compare, not a lone =");
    }
    if (has_comparison.back()) refuse("write a < b && b < c, not a chain of comparisons,");
    has_comparison.back() = true;
  }
  return result;
}

/// A formula with the definitions that it uses. Each of those is worked out once at a point, and constant ones just
/// once.
class Formula final : public Source {
 public:
  Formula(const Node* definitions, std::vector<std::string> unknown_names)
      : definitions_(definitions), unknown_names_(std::move(unknown_names)) {}

  /// Adds a formula after the definitions that it needs. The one added last gives the value.
  void compile(const std::string& text, const std::string& place) { depends = add_stage(text, place).depends; }

  void evaluate(std::span<const Point> points, double time, std::span<const double> unknown,
                std::span<double> values) const override {
    time_ = time;
    if (!depends.position && !depends.unknown) {
      std::ranges::fill(values, run());
      return;
    }
    for (std::size_t i = 0; i < points.size(); ++i) {
      position_ = points[i];
      if (depends.unknown) unknown_ = unknown[i];
      if (uses_second_unknown_) second_unknown_ = unknown[points.size() + i];
      values[i] = run();
    }
  }

  std::vector<Term> terms() const override {
    Expression expression;
    return expression.terms(add_to(expression));
  }

  Sources conditions() const override {
    Expression expression;
    add_to(expression);
    return expression.conditions();
  }

 private:
  struct Stage {
    mu::Parser parser;
    Dependence depends;
    double value = 0;
  };

  Expression::Id add_to(Expression& expression) const {
    std::map<const double*, Expression::Id> results{{&time_, expression.variable(Expression::time)},
                                                    {&unknown_, expression.variable(Expression::unknown)}};
    results[&second_unknown_] = results[&unknown_];  // What depends on it is taken apart, but never evaluated, there.
    for (const auto axis : {Expression::x, Expression::y, Expression::z}) {
      results[&position_[axis]] = expression.variable(axis);
    }
    for (const Stage* stage : varying_) results[&stage->value] = translate(stage->parser, results, expression);
    return results.at(&last_->value);
  }

  double run() const {
    for (Stage* stage : varying_) stage->value = stage->parser.Eval();
    return last_->value;
  }

  Stage& add_stage(const std::string& text, const std::string& place) {
    Stage& stage = stages_.emplace_back();
    try {
      stage.parser.ClearConst();
      stage.parser.DefineConst("pi", std::numbers::pi);
      define_functions(stage.parser);
      // muparser's optimiser rounds the constants beside && and || to integers. `Expression` folds constants too.
      stage.parser.EnableOptimizer(text.find_first_of("&|") == std::string::npos);
      stage.parser.SetExpr(screened(text, place));
      const mu::varmap_type used = stage.parser.GetUsedVar();
      for (const auto& variable : used) bind(stage, variable.first, place);
      stage.value = stage.parser.Eval();
    } catch (const mu::ParserError& error) {
      throw InputError(place, fmt::format("cannot read the formula {}: {}", in_quotes(text.substr(0, 200)),
                                          error.GetMsg().substr(0, 200)));
    }
    if (stage.depends.any()) varying_.push_back(&stage);
    return *(last_ = &stage);
  }

  void bind(Stage& stage, const std::string& name, const std::string& place) {
    const Node* definition = definitions_ ? definitions_->find(name) : nullptr;
    if (name == "x" || name == "y" || name == "z") {
      stage.parser.DefineVar(name, &position_[name[0] - 'x']);
      stage.depends.position = true;
    } else if (name == "t") {
      stage.parser.DefineVar(name, &time_);
      stage.depends.time = true;
    } else if (std::ranges::count(unknown_names_, name)) {
      if (definition) throw InputError(place, name + " is both the solution and a name in [define]; rename the latter");
      const bool is_second = name != unknown_names_.front();
      stage.parser.DefineVar(name, is_second ? &second_unknown_ : &unknown_);
      uses_second_unknown_ = uses_second_unknown_ || is_second;
      stage.depends.unknown = true;
    } else if (definition) {
      bind_definition(stage, *definition);
    } else if (std::ranges::count(solution_names(), name) > 0) {
      throw InputError(place, "this value cannot depend on " + name);
    } else {
      std::vector<std::string> names(std::begin(built_in_names), std::end(built_in_names));
      if (definitions_) std::ranges::transform(definitions_->items, std::back_inserter(names), &Node::name);
      throw InputError(place,
                       fmt::format("the formula has the unknown name {}{}", in_quotes(name), suggestion(name, names)));
    }
  }

  void bind_definition(Stage& stage, const Node& definition) {
    const std::string& name = definition.name;
    if (definition.kind == Node::Kind::number) return stage.parser.DefineConst(name, definition.number);
    if (!defined_.contains(name)) {
      const std::string place = definition.place + ": define." + name;
      if (std::ranges::count(open_, name)) {
        throw InputError(place, fmt::format("depends on itself: {} -> {}", joined(open_, " -> "), name));
      }
      if (open_.size() == deepest_definition) {
        throw InputError(place, fmt::format("definitions nest more than {} deep", deepest_definition));
      }
      open_.push_back(name);
      defined_[name] = &add_stage(definition.text, place);
      open_.pop_back();
    }
    Stage& used = *defined_[name];
    if (!used.depends.any()) return stage.parser.DefineConst(name, used.value);
    stage.parser.DefineVar(name, &used.value);
    stage.depends |= used.depends;
  }

  const Node* definitions_;  ///< Used only while compiling.
  std::vector<std::string> unknown_names_, open_;
  std::map<std::string, Stage*> defined_;
  std::list<Stage> stages_;
  std::vector<Stage*> varying_;  ///< Each after those that it uses.
  Stage* last_ = nullptr;
  mutable Point position_{};
  mutable double time_ = 0, unknown_ = 0, second_unknown_ = 0;
  bool uses_second_unknown_ = false;
};

}  // namespace

std::shared_ptr<const Source> formula_source(const std::string& formula, const std::string& place,
                                             const Node* definitions, std::string_view unknown) {
  const auto source = std::make_shared<Formula>(definitions, solution_names(unknown));
  source->compile(formula, place);
  return source->depends.any() ? source : constant_source(source->constant());
}

void check_definitions(const Node& definitions) {
  std::vector<std::string> unknowns = solution_names();
  std::erase_if(unknowns, [&](const std::string& name) { return definitions.find(name); });
  for (const Node& item : definitions.items) {
    const std::string place = item.place + ": " + key_text({"define", item.name});
    const auto is_letter = [](unsigned char c) { return std::isalnum(c) || c == '_'; };
    if (item.name.empty() || !std::ranges::all_of(item.name, is_letter) || std::isdigit(item.name[0])) {
      throw InputError(place, "a name has letters, digits and _ only, and does not start with a digit");
    }
    if (std::ranges::count(built_in_names, item.name)) throw InputError(place, "this name is built in");
    if (item.kind != Node::Kind::text && (item.kind != Node::Kind::number || !std::isfinite(item.number))) {
      throw InputError(place, "must be a finite number or a formula");
    }
  }
  Formula all(&definitions, unknowns);
  for (const Node& item : definitions.items) all.compile(item.name, item.place + ": define." + item.name);
}

}  // namespace facet

#include "results/exact_solutions.hpp"

#include <algorithm>
#include <array>

#include "facet/mesh/parallel.hpp"
#include "facet/run/centres.hpp"
#include "facet/run/text.hpp"
#include "results/topic.hpp"

namespace facet {
namespace {

const Setting<ScalarValue> exact_value{results_topic, "exact.*", unset(),
                                       "The exact solution for the field of this name, a vector for a vector. The "
                                       "summary then has the field's errors."};

template <ValueType T>
std::function<std::vector<Point>(double)> evaluator(const Input& input, std::span<const Point> centres,
                                                    double end_time) {
  const auto value = input.as<Value<T>>();
  value.at(centres, end_time);
  return [value, centres](double time) {
    std::vector<T> values(centres.size());
    value.evaluate(centres, time, {}, values);
    std::vector<Point> readings(centres.size());
    std::ranges::transform(values, readings.begin(), [](const T& entry) { return Point{entry}; });
    return readings;
  };
}

}  // namespace

ExactSolutions::ExactSolutions(const Settings& settings, const Mesh& mesh, std::span<const Field> fields,
                               double end_time)
    : mesh_(mesh) {
  const std::span<const Point> centres = owned_centres(mesh);
  std::vector<std::string> names;
  for (const Field& field : fields) {
    if (!field.in_cell) continue;
    names.push_back(field.name);
    if (const Settings exact = settings.within(field.name); exact.has(exact_value)) {
      Input input = exact.read(exact_value);
      (mesh.axisymmetric ? input.form.may_swirl : input.form.three_components) = field.vector_size == 3;
      solutions_.push_back(
          {field, (field.vector_size ? evaluator<Point> : evaluator<double>)(input, centres, end_time)});
    } else if (field.exact) {
      solutions_.push_back({field, [exact = field.exact, centres](double time) {
                              std::vector<Point> values(centres.size());
                              std::ranges::transform(centres, values.begin(),
                                                     [&](const Point& x) { return exact(x, time); });
                              return values;
                            }});
    }
  }
  for (const std::string& name : settings.names(exact_value)) {
    // A physics may have keys of its own in [exact].
    if (std::ranges::count(names, name) || settings.file().sought.contains({"exact", name})) continue;
    settings.within(name).refuse(exact_value, "this case has no such field" + suggestion(name, names));
  }
}

Node ExactSolutions::errors(double time) const {
  Node errors;
  for (const auto& [field, at_centres] : solutions_) {
    const std::vector<Point> exact = at_centres(time);
    std::array<double, 3> sums{};
    auto& [volume, first_powers, squares] = sums;
    double largest = 0;
    for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
      const double error = norm(field.in_cell(cell) - exact[cell]), weight = mesh_.cell_volume[cell];
      volume += weight;
      first_powers += weight * error;
      squares += weight * error * error;
      largest = std::max(largest, error);
    }
    parallel::sum(sums);
    largest = parallel::max(largest);
    errors.set({field.name, "l1"}, Node::of(first_powers / volume));
    errors.set({field.name, "l2"}, Node::of(std::sqrt(squares / volume)));
    errors.set({field.name, "linf"}, Node::of(std::isnan(squares) ? squares : largest));
  }
  return errors;
}

}  // namespace facet

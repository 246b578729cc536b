#include "common/conduction/medium.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "common/conduction/extremes.hpp"
#include "facet/mesh/error.hpp"
#include "facet/mesh/parallel.hpp"
#include "facet/run/peaks.hpp"

namespace facet::scalar {
namespace {

template <ValueType T>
T value_at(const Value<T>& value, const Point& position, double time, double unknown) {
  T result{};
  value.evaluate({&position, 1}, time, {&unknown, 1}, {&result, 1});
  return result;
}

template <ValueType T>
bool is_uniform(const Value<T>& value) {
  return !value.depends_on_position() && !value.depends_on_time();
}

double trace(const Tensor& k) { return k[0][0] + k[1][1] + k[2][2]; }

/// Gives `store` a value in each of the material's cells. A value out of its range is the user's fault.
template <ValueType T, std::invocable<Index, T> F>
void for_cells(const Material& material, const CellField& field, const Value<T>& value, double time, F store) {
  const std::span cells(material.cells);
  const bool is_even = value.is_constant();
  const auto found = is_even ? std::vector{value.constant()}
                             : value.at(picked(field.mesh.cell_centre, cells), time, picked(field.values, cells));
  for (std::size_t i = 0; i < cells.size(); ++i) store(cells[i], found[is_even ? 0 : i]);
}

/// Refuses a value that the initial field puts out of its range, but for a zero, from which it may yet rise.
template <ValueType T>
void check_start(const Material& material, const CellField& field, const Value<T>& value) {
  std::vector<Index> cells = material.cells;
  std::erase_if(cells, [&](Index c) {
    const T found = value_at(value, field.mesh.cell_centre[c], 0, field.values[c]);
    if constexpr (std::same_as<T, double>) {
      return found == 0;
    } else {
      return value.is_isotropic() && found[0][0] == 0;
    }
  });
  value.at(picked(field.mesh.cell_centre, cells), 0, picked(field.values, cells));
}

}  // namespace

Medium::Medium(std::vector<Material> materials, std::vector<Contact> contacts, const CellField& field, double scale)
    : enthalpy(field.mesh),
      mesh_(field.mesh),
      field_(field),
      materials_(std::move(materials)),
      contacts_(std::move(contacts)),
      is_isotropic_(std::ranges::all_of(materials_, [](const Material& m) { return m.diffusivity.is_isotropic(); })),
      conductivity_(mesh_) {
  is_isotropic_ ? diffusivity_.assign(mesh_.cell_count, 1.0) : tensors_.assign(mesh_.cell_count, identity_tensor);
  for (const Material& material : materials_) {
    double lowest = std::numeric_limits<double>::infinity();
    for (const Index c : material.cells) lowest = std::min(lowest, field.values[c]);
    lowest = parallel::min(lowest);
    if (!std::isfinite(lowest)) continue;  // The region has no cells.
    define_conductivity(material, lowest, scale);
    define_capacity(material, lowest, scale);
    define_melting(material);
  }
  evaluate(true);
  follow();
}

void Medium::define_conductivity(const Material& material, double anchor, double scale) {
  const MatrixValue& value = material.diffusivity;
  if (!value.depends_on_unknown()) return;
  check_start(material, field_, value);
  const auto formula = [value](const Point& position, double time, double unknown) {
    const Tensor k = value_at(value, position, time, unknown);
    return value.is_isotropic() ? k[0][0] : trace(k);
  };
  PeakFinder peaks;
  peaks.watch(value);
  for (const Index region : material.regions)
    conductivity_.define(region, formula, is_uniform(value), anchor, scale, peaks);
}

void Medium::define_capacity(const Material& material, double anchor, double scale) {
  std::vector<ScalarValue> factors{material.density, material.specific_heat};
  std::erase_if(factors, [](const ScalarValue& value) { return !value.depends_on_unknown(); });
  if (factors.empty()) return;
  for (const ScalarValue& value : factors) check_start(material, field_, value);
  const auto formula = [factors](const Point& position, double time, double unknown) {
    double product = 1;
    for (const ScalarValue& value : factors) {
      const double factor = value_at(value, position, time, unknown);
      product *= factor < 0 ? std::nan("") : factor;
    }
    return product;
  };
  PeakFinder peaks;
  for (const ScalarValue& value : factors) peaks.watch(value);
  for (const Index region : material.regions)
    enthalpy.factor.define(region, formula, std::ranges::all_of(factors, is_uniform<double>), anchor, scale, peaks);
}

void Medium::define_melting(const Material& material) {
  if (!material.latent_heat) return;
  enthalpy.can_melt = true;
  enthalpy.ranges.resize(mesh_.regions.size());
  enthalpy.latent.resize(mesh_.cell_count);
  enthalpy.liquid_fraction.resize(mesh_.cell_count_with_ghosts());
  for (const Index region : material.regions) enthalpy.ranges[region] = material.melting_range;
  const std::vector<Point> centres = picked(mesh_.cell_centre, material.cells);
  const std::vector<double> half_molten(centres.size(),
                                        0.5 * (material.melting_range.solidus + material.melting_range.liquidus));
  const std::vector<double> heats = material.latent_heat->at(centres);
  const std::vector<double> densities = material.density.at(centres, 0, half_molten);
  for (std::size_t i = 0; i < centres.size(); ++i) enthalpy.latent[material.cells[i]] = densities[i] * heats[i];
}

void Medium::set_times(double from, double to) {
  conductivity_.time = to;
  enthalpy.factor.time = 0.5 * (from + to);
  evaluate(false);
}

void Medium::evaluate(bool is_first) {
  for (const Material& material : materials_) {
    const MatrixValue& k = material.diffusivity;
    if (!k.depends_on_unknown() && (is_first || k.depends_on_time())) {
      if (is_isotropic_)
        for_cells(material, field_, k, conductivity_.time,
                  [&](Index c, const Tensor& t) { diffusivity_[c] = t[0][0]; });
      if (!is_isotropic_)
        for_cells(material, field_, k, conductivity_.time, [&](Index c, const Tensor& t) { tensors_[c] = t; });
    }
    if (!is_first && !material.density.depends_on_time() && !material.specific_heat.depends_on_time()) continue;
    for (const Index c : material.cells) enthalpy.capacity[c] = 1;
    for (const ScalarValue* value : {&material.density, &material.specific_heat}) {
      if (value->depends_on_unknown()) continue;
      for_cells(material, field_, *value, enthalpy.factor.time,
                [&](Index c, double factor) { enthalpy.capacity[c] *= factor; });
    }
  }
}

void Medium::follow() {
  for (const Material& material : materials_) {
    if (!material.diffusivity.depends_on_unknown() || material.diffusivity.is_isotropic()) continue;
    std::vector<Tensor> found(material.cells.size());
    material.diffusivity.evaluate(picked(mesh_.cell_centre, material.cells), conductivity_.time,
                                  picked(field_.values, material.cells), found);
    for (std::size_t i = 0; i < found.size(); ++i) {
      const double size = trace(found[i]);
      tensors_[material.cells[i]] = size > 0 && std::isfinite(size) ? found[i] / size : identity_tensor / 3.0;
    }
  }
}

std::optional<Divergence> Medium::fault() const {
  if (!conductivity_.varies() && !enthalpy.factor.varies()) return std::nullopt;
  constexpr double overshoot = 1e-2;
  const auto [low, high] = extremes(field_);
  const double middle = 0.5 * (low.value + high.value);
  for (const Material& material : materials_) {
    const Index region = material.regions.front();
    const bool has_one_region = material.regions.size() == 1;
    const ScalarValue& capacity =
        material.specific_heat.depends_on_unknown() ? material.specific_heat : material.density;
    for (const auto& [property, place] :
         {std::pair(&conductivity_, &material.diffusivity.place()), std::pair(&enthalpy.factor, &capacity.place())}) {
      Extreme worst;
      const auto check = [&, law = property](Index cell, double value, const Point& position) {
        if (has_one_region && mesh_.cell_region[cell] != region) return;
        if (!law->holds(cell, value) && !law->holds(cell, std::lerp(value, middle, overshoot)))
          worst.offer(std::abs(value - middle), value, position);
      };
      for (const Index c : material.cells) check(c, field_.values[c], mesh_.cell_centre[c]);
      for (Index f = mesh_.interior_face_count; f < mesh_.face_count && property == &conductivity_; ++f)
        check(mesh_.owner[f], field_.boundary_values[f - mesh_.interior_face_count], mesh_.face_centre[f]);
      worst.agree();
      if (!worst.is_found()) continue;
      return Divergence{
          fmt::format("{}: is negative or not finite where the solution reaches {:.6g},", *place, worst.value),
          worst.position};
    }
    if (material.diffusivity.is_isotropic() || !material.diffusivity.depends_on_unknown()) continue;
    try {
      for_cells(material, field_, material.diffusivity, conductivity_.time, [](Index, const Tensor&) {});
    } catch (const InputError& error) {  // All ranks throw together.
      return Divergence{std::string(error.what()) + "; the solution is largest", high.position};
    }
  }
  return std::nullopt;
}

bool Medium::has_steady_capacity() const {
  return std::ranges::none_of(materials_, [](const Material& material) {
    return material.density.depends_on_time() || material.specific_heat.depends_on_time();
  });
}

Terms Medium::diffusion(DiffusionOptions options) const {
  options.contacts = contacts_;
  return is_isotropic_ ? facet::diffusion(diffusivity_, field_, std::move(options))
                       : facet::diffusion(tensors_, field_, std::move(options));
}

Point Medium::diffusive_flux(Index cell, const Point& gradient) const {
  const Point flux = is_isotropic_ ? -diffusivity_[cell] * gradient : -(tensors_[cell] * gradient);
  return conductivity_.at(cell, field_.values[cell]) * flux;
}

}  // namespace facet::scalar

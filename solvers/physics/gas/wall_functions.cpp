#include "gas/wall_functions.hpp"

#include "common/turbulence/spalart_allmaras.hpp"
#include "common/turbulence/sst.hpp"
#include "gas/boundary_states.hpp"

namespace facet {
namespace {

/// The gas between a wall and the centre of its cell, with the properties of their mean temperature.
template <Number T>
struct GasLayer {
  T rho, mu;
  turbulence::WallLayer<T> law;

  GasLayer(const GasModel& model, const T& p, const T& temperature, const T& speed, const T& depth, const T& roughness)
      : rho(p / (model.gas.gas_constant * temperature)),
        mu(model.transport->viscosity(temperature)),
        law(model.turbulence.wall_functions ? turbulence::wall_layer(speed, depth, mu / rho, roughness)
                                            : turbulence::viscous_sublayer(speed, depth, mu / rho)) {}

  /// Of a quantity with this Prandtl or Schmidt number, per unit difference in it.
  T transfer(const GasModel& model, double prandtl) const {
    return (model.turbulence.wall_functions ? conductivity_ratio(law, T(prandtl)) : T(1.0)) * mu /
           (prandtl * law.depth);
  }
};

struct WallCellBoundary {
  using Type = GasBoundary::Type;
  GasModel model;
  Type type;

  template <Number T>
  struct Terms {
    WideRow<T> surface, flux;
  };

  /// The layer's properties depend on the wall's temperature, which a heat flux leaves to be found.
  template <Number T>
  Terms<T> terms(const WideFace<T>& face) const {
    constexpr double coldest_share = 0.1;
    if (type == Type::isothermal_wall) return terms_at(face, face.given[4]);
    const T inside = face.below[4] / (model.gas.gas_constant * face.below[0]);
    Terms<T> found = terms_at(face, inside);
    for (int round = 0; round < 2; ++round) {
      const T wall = found.surface[4] / (model.gas.gas_constant * found.surface[0]);
      found = terms_at(face, max(wall, coldest_share * inside));
    }
    return found;
  }

  template <Number T>
  [[gnu::noinline]] Terms<T> terms_at(const WideFace<T>& face, const T& guess) const {
    const T& depth = face.depth;
    const Euler<3> gas{model.gas};
    const auto cell = from_vector<Primitive<T, 3>>(slice<5>(face.below));
    const auto given = from_vector<BoundaryRow<T, 3>>(slice<5>(face.given));
    const Vector<T, 3> velocity = tangential(given.vector, face.n), slip = tangential(cell.v, face.n) - velocity;
    const T inside = gas.temperature(cell), dynamic = 0.5 / gas.cp() * dot(slip, slip);
    const double prandtl = model.transport->prandtl;
    const GasLayer<T> layer(model, cell.p, 0.5 * (inside + guess), sqrt(dot(slip, slip)), depth, face.given[5]);

    // With a uniform effective Prandtl number, the layer recovers that share of the dynamic temperature (Crocco).
    const T friction = layer.law.viscosity_ratio * layer.mu / depth, transfer = layer.transfer(model, prandtl);
    const T recovered = inside + friction / transfer * dynamic, resistance = 1.0 / (gas.cp() * transfer);
    T temperature = given.last, heat = given.last;
    if (type == Type::wall) {
      temperature = recovered + resistance * heat;
    } else if (type == Type::isothermal_wall) {
      heat = (temperature - recovered) / resistance;
    } else {
      const auto outside = ConvectiveWall<T>::of(given, face.n);
      temperature = convective_wall_temperature(outside, recovered, resistance, model.stefan_boltzmann);
      heat = outside.heat_flux(temperature, model.stefan_boltzmann);
    }

    const Vector<T, 2> eddies = slice<2, 5>(face.below);
    const Vector<T, 2> outflow = model.turbulence.kind == turbulence::Kind::sst
                                     ? turbulence::Sst{}.wall_flux(eddies, layer.law)
                                     : slice<2>(turbulence::SpalartAllmaras{}.wall_flux(slice<1>(eddies), layer.law));
    return {join(face.inner[4] / (gas.gas_constant * temperature), velocity, face.inner[4], Vector<T, 2>{}),
            join(T(0.0), friction * slip, friction * dot(slip, velocity) - heat, layer.rho * outflow)};
  }

  /// Gradients ask for the state at no depth. Under wall functions they get that of the profile outside the wall layer:
  /// the wall's own would make the cell's slopes far too steep.
  template <Number T>
  WideRow<T> state(const WideFace<T>& face) const {
    if (any(face.depth > 0.0)) return terms(face).surface;
    const bool slips = model.turbulence.wall_functions, is_held = !slips && type == Type::isothermal_wall;
    const T& p = face.inner[4];
    return join(is_held ? p / (model.gas.gas_constant * face.given[4]) : face.inner[0],
                tangential(slice<3, 1>(slips ? face.inner : face.given), face.n), p, Vector<T, 2>{});
  }
};

}  // namespace

WallKernels wall_cell_kernels(const GasModel& model, GasBoundary::Type type) {
  const WallCellBoundary wall{model, type};
  const auto state = [wall](auto faces, auto* out) {
    for (const auto& face : faces) *out++ = wall.state(face);
  };
  const auto flux = [wall](auto faces, auto* out) {
    for (const auto& face : faces) *out++ = wall.terms(face).flux;
  };
  return {{state, state}, {flux, flux}};
}

double wall_transfer(const GasModel& model, const GasState& wall, const GasState& cell, const Point& n, double depth,
                     double roughness, double schmidt) {
  const double temperature = 0.5 * (model.temperature(wall) + model.temperature(cell));
  return GasLayer<double>(model, cell.p, temperature, norm(tangential(cell.v - wall.v, n)), depth, roughness)
      .transfer(model, schmidt);
}

}  // namespace facet

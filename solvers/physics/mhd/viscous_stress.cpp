#include "mhd/viscous_stress.hpp"

#include "facet/fv/number/lanes.hpp"

namespace facet::mhd {
namespace {

/// −τ·n.
Point viscous_flux(double viscosity, const FaceGradient& v, const Point& n) {
  const Tensor g = v.slope + outer(v.jump, n);
  return -viscosity * (g * n + transpose(g) * n - 2.0 / 3 * (g[0][0] + g[1][1] + g[2][2]) * n);
}

}  // namespace

ViscousStress::ViscousStress(MhdSystem& system)
    : system_(system),
      mesh_(system.mesh()),
      viscosity_(mesh_, system.scheme().viscosity.value_or(ScalarValue())),
      velocity_(mesh_, system.scheme().boundaries, 1),
      tractions_(mesh_.boundary_face_count()) {}

FaceGradient ViscousStress::on_boundary(std::size_t patch, Index face) const {
  const BoundaryKind kind = system_.scheme().boundaries[patch];
  if (kind == BoundaryKind::transmissive) return velocity_.without_normal_slope(face);
  if (kind == BoundaryKind::imposed) {
    return velocity_.with_value(face,
                                read_row<Plasma<double>>(system_.data().boundary, face - mesh_.interior_face_count).v);
  }
  if (system_.scheme().is_no_slip[patch]) return velocity_.with_value(face, {});
  const Point inner = velocity_.at_face(face, mesh_.owner[face]), n = mesh_.face_normal[face];
  return velocity_.with_value(face, inner - dot(inner, n) * n);
}

[[gnu::flatten]] Budget ViscousStress::add(std::span<const double> w, double time, std::span<double> r) {
  viscosity_.update(w, time);
  velocity_.find(w);
  for (Index face = 0; face < mesh_.interior_face_count; ++face) {
    const FaceGradient v = velocity_.between_cells(face);
    const double mean = 0.5 * (viscosity_[mesh_.owner[face]] + viscosity_[mesh_.neighbour[face]]);
    const Point flux = mesh_.face_area[face] * viscous_flux(mean, v, mesh_.face_normal[face]);
    add_through_face<1>(mesh_, face, join(flux, dot(flux, v.value)), r);
  }
  Budget work;
  for (std::size_t p = 0; p < mesh_.patches.size(); ++p) {
    const bool slips = is_closed(system_.scheme().boundaries[p]) && !system_.scheme().is_no_slip[p];
    for (Index face = mesh_.patches[p].begin; face < mesh_.patches[p].end; ++face) {
      const Point& n = mesh_.face_normal[face];
      const FaceGradient v = on_boundary(p, face);
      Point& flux = tractions_[face - mesh_.interior_face_count];
      flux = viscous_flux(viscosity_[mesh_.owner[face]], v, n);
      if (slips) flux = dot(flux, n) * n;
      const auto through = mesh_.face_area[face] * join(flux, slips ? 0 : dot(flux, v.value));
      add_through_face<1>(mesh_, face, through, r);
      work += {-through[3], 0, 0.5 * std::abs(through[3])};
    }
  }
  return work;
}

void ViscousStress::add_rates(std::span<const double> w, double time, std::span<double> rates) {
  viscosity_.update(w, time);
  for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
    double sum = 0;
    for (const Index face : mesh_.cell_faces[cell]) {
      const Index other = mesh_.is_boundary(face) ? cell : mesh_.across(face, cell);
      sum += 0.5 * (viscosity_[cell] + viscosity_[other]) * mesh_.face_area[face] /
             (depth_of(mesh_, face, cell) + depth_of(mesh_, face, other));
    }
    rates[cell] += 4.0 / 3 * sum / w[width * cell];
  }
}

}  // namespace facet::mhd

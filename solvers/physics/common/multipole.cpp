#include "common/multipole.hpp"

#include <algorithm>
#include <array>
#include <complex>
#include <limits>
#include <numbers>

#include "facet/mesh/parallel.hpp"

namespace facet {
namespace {

constexpr int highest_degree = 4;
using Harmonics = std::array<std::complex<double>, (highest_degree + 1) * (highest_degree + 2) / 2>;

/// In 3-D r^l P_l^m(cos θ) e^(imφ) about the x axis, for each m and then each l ≥ m. In a plane, (x + iy)^l.
Harmonics harmonics_at(const Point& x, bool is_plane) {
  Harmonics all{1};
  for (int l = 1; is_plane && l <= highest_degree; ++l) all[l] = all[l - 1] * std::complex(x[0], x[1]);
  std::complex<double> sectoral = 1;
  for (int m = 0, k = 0; !is_plane && m <= highest_degree; ++m) {
    std::complex<double> present = sectoral, last = 0;
    for (int l = m; l <= highest_degree; ++l) {
      all[k++] = present;
      present = ((2 * l + 1) * x[0] * present - (l + m) * dot(x, x) * last) / double(l + 1 - m);
      last = all[k - 1];
    }
    sectoral *= (2.0 * m + 1) * std::complex(x[1], x[2]);
  }
  return all;
}

/// The potential over G, from the integrals of the density times the harmonics. In 3-D it is the addition theorem
///, of which a body of revolution has only m = 0.
double potential_of(const Harmonics& moments, const Point& x, const Mesh& mesh) {
  if (mesh.dimension == 1) return 2 * std::numbers::pi * moments[0].real() * std::abs(x[0]);
  const bool is_plane = mesh.dimension == 2 && !mesh.axisymmetric;
  const Harmonics outer = harmonics_at(x / dot(x, x), is_plane);
  const auto product = [&](int k) { return (moments[k] * std::conj(outer[k])).real(); };
  double sum = 0;
  if (is_plane) {
    for (int l = 1; l <= highest_degree; ++l) sum += product(l) / l;
    return 2 * (moments[0].real() * std::log(norm(x)) - sum);
  }
  for (int m = 0, k = 0; m <= (mesh.axisymmetric ? 0 : highest_degree); ++m) {
    for (int l = m; l <= highest_degree; ++l) {
      double factor = m == 0 ? 1 : 2;
      for (int i = l - m + 1; i <= l + m; ++i) factor /= i;
      sum += factor * product(k++);
    }
  }
  return -sum / norm(x);
}

}  // namespace

Multipole::Multipole(const Settings& settings, const Declaration& choice, const Mesh& mesh,
                     const std::vector<bool>& is_mirror)
    : settings_(settings), choice_(choice), mesh_(mesh) {
  if (!mesh.periodic.empty()) settings.refuse(choice, "a mass in a periodic mesh is not isolated");
  std::vector<Index> mirror_faces;
  for (std::size_t p = 0; p < mesh.patches.size(); ++p) {
    for (Index face = mesh.patches[p].begin; face < mesh.patches[p].end; ++face) {
      if (mesh.face_area[face] > 0) (is_mirror[p] ? mirror_faces : open_faces_).push_back(face);
    }
  }
  find_mirrors(mirror_faces);
  for (Index cell = 0; cell < mesh.cell_count; ++cell) length_ += planar_volume(mesh, cell);
  length_ = std::pow(parallel::sum(length_), 1.0 / mesh.dimension);
}

void Multipole::find_mirrors(std::span<const Index> faces) {
  constexpr double round_off = 1e-5;
  const auto is_new = [&](Index face) {
    return std::ranges::none_of(mirrors_, [&](const Plane& plane) {
      const Point apart = mesh_.face_centre[face] - plane.point;
      return dot(mesh_.face_normal[face], plane.normal) > 1 - round_off &&
             std::abs(dot(apart, plane.normal)) <= round_off * norm(apart);
    });
  };
  while (true) {
    std::vector<double> offer;
    if (const auto face = std::ranges::find_if(faces, is_new); face != faces.end()) {
      const Point &point = mesh_.face_centre[*face], &normal = mesh_.face_normal[*face];
      offer = {point[0], point[1], point[2], normal[0], normal[1], normal[2]};
    }
    offer = parallel::all_gather(offer);
    if (offer.empty()) return;
    const Plane found{{offer[0], offer[1], offer[2]}, {offer[3], offer[4], offer[5]}};
    const auto is_square = [&](const Plane& plane) { return std::abs(dot(plane.normal, found.normal)) < round_off; };
    if (!std::ranges::all_of(mirrors_, is_square) || (mesh_.axisymmetric && std::abs(found.normal[1]) > round_off))
      settings_.refuse(choice_, "needs the planes of symmetry to be at right angles to one another");
    mirrors_.push_back(found);
  }
}

void Multipole::impose(std::span<const double> density, double constant, CellField& potential) const {
  Vector<double, 4> first{};
  for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
    const Point& x = mesh_.cell_centre[cell];
    first += density[cell] * mesh_.cell_volume[cell] * Vector<double, 4>{x[0], mesh_.axisymmetric ? 0 : x[1], x[2], 1};
  }
  parallel::sum(first.entries);
  const double mass = first[3];
  if (mass == 0) {
    for (const Index face : open_faces_) potential.boundary[face - mesh_.interior_face_count].value = 0;
    return;
  }
  const Point centre = slice<3>(first) / mass;
  double radius = std::numeric_limits<double>::max();
  for (const Index face : open_faces_) radius = std::min(radius, norm(mesh_.face_centre[face] - centre));
  radius = parallel::min(radius);

  const bool is_plane = mesh_.dimension < 3 && !mesh_.axisymmetric;
  Harmonics moments{};
  double outlying = 0;
  for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
    const double amount = density[cell] * mesh_.cell_volume[cell];
    if (amount == 0) continue;
    const Point x = mesh_.cell_centre[cell] - centre;
    const Harmonics own = harmonics_at(x / length_, is_plane);
    for (std::size_t k = 0; k < own.size(); ++k) moments[k] += amount * own[k];
    if (norm(x) > radius) outlying += amount;
  }
  parallel::sum({reinterpret_cast<double*>(moments.data()), 2 * moments.size()});
  constexpr double most_outlying = 0.1;
  if (mesh_.dimension > 1 && parallel::sum(outlying) > most_outlying * mass) {
    settings_.warn(choice_,
                   "over a tenth of the mass is further from its centre than the nearest boundary is, so the series "
                   "is inaccurate; move the boundary away");
  }

  const double scale = constant * std::pow(length_, mesh_.axisymmetric ? -1 : 2 - mesh_.dimension);
  for (const Index face : open_faces_) {
    double sum = 0;
    for (unsigned image = 0; image < 1U << mirrors_.size(); ++image) {
      Point x = mesh_.face_centre[face];
      for (std::size_t i = 0; i < mirrors_.size(); ++i) {
        if ((image >> i & 1) != 0) x -= 2 * dot(x - mirrors_[i].point, mirrors_[i].normal) * mirrors_[i].normal;
      }
      sum += potential_of(moments, (x - centre) / length_, mesh_);
    }
    potential.boundary[face - mesh_.interior_face_count].value = scale * sum;
  }
}

}  // namespace facet

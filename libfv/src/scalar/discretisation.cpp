#include "scalar/discretisation.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "facet/mesh/parallel.hpp"
#include "scalar/coarsening.hpp"
#include "scalar/diffusion.hpp"

namespace facet::scalar {
namespace {

constexpr double epsilon = std::numeric_limits<double>::epsilon();

/// How a boundary face's flux grows with the value in its cell, by two-point diffusion and upwind convection.
double stiffness(const WallLaw& wall) {
  return -wall.diffusive.of_gap + wall.carried * (wall.carried < 0 ? 1 - wall.rise.of_gap : 1);
}

/// Takes a flux out of the owner of an interior face and gives it to the neighbour, unless that is a ghost.
[[gnu::always_inline]] inline void transfer(const Mesh& mesh, Index face, double flux, std::span<double> sums) {
  sums[mesh.owner[face]] += flux;
  if (face < mesh.local_face_count) sums[mesh.neighbour[face]] -= flux;
}

}  // namespace

void Discretisation::assemble(const Terms& terms, const CellField& field) {
  const Diffusion diffusion(mesh_, terms.diffusion);
  const auto& convection = terms.convection;
  const auto carried = [&](Index face) { return convection ? convection->sign * convection->flux[face] : 0.0; };
  scheme_ = convection ? convection->scheme : ConvectionScheme::sou;
  const Index interior = mesh_.interior_face_count, wall_count = mesh_.boundary_face_count();

  const auto row_count = static_cast<std::size_t>(mesh_.boundary_face_count_with_ghosts());
  std::vector<double> shares(row_count);
  std::vector<Point> reaches(row_count);
  wall_data_.resize(row_count);
  for (Index b = 0; b < wall_count; ++b) {
    const auto [reading, datum] = diffusion.wall_reading(interior + b, field.boundary[b], carried(interior + b));
    shares[b] = reading.share;
    reaches[b] = reading.reach;
    wall_data_[b] = datum;
  }
  mesh_.boundary_halo.exchange(shares, 1);
  mesh_.boundary_halo.exchange(reaches);
  mesh_.boundary_halo.exchange(wall_data_, 1);
  readings_.resize(row_count);
  for (std::size_t b = 0; b < row_count; ++b) readings_[b] = {shares[b], reaches[b]};
  GradientConditions conditions{diffusion.materials(), readings_, diffusion.refractions()};
  if (!gradient_ || !gradient_->serves(conditions)) gradient_.emplace(mesh_, gradient_options_, std::move(conditions));

  gradients_.resize(mesh_.cell_count_with_ghosts());
  radiates_ = parallel::any(std::ranges::any_of(field.boundary, [](const FaceCondition& c) { return c.emission > 0; }));
  if (radiates_) {
    load(field.values, true);
    gradient_->compute(values_, gradients_);
  }
  walls_.resize(wall_count);
  for (Index b = 0; b < wall_count; ++b) {
    const Index face = interior + b, cell = mesh_.owner[face];
    walls_[b] = diffusion.wall_law(face, field.boundary[b], carried(face), field.values[cell], gradients_[cell]);
    add_convection(mesh_, face, scheme_, field.boundary[b], walls_[b]);
  }

  faces_.resize(interior);
  two_point_.resize(interior);
  for (Index f = 0; f < interior; ++f) {
    FaceLaw law = diffusion.interior_law(f);
    has_changed_ |= std::exchange(two_point_[f], law.conductance) != law.conductance;
    if (convection) add_convection(mesh_, f, scheme_, carried(f), law);
    has_changed_ |= faces_[f].carried != law.carried;
    faces_[f] = law;
  }
  if (convection && scheme_ != ConvectionScheme::uds && scheme_ != ConvectionScheme::downwind) add_warping(field);
  assemble_cells(terms);
  assemble_diagonal();
}

void Discretisation::add_warping(const CellField& field) {
  if (!warping_) warping_.emplace(mesh_);
  const Index interior = mesh_.interior_face_count;
  const auto carried = [&](Index f) { return f < interior ? faces_[f].carried : walls_[f - interior].carried; };
  for (const auto& [face, moment] : warping_->moments(carried)) {
    if (face < interior) {
      faces_[face].of_owner += 0.5 * moment;
      faces_[face].of_neighbour += 0.5 * moment;
    } else if (field.boundary[face - interior].kind == FaceCondition::Kind::fixed || walls_[face - interior].is_swept) {
      walls_[face - interior].diffusive.of_gradient += moment;  // Any other condition states the flux itself.
    }
  }
}

void Discretisation::assemble_cells(const Terms& terms) {
  cells_.assign(mesh_.cell_count, {});
  for (const Terms::Local& term : terms.local) {
    const std::vector<double> coefficient = term.coefficient.in_cells(mesh_);
    for (Index c = 0; c < mesh_.cell_count; ++c) {
      CellLaw& law = cells_[c];
      const double amount = term.factor * coefficient[c] * mesh_.cell_volume[c];
      if (term.implicit) {
        const double about = term.about.empty() ? 0 : term.about[c];
        if (law.rate == 0) law.about = about;
        law.rate += amount;
        law.constant += amount * (law.about - about);
      } else {
        law.constant += amount;
      }
    }
  }
}

void Discretisation::assemble_diagonal() {
  const Index n = mesh_.cell_count;
  std::vector<double> excess(n), diagonal(n);
  double leak = 0, stirring = 0, hold = 0;
  for (Index f = 0; f < mesh_.interior_face_count; ++f) {
    const double carried = faces_[f].carried;
    transfer(mesh_, f, carried, excess);
    diagonal[mesh_.owner[f]] += two_point_[f] + std::max(-carried, 0.0);
    if (f < mesh_.local_face_count) diagonal[mesh_.neighbour[f]] += two_point_[f] + std::max(carried, 0.0);
    stirring += std::abs(carried);
  }
  for (Index b = 0; b < std::ssize(walls_); ++b)
    excess[mesh_.owner[mesh_.interior_face_count + b]] += walls_[b].carried;
  for (Index c = 0; c < n; ++c) {
    if (excess[c] < 1e-9 * diagonal[c]) excess[c] = 0;  // A divergence that is round-off, or that would weaken the row.
    excess[c] += std::max(cells_[c].rate, 0.0);
    hold += std::abs(cells_[c].rate);
  }
  for (Index b = 0; b < std::ssize(walls_); ++b) {
    excess[mesh_.owner[mesh_.interior_face_count + b]] += stiffness(walls_[b]) - walls_[b].carried;
    hold -= walls_[b].diffusive.of_gap;
    leak += std::abs(walls_[b].carried);
  }
  std::array sums{leak, stirring, hold};
  parallel::sum(sums);
  floats_ = sums[2] == 0 && sums[0] <= 1e-12 * sums[1];

  double largest = 0;
  for (Index c = 0; c < n; ++c) {
    excess[c] = std::max(excess[c], 0.0);
    diagonal[c] += excess[c];
    largest = std::max(largest, diagonal[c]);
  }
  largest = parallel::max(largest);
  unit_ = largest > 0 ? largest : 1;
  for (double& entry : diagonal) entry = 1 / (entry > 1e-30 * unit_ ? entry : unit_);
  inverse_diagonal_ = std::move(diagonal);
  has_changed_ |= excess != excess_;
  excess_ = std::move(excess);
}

bool Discretisation::take_change() { return parallel::any(std::exchange(has_changed_, false)); }

CompactMatrix Discretisation::compact_matrix() const {
  CompactMatrix matrix;
  matrix.columns.offsets.reserve(mesh_.cell_count + 1);
  matrix.columns.items.reserve(2 * faces_.size());
  matrix.couplings.reserve(2 * faces_.size());
  matrix.excess.resize(mesh_.cell_count);
  double flow = 0, conduction = 0;
  const double scale = 1 / unit_;
  for (Index c = 0; c < mesh_.cell_count; ++c) {
    for (const Index f : mesh_.cell_faces[c]) {
      if (mesh_.is_boundary(f)) continue;
      const double entering = mesh_.owner[f] == c ? -faces_[f].carried : faces_[f].carried;
      flow += std::abs(entering);
      conduction += std::min(two_point_[f], 10 * std::abs(entering));
      matrix.columns.items.push_back(mesh_.across(f, c));
      matrix.couplings.push_back(static_cast<float>(scale * (two_point_[f] + std::max(entering, 0.0))));
    }
    matrix.columns.offsets.push_back(static_cast<Index>(matrix.couplings.size()));
    matrix.excess[c] = scale * excess_[c];
  }
  matrix.is_diffusive = parallel::sum(conduction - 3 * flow) >= 0;  // Where there is a flow, diffusion outweighs it.
  matrix.ghosts.assign(mesh_.halo.ghosts().begin(), mesh_.halo.ghosts().end());
  std::vector<GlobalIndex> rows;
  for (const Halo::Origin& ghost : matrix.ghosts) rows.push_back(ghost.index);
  return merge_ghosts(std::move(matrix), rows);
}

void Discretisation::load(std::span<const double> owned, bool with_data) {
  const Index cells = mesh_.cell_count_with_ghosts();
  values_.resize(cells + wall_data_.size());
  std::copy_n(owned.begin(), mesh_.cell_count, values_.begin());
  mesh_.halo.exchange(std::span(values_).first(cells), 1);
  for (std::size_t b = 0; b < wall_data_.size(); ++b) values_[cells + b] = with_data ? wall_data_[b] : 0;
}

std::optional<BoundedFluxes> Discretisation::limiter(const CellField& field) const {
  if (!is_limited()) return std::nullopt;
  return BoundedFluxes(mesh_, scheme_, values_, readings_, field.gradient);
}

template <std::invocable<Index, double> F>
void Discretisation::for_each_flux(std::span<const Point> gradients, const std::optional<BoundedFluxes>& bounded,
                                   F take) const {
  if (bounded) {
    for (Index f = 0; f < mesh_.interior_face_count; ++f) take(f, bounded->through(f, faces_[f]));
    return;
  }
  for (Index f = 0; f < mesh_.interior_face_count; ++f) {
    const FaceLaw& law = faces_[f];
    const Index owner = mesh_.owner[f], neighbour = mesh_.neighbour[f];
    take(f, law.conductance * (values_[owner] - values_[neighbour]) + law.carried * values_[owner] +
                (dot(law.of_owner, gradients[owner]) + dot(law.of_neighbour, gradients[neighbour])));
  }
}

void Discretisation::apply(std::span<const double> x, std::span<double> image) {
  load(x, false);
  gradient_->compute(values_, gradients_);
  for (Index c = 0; c < mesh_.cell_count; ++c) image[c] = cells_[c].rate * x[c];
  for_each_flux(gradients_, std::nullopt, [&](Index f, double flux) { transfer(mesh_, f, flux, image); });
  for (Index b = 0; b < std::ssize(walls_); ++b) {
    const Index c = mesh_.owner[mesh_.interior_face_count + b];
    const WallLaw& wall = walls_[b];
    image[c] += wall.diffusive.varying_part(-x[c], gradients_[c]) +
                wall.carried * (x[c] + wall.convected_rise.varying_part(-x[c], gradients_[c]));
  }
}

void Discretisation::apply_compact(std::span<const double> x, std::span<double> image) {
  load(x, false);
  for (Index c = 0; c < mesh_.cell_count; ++c) image[c] = excess_[c] * x[c];
  for (Index f = 0; f < mesh_.interior_face_count; ++f) {
    const double drop = values_[mesh_.owner[f]] - values_[mesh_.neighbour[f]], carried = faces_[f].carried;
    image[mesh_.owner[f]] += (two_point_[f] + std::max(-carried, 0.0)) * drop;
    if (f < mesh_.local_face_count) image[mesh_.neighbour[f]] -= (two_point_[f] + std::max(carried, 0.0)) * drop;
  }
}

Balance Discretisation::evaluate(CellField& field) {
  load(field.values, true);
  std::copy_n(values_.begin(), field.values.size(), field.values.begin());
  gradient_->compute(values_, field.gradient);
  const auto bounded = limiter(field);
  const Budget budget = add_cells_and_walls(field, bounded);
  for_each_flux(field.gradient, bounded, [&](Index f, double flux) { transfer(mesh_, f, flux, residuals_); });
  removed_ = floats_ ? budget.net / budget.volume : 0;
  for (Index c = 0; c < mesh_.cell_count && floats_; ++c) residuals_[c] -= removed_ * mesh_.cell_volume[c];
  return judge(field, budget);
}

Discretisation::Budget Discretisation::add_cells_and_walls(CellField& field,
                                                           const std::optional<BoundedFluxes>& bounded) {
  Budget budget;
  residuals_.resize(mesh_.cell_count);
  for (Index c = 0; c < mesh_.cell_count; ++c) {
    const double varying = cells_[c].rate * (values_[c] - cells_[c].about);
    residuals_[c] = varying + cells_[c].constant;
    budget.net += residuals_[c];
    budget.gross += std::abs(varying) + std::abs(cells_[c].constant);
    budget.stiffness += std::abs(cells_[c].rate);
    budget.volume += mesh_.cell_volume[c];
  }
  wall_fluxes_.resize(walls_.size());
  for (Index b = 0; b < std::ssize(walls_); ++b) {
    const Index face = mesh_.interior_face_count + b, c = mesh_.owner[face];
    const double gap = field.boundary[b].value - values_[c];
    const WallLaw wall = bounded ? bounded->limited(face, walls_[b], gap) : walls_[b];
    const Point& gradient = field.gradient[c];
    field.boundary_values[b] =
        walls_[b].rise.of_gap == 1 ? field.boundary[b].value : values_[c] + wall.rise(gap, gradient);
    wall_fluxes_[b] = wall.diffusive(gap, gradient) + wall.carried * (values_[c] + wall.convected_rise(gap, gradient));
    residuals_[c] += wall_fluxes_[b];
    budget.net += wall_fluxes_[b];
    budget.gross += std::abs(wall_fluxes_[b]);
    budget.stiffness += std::abs(wall.carried) - wall.diffusive.of_gap;
  }
  std::array sums{budget.net, budget.gross, budget.stiffness, budget.volume};
  parallel::sum(sums);
  return {sums[0], sums[1], sums[2], sums[3]};
}

Balance Discretisation::judge(const CellField& field, const Budget& budget) const {
  double largest = 0;
  for (const double value : field.values) largest = std::max(largest, std::abs(value));
  const double last_digit = epsilon * parallel::max(largest);
  std::array<double, 2> sums{};
  for (Index c = 0; c < mesh_.cell_count; ++c) {
    const double scaled = residuals_[c] * inverse_diagonal_[c];
    sums[0] += scaled * scaled;
    sums[1] += std::max(std::abs(scaled) - 8 * last_digit, 0.0) / inverse_diagonal_[c];
  }
  parallel::sum(sums);
  const double net = floats_ ? 0 : std::abs(budget.net) - 8 * (last_digit * budget.stiffness + epsilon * budget.gross);
  const double lost = std::max(sums[1], net);
  return {.residual = std::sqrt(sums[0]),
          .round_off = last_digit * std::sqrt(static_cast<double>(mesh_.global_cell_count)),
          .imbalance = lost > 0 ? lost / std::max(budget.gross, lost) : 0,
          .floating = floats_,
          .net_inflow = floats_ && budget.gross > 0 ? -budget.net / budget.gross : 0};
}

std::vector<double> Discretisation::gains() const {
  std::vector<double> gains(residuals_.size());
  for (std::size_t c = 0; c < gains.size(); ++c) gains[c] = -(residuals_[c] / mesh_.cell_volume[c] + removed_);
  return gains;
}

FaceField Discretisation::fluxes(const CellField& field) const {
  FaceField fluxes(mesh_.interior_face_count);
  for_each_flux(field.gradient, limiter(field), [&](Index f, double flux) { fluxes[f] = flux; });
  fluxes.insert(fluxes.end(), wall_fluxes_.begin(), wall_fluxes_.end());
  return fluxes;
}

double Discretisation::largest_peclet() const {
  double largest = 0;
  for (Index f = 0; f < mesh_.interior_face_count; ++f) {
    if (faces_[f].carried != 0) largest = std::max(largest, std::abs(faces_[f].carried) / two_point_[f]);
  }
  return parallel::max(largest);
}

}  // namespace facet::scalar

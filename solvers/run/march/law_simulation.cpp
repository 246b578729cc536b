// The simulation that `simulate` makes of any conservation law.
#include <fmt/core.h>

#include <algorithm>
#include <stdexcept>

#include "facet/mesh/error.hpp"
#include "facet/mesh/parallel.hpp"
#include "facet/mesh/shared_entities.hpp"
#include "facet/run/adaptation.hpp"
#include "facet/run/centres.hpp"
#include "facet/run/detail/any_law.hpp"
#include "facet/run/extreme.hpp"
#include "facet/run/text.hpp"
#include "march/given_rows.hpp"

namespace facet::detail {
namespace {

/// Joins a row of variables and one of auxiliaries into a state.
class StateRow {
 public:
  explicit StateRow(const AnyLawCase& law) : size_(law.size), row_(law.size + law.auxiliary_count) {}

  std::span<double> operator()(const double* variables, std::span<const double> auxiliaries, Index index) {
    const std::size_t count = row_.size() - size_;
    std::copy_n(variables, size_, row_.begin());
    std::ranges::copy(auxiliaries.subspan(count * index, count), row_.begin() + size_);
    return row_;
  }

 private:
  int size_;
  std::vector<double> row_;
};

const std::string& place_of(const GivenEntry& entry) {
  return std::visit([](const auto& value) -> const std::string& { return value.place(); }, entry);
}

/// These are the faults of a physics, not of a case.
void check_shapes(const AnyLawCase& law, const Mesh& mesh) {
  const RowShape shape{law.size, law.components};
  const auto require = [](bool holds, const char* what) {
    if (!holds) throw std::logic_error(fmt::format("a LawCase needs {}", what));
  };
  require(shape.width_of(values_of(law.variables)) == law.size, "`variables` that fill the law's `size`");
  require(shape.width_of(values_of(law.auxiliaries)) == law.auxiliary_count, "all of the law's `auxiliaries`");
  require(law.patches.size() == mesh.patches.size(), "an entry in `patches` for each of the mesh's");
  for (const GivenRow& row : law.patches) require(shape.width_of(row) <= law.size, "at most `size` values on a patch");
  require(shape.width_of(law.sources) <= law.size, "at most `size` sources");
  require(std::ssize(law.conserved_names) <= law.size, "at most `size` names in `conserved`");
}

void refuse_unsuitable(const Settings& settings, const AnyLawCase& law, const Mesh& mesh) {
  if (mesh.dimension > law.dimension) {
    refuse_physics(settings, fmt::format("this physics needs a mesh of at most {} dimensions", law.dimension));
  }
  if (mesh.axisymmetric && !law.has_hoop_flux) refuse_physics(settings, "this physics has no axisymmetric form");
  for (const GivenField& field : law.auxiliaries) {
    if (depends_on_time({field.value})) throw InputError(place_of(field.value), "cannot depend on time");
  }
}

void refuse_inadmissible(const Settings& settings, const AnyLawCase& law, const Mesh& mesh,
                         std::span<const double> initial, const ProblemData& data) {
  StateRow state(law);
  Extreme first;
  for (Index cell = 0; cell < mesh.cell_count; ++cell) {
    if (law.is_admissible(state(&initial[std::size_t(law.size) * cell], data.auxiliary, cell))) continue;
    first.offer(-static_cast<double>(mesh.cell_id[cell]), 0, mesh.cell_centre[cell]);
  }
  first.agree();
  if (!first.is_found()) return;
  const std::string cause = fmt::format("{}, which fails at {}", law.requirement, position_text(first.position));
  const std::string& place = place_of(law.variables.front().value);
  if (place.empty()) refuse_physics(settings, cause);
  throw InputError(place, cause);
}

/// The two sides of a periodic seam must see one flux, so their faces get the mean of their auxiliaries.
void match_across_seams(const Settings& settings, const AnyLawCase& law, const Mesh& mesh, std::vector<double>& rows) {
  constexpr double noticeable = 0.01;  // Of an auxiliary's range.
  if (mesh.periodic.empty() || law.auxiliary_count == 0) return;
  const SharedEntities shared = shared_faces(mesh);
  int column = 0;
  for (const GivenField& field : law.auxiliaries) {
    // A vector is left as it is given, since a rotational pair turns it.
    const int k = std::exchange(column, column + RowShape{0, law.components}.width_of(field.value));
    if (!std::holds_alternative<ScalarValue>(field.value)) continue;
    const auto value = [&](Index face) -> double& { return rows[std::size_t(law.auxiliary_count) * face + k]; };
    std::vector<double> sums(std::size_t{3} * shared.row_count());  // A signed column, unused; the value; a count.
    for (Index f = 0; f < mesh.face_count; ++f)
      std::ranges::copy(std::array{0.0, value(f), 1.0}, &sums[std::size_t{3} * f]);
    shared.add_up(sums, 3);

    Extreme jump;
    double low = HUGE_VAL, high = -HUGE_VAL;
    for (Index f = 0; f < mesh.face_count; ++f) {
      const double mean = sums[std::size_t{3} * f + 1] / sums[std::size_t{3} * f + 2],
                   own = std::exchange(value(f), mean);
      jump.offer(std::abs(own - mean), 2 * std::abs(own - mean), mesh.face_centre[f]);
      low = std::min(low, own);
      high = std::max(high, own);
    }
    jump.agree();
    if (jump.value <= noticeable * (parallel::max(high) - parallel::min(low))) continue;
    settings.warn(fmt::format("{}: differs by {:.3g} across the periodic pair at {}, which is taken as a step",
                              place_of(field.value), jump.value, position_text(jump.position)));
  }
}

/// The largest of the law's scales over the initial state. A flux's scale is the change in its conserved variable that
/// those would make, carried by the fastest wave.
Scales typical_scales(const AnyLawCase& law, const Mesh& mesh, std::span<const double> initial,
                      const ProblemData& data) {
  Scales largest{std::vector<double>(law.size), std::vector<double>(law.size)};
  std::vector<double> own(law.size), before(law.size), after(law.size);
  StateRow state(law);
  for (Index cell = 0; cell < mesh.cell_count; ++cell) {
    const std::span<double> w = state(&initial[std::size_t(law.size) * cell], data.auxiliary, cell);
    const double speed = law.fastest_wave(w);
    law.scales_of(w, own);
    law.conserved(w, before);
    for (int k = 0; k < law.size; ++k) w[k] += own[k];
    law.conserved(w, after);
    for (int k = 0; k < law.size; ++k) {
      largest.unknowns[k] = std::max(largest.unknowns[k], own[k]);
      largest.fluxes[k] = std::max(largest.fluxes[k], speed * std::abs(after[k] - before[k]));
    }
  }
  for (std::vector<double>* scales : {&largest.unknowns, &largest.fluxes}) {
    parallel::max(*scales);
    std::ranges::replace(*scales, 0.0, 1.0);
  }
  return largest;
}

/// Writes the rows of the patches: all, or only those that depend on time.
void write_patches(const Mesh& mesh, std::span<const GivenRow> patches, RowShape shape, double time, bool all,
                   ProblemData& data) {
  data.boundary.resize(std::size_t(shape.width) * mesh.boundary_face_count());
  for (std::size_t p = 0; p < patches.size(); ++p) {
    if (!all && !depends_on_time(patches[p])) continue;
    const std::size_t first = std::size_t(shape.width) * (mesh.patches[p].begin - mesh.interior_face_count);
    write_rows(patches[p], shape, face_centres(mesh, mesh.patches[p]), time, std::span(data.boundary).subspan(first));
  }
}

class LawSimulation final : public March {
 public:
  /// `posed` is the step that the system's `update_data` serves.
  LawSimulation(const Settings& settings, AnyLawCase law, std::unique_ptr<System> discretised,
                std::vector<double> initial, std::shared_ptr<StepSpan> posed)
      : March(settings, *law.plan, std::move(discretised), *law.scales, std::move(initial)),
        law_(std::move(law)),
        mesh_(system().mesh()),
        posed_(std::move(posed)),
        sources_(settings, mesh_, law_.sources, {law_.size, law_.components}),
        sources_vary_(depends_on_time(law_.sources)),
        auxiliaries_(system().data().auxiliary),
        row_(law_) {
    for (const double value : state()) largest_given_ = std::max(largest_given_, std::abs(value));
    system().data().source = sources_.over({});
    auxiliaries_.resize(std::size_t(law_.auxiliary_count) * mesh_.cell_count_with_ghosts());
    if (law_.auxiliary_count > 0) mesh_.halo.exchange(auxiliaries_, law_.auxiliary_count);
    follow(Given::amount, by_type(law_.sources), owned_centres(mesh_));
    for (std::size_t p = 0; p < law_.patches.size(); ++p) {
      follow(Given::boundary_state, by_type(law_.patches[p]), face_centres(mesh_, mesh_.patches[p]));
    }
  }

  Outputs outputs() const override {
    Outputs all;
    int column = 0;
    for (const auto* fields : {&law_.variables, &law_.auxiliaries}) {
      for (const GivenField& field : *fields) {
        const int count = RowShape{law_.size, law_.components}.width_of(field.value);
        const bool is_vector = std::holds_alternative<VectorValue>(field.value);
        add_field(all, field.name, is_vector ? std::min(count, mesh_.axisymmetric ? 3 : mesh_.dimension) : 0,
                  [column, count](AnyLawCase::Row w) {
                    return tabulate<3>([&](int i) { return i < count ? w[column + i] : 0.0; });
                  });
        column += count;
      }
    }
    for (const AnyLawCase::Derived& field : law_.derived) {
      add_field(all, field.name, 0, [&field](AnyLawCase::Row w) { return Point{field.of(w)}; });
    }
    for (int k = 0; k < std::ssize(law_.conserved_names); ++k) add_account(all, law_.conserved_names[k], k);
    add_hook_outputs(all);
    return all;
  }

  /// A law that admits every state does not stop when it is unstable.
  void audit() override {
    constexpr double runaway = 1e6;
    March::audit();
    largest_given_ = parallel::max(largest_given_);
    Extreme worst;
    for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
      for (int k = 0; k < law_.size; ++k) {
        const double value = state()[std::size_t(law_.size) * cell + k];
        worst.offer(std::abs(value) / (law_.scales->unknowns[k] + largest_given_), value, mesh_.cell_centre[cell]);
      }
    }
    worst.agree();
    if (!law_.sources.empty() || worst.score < runaway) return;
    settings().warn(
        fmt::format("the solution has grown a millionfold, to {:.3g} at {}; if the scheme is unstable, lower time.cfl",
                    worst.value, position_text(worst.position)));
  }

  void describe_adaptation(Adaptation& adaptation) const override {
    const auto conserved = [this](Index cell, std::span<const double> w, std::span<double> q) {
      law_.conserved(row_(w.data(), auxiliaries_, cell), q);
    };
    const auto primitive = [this](Index cell, std::span<const double> q, std::span<double> w) {
      const std::span<double> row = row_(w.data(), auxiliaries_, cell);
      law_.primitive(q, row);
      std::copy_n(row.begin(), w.size(), w.begin());
      return law_.is_admissible(row);
    };
    adaptation.transfers.push_back({"primitive", conserved, primitive});
    std::size_t column = 0;
    for (const GivenField& field : law_.variables) {
      constexpr double noise = 1e-4;  // Of the law's scale.
      adaptation.fields.push_back(field.name);
      adaptation.scales.push_back({field.name, noise * law_.scales->unknowns[column]});
      column += RowShape{law_.size, law_.components}.width_of(field.value);
    }
    March::describe_adaptation(adaptation);
  }

 private:
  void pose(const StepSpan& span) override {
    *posed_ = span;
    for (const double value : system().data().boundary) largest_given_ = std::max(largest_given_, std::abs(value));
    if (sources_vary_ && !span.is_instant()) system().data().source = sources_.over(span);
  }

  AnyLawCase::Row in_cell(Index cell) const {
    return row_(&state()[std::size_t(law_.size) * cell], auxiliaries_, cell);
  }

  AnyLawCase::Row on_face(Index face) const {
    return row_(system().on_boundary(face).surface, system().data().face_auxiliary, face);
  }

  void add_field(Outputs& outputs, const std::string& name, int vector_size,
                 const std::function<Point(AnyLawCase::Row)>& of) const {
    if (name.empty()) return;
    outputs.fields.push_back({name, vector_size, [this, of](Index cell) { return of(in_cell(cell)); },
                              [this, of](Index face) { return of(on_face(face)); }});
  }

  void add_account(Outputs& outputs, const std::string& name, int equation) const {
    if (name.empty()) return;
    outputs.totals.push_back({name + "_flow", 0, [this, equation](Index face) {
                                const BoundaryValues values = system().on_boundary(face);
                                const double diffused = law_.is_diffusive ? values.diffusive[equation] : 0;
                                return mesh_.face_area[face] * (values.convective[equation] + diffused);
                              }});
    add_balance(outputs, name, equation, [this, equation](const double* w) {
      conserved_.resize(law_.size);
      law_.conserved(in_cell(static_cast<Index>((w - state().data()) / law_.size)), conserved_);
      return conserved_[equation];
    });
  }

  const AnyLawCase law_;
  const Mesh& mesh_;
  std::shared_ptr<StepSpan> posed_;
  SourceRows sources_;
  bool sources_vary_;
  double largest_given_ = 0;         ///< Of all variables at the start, and of the boundary values so far.
  std::vector<double> auxiliaries_;  ///< With the ghosts'.
  mutable StateRow row_;
  mutable std::vector<double> conserved_;
};

}  // namespace

std::unique_ptr<March> simulate_any(const Settings& settings, const Mesh& mesh, AnyLawCase given) {
  check_shapes(given, mesh);
  refuse_unsuitable(settings, given, mesh);
  if (!given.plan) given.plan = read_plan(settings, given.is_diffusive);

  const RowShape shape{given.size, given.components}, auxiliary_shape{given.auxiliary_count, given.components};
  const GivenRow auxiliaries = values_of(given.auxiliaries);
  ProblemData data;
  data.auxiliary = rows_at(auxiliaries, auxiliary_shape, owned_centres(mesh));
  data.face_auxiliary = rows_at(auxiliaries, auxiliary_shape, std::span(mesh.face_centre).first(mesh.face_count));
  match_across_seams(settings, given, mesh, data.face_auxiliary);
  write_patches(mesh, given.patches, shape, 0, true, data);
  if (!given.sources.empty()) data.source.resize(std::size_t(given.size) * mesh.cell_count);

  std::vector<double> initial = rows_at(values_of(given.variables), shape, owned_centres(mesh));
  refuse_inadmissible(settings, given, mesh, initial, data);
  if (!given.scales) given.scales = typical_scales(given, mesh, initial, data);

  const auto posed = std::make_shared<StepSpan>();
  const auto update = [&mesh, patches = given.patches, shape, posed](double time, ProblemData& changed) {
    write_patches(mesh, patches, shape, posed->sampled(time), false, changed);
  };
  std::unique_ptr<System> system = std::exchange(given.discretise, {})(*given.plan, std::move(data), update);
  return std::make_unique<LawSimulation>(settings, std::move(given), std::move(system), std::move(initial), posed);
}

}  // namespace facet::detail

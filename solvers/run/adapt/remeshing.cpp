#include "adapt/remeshing.hpp"

#include <numeric>
#include <utility>

#include "adapt/moving_state.hpp"
#include "facet/mesh/parallel.hpp"

namespace facet {
namespace {

/// The case whose next setup is being made, if any.
const CaseFile* remeshing_case = nullptr;

std::unique_ptr<RunSetup> made_for_remeshing(const CaseFile& file,
                                             const std::function<std::unique_ptr<RunSetup>()>& make) {
  struct Reset {
    ~Reset() { remeshing_case = nullptr; }
  } const reset;
  remeshing_case = &file;
  return make();
}

Adjacency sources_of(const Transfer& transfer, Index cell_count) {
  Adjacency sources{std::vector<Index>(cell_count + 1, 1), {}};
  sources.offsets[0] = 0;
  for (Index i = 0; i < std::ssize(transfer.merged); ++i)
    sources.offsets[transfer.merged[i] + 1] = static_cast<Index>(transfer.siblings[i].size());
  std::partial_sum(sources.offsets.begin(), sources.offsets.end(), sources.offsets.begin());
  sources.items.resize(sources.offsets.back());
  const auto first_of = [&](Index cell) { return sources.items.begin() + sources.offsets[cell]; };
  for (const auto& [source, cell] : transfer.kept) *first_of(cell) = source;
  for (Index i = 0; i < std::ssize(transfer.merged); ++i)
    std::ranges::copy(transfer.siblings[i], first_of(transfer.merged[i]));
  for (Index i = 0; i < std::ssize(transfer.parents); ++i) {
    for (const Index child : transfer.children[i]) *first_of(child) = transfer.parents[i];
  }
  return sources;
}

std::vector<Remeshing::FaceName> public_face_names(const Forest& forest, const Adaptation& adaptation) {
  std::vector<Remeshing::FaceName> names;
  if (!adaptation.needs_face_names) return names;
  for (const auto& [own, parent] : forest.face_names()) names.push_back({own, parent});
  return names;
}

/// As it does when new vertices are put on a curved boundary.
bool changes_volume(const Mesh& from, const Mesh& to) {
  constexpr double round_off = 1e-11;
  const auto volume = [](const Mesh& mesh) {
    return parallel::sum(std::reduce(mesh.cell_volume.begin(), mesh.cell_volume.begin() + mesh.cell_count));
  };
  const double before = volume(from);
  return std::abs(volume(to) - before) > round_off * before;
}

void describe_ledgers(RunSetup& setup, State& state) {
  setup.accounts.checkpoint(state);
  if (setup.averages) setup.averages->checkpoint(state);
}

}  // namespace

bool is_remeshing(const Settings& settings) { return remeshing_case == &settings.file(); }

std::unique_ptr<RunSetup> remeshed(RunSetup& old, Forest& forest, const Forest::Plan& plan, double time,
                                   const std::function<std::unique_ptr<RunSetup>()>& make_setup) {
  const Mesh& from = old.given_mesh;
  std::vector<Remeshing::FaceName> from_faces = public_face_names(forest, old.adaptation);
  const Transfer transfer = forest.adapt(from, plan);
  MovingState solution(transfer), ledgers(transfer);
  solution.save(from, plan.changes, &old.adaptation, [&](State& state) { old.simulation->checkpoint(state, time); });
  ledgers.save(from, plan.changes, nullptr, [&](State& state) { describe_ledgers(old, state); });

  std::unique_ptr<RunSetup> next = made_for_remeshing(old.settings.file(), make_setup);
  const Mesh& to = next->given_mesh;
  solution.load(to, &next->adaptation, [&](State& state) { next->simulation->checkpoint(state, time); });
  const auto fetch = [&](std::span<const double> rows, int width) { return transfer.carry(rows, width); };
  const auto fetch_ragged = [&](std::vector<std::size_t>& offsets, std::vector<double>& values) {
    RaggedRows rows = transfer.carry({std::move(offsets), std::move(values)});
    offsets = std::move(rows.offsets);
    values = std::move(rows.values);
  };
  const Adjacency sources = sources_of(transfer, to.cell_count);
  next->simulation->take_over(*old.simulation, {from, to, sources, fetch, fetch_ragged, std::move(from_faces),
                                                public_face_names(forest, old.adaptation)});
  ledgers.load(to, nullptr, [&](State& state) { describe_ledgers(*next, state); });
  if (old.schedule.is_transient && (old.adaptation.resamples_amounts || changes_volume(from, to))) {
    next->refresh(Need::cells);
    next->accounts.book_change_from(old.accounts);
  }
  return next;
}

}  // namespace facet

#include "driver/prepared_case.hpp"

#include "case/mesh_settings.hpp"
#include "driver/physics_table.hpp"
#include "facet/fv/detail/phase.hpp"

namespace facet {
namespace {

Mesh timed_mesh(const Settings& settings, std::unique_ptr<Forest>* forest) {
  const detail::InPhase timed(detail::Phase::mesh);
  return load_mesh(settings, forest);
}

}  // namespace

PreparedCase::PreparedCase(std::shared_ptr<CaseFile> file, bool is_resumed) {
  const Settings settings(std::move(file));
  settings.get(physics_table().choice);  // A wrong name is told before a large mesh is read.
  AdaptOptions options = read_adapt_options(settings);
  const MemoryGauge memory;
  std::unique_ptr<Forest> forest;
  Mesh mesh = timed_mesh(settings, options.levels > 0 ? &forest : nullptr);
  setup = std::make_unique<RunSetup>(settings, std::move(mesh), forest.get());
  setup->lines();
  setup->exact();
  refuse_unread_keys(settings.file());
  if (forest) adapter.emplace(std::move(options), std::move(forest), memory, setup);
  if (adapter && !is_resumed) adapter->start();
  if (!adapter || (setup->schedule.is_transient && !is_resumed))
    misfits = find_misfits(settings.file(), setup->given_mesh);
}

void PreparedCase::review_last_mesh() {
  if (adapter && !setup->schedule.is_transient) misfits = find_misfits(setup->settings.file(), setup->given_mesh);
}

}  // namespace facet

#pragma once

#include "adapt/marking.hpp"
#include "adapt/memory_gauge.hpp"
#include "adapt/options.hpp"
#include "adapt/sequence.hpp"
#include "driver/setup.hpp"

namespace facet {

/// Decides when and where the mesh changes, and replaces the setup by one on the new mesh. All calls are collective.
class Adapter {
 public:
  /// `setup` is on the forest's roots, and must outlive this. Refuses a case that cannot be adapted.
  Adapter(AdaptOptions options, std::unique_ptr<Forest> forest, MemoryGauge memory, std::unique_ptr<RunSetup>& setup);
  Adapter(const Adapter&) = delete;
  ~Adapter();

  /// Refines for the initial state, which is evaluated afresh on each mesh. A steady run only splits what it must.
  void start();

  /// In place of `start`: takes up the mesh of a checkpoint, with the case's initial state.
  void resume(const std::filesystem::path& checkpoint);

  /// Counts a step or an iteration on the present mesh.
  void count(const Step& step);

  /// In time: whether `follow` is to be called before the next step. It does not communicate.
  bool is_due() const { return steps_ >= next_look_; }

  /// Looks at the solution, and adapts the mesh if that is about to leave its fine cells or has no more use for them.
  void follow(double time);

  /// For a steady run that has been solved on the present mesh. Returns false if this is to be the last.
  bool refine();

  void checkpoint(State& state);
  /// Whether a state has been carried to another mesh.
  bool has_moved() const { return adaptations_ > 0; }

  void summarise(Node& summary) const;

 private:
  void refuse_unsuitable() const;
  std::vector<Field> followed_fields() const;
  Needs find_needs(double time, std::span<const Field> fields, bool on_boundary);
  double threshold_for(const Needs& needs) const;
  int finest_level() const;

  /// The limit of the case or of the memory, and the warning that it has held refinement back.
  double cell_limit() const;
  void warn_of_limit(double limit);
  void warn_of_dents(const Forest::Plan& plan) const;

  std::unique_ptr<RunSetup> new_setup();
  void move_to(const Forest::Plan& plan, double time);

  AdaptOptions options_;
  std::unique_ptr<Forest> forest_;
  MemoryGauge memory_;
  std::unique_ptr<RunSetup>& setup_;
  CaseFile& file_;
  std::function<void(const std::string&)> show_warning_;
  std::size_t earlier_warnings_ = 0;  ///< How many were given on earlier meshes.
  std::vector<bool> is_chosen_;       ///< On the present mesh, if adapt.where is steady and has been evaluated.
  bool has_warned_of_limit_ = false;
  GlobalIndex most_held_ = 0;  ///< The most cells since this process began.
  double seconds_ = 0;

  GlobalIndex most_cells_ = 0;
  double cell_steps_ = 0;
  std::int64_t adaptations_ = 0;

  // In time.
  int steps_ = 0, next_look_ = 1;  ///< Since the mesh last changed.
  int interval_ = 1;               ///< Between looks.
  double buffer_ = 0, restraint_ = 0;
  bool is_implicit_ = false;

  // In a steady run.
  MeshSequence sequence_;
  std::string stopped_by_;
};

}  // namespace facet

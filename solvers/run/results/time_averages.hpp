#pragma once

#include <deque>

#include "facet/mesh/mesh.hpp"
#include "facet/run/outputs.hpp"
#include "facet/run/state.hpp"

namespace facet {

/// The mean over time of every field and total, by the trapezoidal rule.
class TimeAverages {
 public:
  TimeAverages(const Mesh& mesh, const Outputs& outputs, double start_time);
  TimeAverages(const TimeAverages&) = delete;

  /// Whether the state at `time` is needed, given that the next step may last until `next_time`.
  bool needs(double time, double next_time) const { return next_time > start_time_ && time != last_time_; }

  /// Takes in the present state, which must be refreshed in full.
  void add(double time);

  /// Appends a "NAME_mean" for each field and total. Before any time has been averaged, that is the present value.
  void extend(Outputs& outputs) const;

  /// A resumed run with another start time averages afresh.
  void checkpoint(State& state);

 private:
  /// An amount on a face goes with its area.
  enum class Place { cells, faces, amounts_on_faces };

  /// The values of one reader in all cells, ghosts too, or on all boundary faces.
  struct Track {
    std::string name;
    Reader read;
    int vector_size;
    Place place;
    std::vector<Point> integral{}, last{};
    double missed = 0;  ///< The part of the duration before a resumed run first had it.
  };

  Reader track(const std::string& name, const Reader& read, int vector_size, Place place);
  bool visit(State& state, Track& track) const;

  const Mesh& mesh_;
  double start_time_, duration_ = 0;
  double last_time_ = std::numeric_limits<double>::quiet_NaN();
  std::deque<Track> tracks_;
  Outputs means_;
};

}  // namespace facet

#include "results/time_averages.hpp"

#include "results/readings.hpp"

namespace facet {

TimeAverages::TimeAverages(const Mesh& mesh, const Outputs& outputs, double start_time)
    : mesh_(mesh), start_time_(start_time) {
  for (const Field& field : outputs.fields) {
    means_.fields.push_back({field.name + "_mean", field.vector_size,
                             track("cells/" + field.name, field.in_cell, field.vector_size, Place::cells),
                             track("faces/" + field.name, field.on_face, field.vector_size, Place::faces)});
  }
  for (const Total& total : outputs.totals) {
    Total& mean = means_.totals.emplace_back(Total{total.name + "_mean", total.vector_size,
                                                   track("totals/" + total.name, total.of_face, total.vector_size,
                                                         total.weight ? Place::faces : Place::amounts_on_faces)});
    if (!total.weight) continue;
    // A weighted mean is weighted in time too: the bulk temperature is that of all the fluid that has passed.
    const Reader weighted = track(
        "weighted/" + total.name, [total](Index face) { return total.weight(face)[0] * total.of_face(face); },
        total.vector_size, Place::amounts_on_faces);
    mean.weight = track("weights/" + total.name, total.weight, 0, Place::amounts_on_faces);
    mean.of_face = [weighted, weight = mean.weight, plain = mean.of_face](Index face) {
      return weight(face)[0] > 0 ? weighted(face) / weight(face)[0] : plain(face);
    };
  }
}

Reader TimeAverages::track(const std::string& name, const Reader& read, int vector_size, Place place) {
  if (!read) return {};
  const bool is_on_faces = place != Place::cells;
  Track& track = tracks_.emplace_back(Track{"averages/" + name, read, vector_size, place});
  track.integral.resize(is_on_faces ? mesh_.boundary_face_count() : mesh_.cell_count_with_ghosts());
  const Index first = is_on_faces ? mesh_.interior_face_count : 0;
  return [this, &track, first](Index i) {
    return duration_ > track.missed ? track.integral[i - first] / (duration_ - track.missed) : track.read(i);
  };
}

void TimeAverages::add(double time) {
  // The part of the last step that lies after the start, and where its middle lies in that step.
  const bool is_first = std::isnan(last_time_);
  const double length = is_first ? 0 : std::max(0.0, time - std::max(last_time_, start_time_));
  const double middle = is_first ? 1 : 1 - 0.5 * length / (time - last_time_);
  for (Track& track : tracks_) {
    const Index first = track.place != Place::cells ? mesh_.interior_face_count : 0;
    track.last.resize(track.integral.size());
    for (Index i = 0; i < std::ssize(track.integral); ++i) {
      const Point value = track.read(first + i);
      track.integral[i] += length * (middle * value + (1 - middle) * track.last[i]);
      track.last[i] = value;
    }
  }
  duration_ += length;
  last_time_ = time;
}

void TimeAverages::extend(Outputs& outputs) const {
  outputs.fields.insert(outputs.fields.end(), means_.fields.begin(), means_.fields.end());
  outputs.totals.insert(outputs.totals.end(), means_.totals.begin(), means_.totals.end());
}

bool TimeAverages::visit(State& state, Track& track) const {
  if (track.place == Place::cells) {
    const bool is_stored = state.cells(track.name, flat(track.integral), 3);
    if (state.is_loading()) exchange_readings(mesh_.halo, track.integral, track.vector_size);
    return is_stored;
  }
  const Index first = mesh_.interior_face_count;
  if (track.place == Place::faces || !state.is_adapting())
    return state.faces(mesh_, track.name, flat(track.integral), 3, false, first);
  const std::span areas = std::span(mesh_.face_area).subspan(first);
  std::vector<Point> per_area(track.integral.size());
  for (std::size_t i = 0; i < per_area.size(); ++i) per_area[i] = areas[i] > 0 ? track.integral[i] / areas[i] : Point{};
  const bool is_stored = state.faces(mesh_, track.name, flat(per_area), 3, false, first);
  for (std::size_t i = 0; i < per_area.size() && state.is_loading(); ++i) track.integral[i] = areas[i] * per_area[i];
  return is_stored;
}

void TimeAverages::checkpoint(State& state) {
  double stored_start = start_time_;
  if (!state.number("averages/start", stored_start) || stored_start != start_time_) return;
  state.number("averages/duration", duration_);
  if (duration_ == 0) return;
  for (Track& track : tracks_) {
    const bool is_stored = visit(state, track);
    if (!is_stored) track.missed = duration_;
    if (state.is_loading() || track.missed > 0) state.number("missed/" + track.name, track.missed);
  }
}

}  // namespace facet

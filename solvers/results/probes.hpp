#pragma once

#include "case/settings.hpp"
#include "results/sampler.hpp"

namespace facet {

/// The points of [probes]. All calls are collective.
class Probes {
 public:
  Probes(const Settings& settings, const Mesh& mesh);

  bool empty() const { return names_.empty(); }
  bool touch_boundary() const { return sampler_.touches_boundary(); }

  /// Appends columns such as "NAME.p" to a row of the history.
  void watch(std::span<const Field> fields, std::vector<Figure>& row) const;
  Node summary(std::span<const Field> fields) const;

 private:
  std::vector<std::string> names_;
  Sampler sampler_;
};

/// The lines of [output.lines]. All calls are collective.
class Lines {
 public:
  Lines(const Settings& settings, const Mesh& mesh);

  /// Writes FOLDER/lines/NAME.csv, without the points that lie outside the mesh.
  void write(const std::filesystem::path& folder, std::span<const Field> fields) const;

 private:
  struct Line {
    std::string name;
    std::vector<Point> points;
    Sampler sampler;

    std::string csv(std::span<const Field> fields) const;
  };

  std::vector<Line> lines_;
};

}  // namespace facet

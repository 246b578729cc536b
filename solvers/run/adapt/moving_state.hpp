#pragma once

#include <functional>
#include <map>
#include <optional>

#include "adapt/interpolation.hpp"
#include "facet/run/state.hpp"

namespace facet {

/// A checkpoint on its way from one mesh to the next. All calls are collective.
class MovingState {
 public:
  using Describe = std::function<void(State&)>;

  /// The transfer must outlive this.
  explicit MovingState(const Transfer& transfer) : transfer_(transfer) {}

  /// With no `rules`, every array takes the plain one.
  void save(const Mesh& from, std::span<const Change> changes, const Adaptation* rules, const Describe& describe);
  void load(const Mesh& to, const Adaptation* rules, const Describe& describe);

 private:
  class Departure;
  class Arrival;
  struct Array {
    int width;
    RaggedRows packed;
  };

  const Transfer& transfer_;
  std::map<std::string, Array> cells_, faces_;
  std::map<std::string, std::vector<double>> numbers_, tables_;
};

/// The name of an array that `describe` saves and the rules cannot carry, if there is one.
std::optional<std::string> find_immovable(const Adaptation& rules, const MovingState::Describe& describe);

}  // namespace facet

#pragma once

#include <vector>

#include "case/brick.hpp"
#include "case/source.hpp"

namespace facet {

/// Adaptive Gauss quadrature in space and time. A part is halved, along the axis that is to blame, until its enclosure
/// shows that it hides nothing. Whether it is halved depends on no other part but through sums over all ranks.
class Cubature {
 public:
  struct Accuracy {
    double each;  ///< The error that one part may have, as a share of the whole integral.
    double all;   ///< The same for all the bricks that are in doubt together, if there are many.
  };

  /// Over the times between `from` and `to`, which may be equal.
  Cubature(const Source& source, double from, double to) : source_(source), from_(from), to_(to) {}

  /// Adds a brick to the element with the number `element`.
  void add(const Brick& brick, std::size_t element);

  /// Adds the element at position `i` in `elements`, with that number.
  void add(const Elements& elements, std::size_t i);

  /// Returns false if the source has too much detail for that accuracy, or no integral. Collective, unless `is_local`.
  bool refine(const Accuracy& accuracy, bool is_local = false);

  /// After that, forgets the elements in which any one value is as good as the mean. There are `count` in all.
  void drop_even_elements(std::size_t count);

  /// Sets the means of the elements that have bricks, and some measure.
  void find_means(std::span<double> means) const;

  /// The least and the greatest that the means of the `count` elements can be, by the enclosures alone.
  std::vector<Enclosure> bounds_of_means(std::size_t count) const;

 private:
  struct Part {
    Brick brick;
    double from, to;
    std::size_t element;
    int depth = 0;

    Enclosure values{};
    double weight = 0, error = 0;  ///< Its measure in space, times its share of the time; the error of its integral.
    double residue = 0;            ///< The error, in place of that, of a part at a pole that cannot be halved.
  };

  Part assessed(Part part) const;
  void halve(std::size_t i);
  std::pair<double, double> integral_and_weight(const Part& part) const;

  const Source& source_;
  double from_, to_, tolerance_ = 0;
  std::vector<Part> parts_;
  std::vector<Brick> bricks_;
};

/// A point of a quadrature rule.
struct Abscissa {
  double position, weight;
};

/// Times, and weights that add up to 1, for the mean between `from` and `to` of a source that is smooth in `place`.
/// Empty if no short rule serves for all of that place.
std::vector<Abscissa> time_rule(const Source& source, const Extent& place, double from, double to);

}  // namespace facet

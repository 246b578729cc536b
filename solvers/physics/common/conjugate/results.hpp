#pragma once

#include "common/conjugate/solids.hpp"

namespace facet::conjugate {

/// The results of a flow and of its solids, on the mesh of both.
class JointResults {
 public:
  /// `of_flow` are on the fluid's mesh. The others must outlive this.
  JointResults(const Parts& parts, const Solids& solids, Outputs of_flow);

  /// The readers refer to this.
  Outputs outputs() const;

  /// It follows the flow's own, and is collective.
  void refresh(Need need);

 private:
  /// Where a cell or a face is in its own part.
  struct Place {
    Index index = -1;  ///< A ghost that touches no owned cell of its part is in neither.
    bool is_solid = false;
  };

  /// An empty reader gives zero.
  static Reader either(const std::vector<Place>& places, Reader in_fluid, Reader in_solid);

  void find_places();
  Field joint_field(std::size_t index) const;
  Total joint_total(const Total& total) const;

  const Parts& parts_;
  const Solids& solids_;
  Outputs flow_;
  std::vector<Place> cells_, faces_;
  std::vector<double> stand_ins_;  ///< For each of the flow's fields, its value in the solids.
};

}  // namespace facet::conjugate

#include "adapt/options.hpp"

#include "facet/mesh/detail/forest.hpp"
#include "facet/run/simulation.hpp"

namespace facet {
namespace {

constexpr Topic adapt_topic{"Adaptive refinement"};

const Setting<ScalarValue> adapt_where{adapt_topic, "adapt.where", unset(),
                                       "A condition on the position and the time. Where it holds, cells are split "
                                       "adapt.levels times, whatever the solution."};
const Setting<double> adapt_threshold{adapt_topic, "adapt.threshold",
                                      unset("from 0.001 for smooth fields to 0.03 with a shock"),
                                      "A transient run splits a cell in which the second difference of a field is "
                                      "above this share of the field's scale.",
                                      positive.up_to(1)};

}  // namespace

const Setting<int> adapt_levels{adapt_topic, "adapt.levels", required,
                                "How many times a cell may be split where the solution needs it; 0 is off.",
                                between(0, Forest::deepest_level)};
const Setting<std::vector<std::string>> adapt_fields{adapt_topic, "adapt.fields", unset("set by the physics"),
                                                     "The fields that refinement follows."};
const Setting<int> adapt_max_cells{adapt_topic, "adapt.max_cells", unset("as many as the memory holds"),
                                   "The most cells that the mesh may have. They go where they matter most.",
                                   at_least(1)};
const Setting<double> adapt_tolerance{adapt_topic, "adapt.tolerance", unset(),
                                      "A steady run stops refining once the forces or flows in its history have "
                                      "changed by less than this share of the largest of their kind over its last "
                                      "three meshes.",
                                      positive.up_to(1)};

// With no levels the other keys are still read, so that one override turns refinement off.
AdaptOptions read_adapt_options(const Settings& settings) {
  if (!settings.has_table("adapt")) return {};
  AdaptOptions options{settings.get(adapt_levels), settings.find(adapt_fields), settings.find(adapt_max_cells),
                       settings.find(adapt_where)};
  if (is_transient(settings)) {
    options.threshold = settings.find(adapt_threshold);
    return options;
  }
  options.tolerance = settings.find(adapt_tolerance);
  if (options.where && options.where->depends_on_time())
    settings.refuse(adapt_where, "cannot depend on t in a steady run");
  return options;
}

}  // namespace facet

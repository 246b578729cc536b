#include "case/mesh_settings.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "case/mesh_warnings.hpp"
#include "facet/mesh/box.hpp"
#include "facet/mesh/build.hpp"
#include "facet/mesh/detail/curved.hpp"
#include "facet/mesh/detail/forest.hpp"
#include "facet/mesh/detail/join.hpp"
#include "facet/mesh/detail/native.hpp"
#include "facet/mesh/detail/refine.hpp"
#include "facet/mesh/error.hpp"
#include "facet/mesh/parallel.hpp"
#include "facet/mesh/read.hpp"
#include "facet/run/text.hpp"

namespace facet {
namespace {

constexpr Topic topic{"Mesh"};
using Numbers = std::vector<double>;

const Setting<std::string> mesh_file{topic, "mesh.file", unset(),
                                     "The mesh's file or folder. Give this or [mesh.box]."};
const Setting<double> scale{topic, "mesh.scale", 1, "Multiplies the mesh's lengths, as 0.001 does from mm to m.",
                            positive};
const Setting<int> refine{topic, "mesh.refine", 0, "How many times every edge is halved.", between(0, 30)};
const Setting<bool> smooth_boundary{
    topic, "mesh.curved", false,
    "Puts the new boundary vertices of mesh.refine and [adapt] on a smooth surface through the "
    "old ones. Sharp edges and flat parts are kept."};
const Setting<bool> axisymmetric{topic, "mesh.axisymmetric", unset("as the file says"),
                                 "A 2-D mesh in y >= 0 stands for its revolution about the x axis."};
const Setting<Node> periodic{topic, "mesh.periodic", unset(),
                             "A list of pairs of patches: [\"a\", \"b\"] for a shift, or { patches = [\"a\", \"b\"], "
                             "axis, origin, angle } if b is a turned by that many degrees."};
const Setting<Node> join{topic, "mesh.join", unset("false"),
                         "true couples all boundary faces that lie on one another, whether or not they match. A list "
                         "of pairs of patches, such as [[\"a\", \"b\"]], couples only those."};
const Setting<ScalarValue> patch_condition{topic, "mesh.patches.*", unset(),
                                           "Makes a patch of the boundary faces whose centres meet a condition."};
const Setting<ScalarValue> region_condition{topic, "mesh.regions.*", unset(),
                                            "Makes a region of the cells whose centres meet a condition."};

const Setting<std::vector<int>> box_cells{
    topic, "mesh.box.cells", required, "The divisions in each direction; their number is the dimension.", at_least(1)};
const Setting<Numbers> box_min{topic, "mesh.box.min", unset("zeros"), "The box's lowest corner."};
const Setting<Numbers> box_max{topic, "mesh.box.max", unset("ones"), "The box's highest corner."};
const Setting<Numbers> box_grading{topic, "mesh.box.grading", unset("ones"),
                                   "The last spacing over the first, in each direction.", positive};
const Setting<double> box_distort{topic, "mesh.box.distort", 0,
                                  "Interior vertices move at random by up to this share of the spacing.",
                                  between(0, 0.99)};
const Setting<int> box_seed{topic, "mesh.box.seed", 1, "Picks the random distortion.", at_least(0)};

struct BoxShape {
  Shape shape;
  int dimension;
};

const Choice<BoxShape> box_shape{topic,
                                 "mesh.box.shape",
                                 unset("line, quad or hex"),
                                 "The shape of the cells.",
                                 {{"line", {Shape::line, 1}, "1-D."},
                                  {"quad", {Shape::quadrilateral, 2}, "2-D."},
                                  {"triangle", {Shape::triangle, 2}, "2-D: two in each quadrilateral."},
                                  {"polygon", {Shape::polygon, 2}, "2-D."},
                                  {"hex", {Shape::hexahedron, 3}, "3-D."},
                                  {"tet", {Shape::tetrahedron, 3}, "3-D: six in each hexahedron."},
                                  {"prism", {Shape::prism, 3}, "3-D: two in each hexahedron."}}};

Box read_box(const Settings& settings) {
  Box box{settings.get(box_cells)};
  const int dimension = static_cast<int>(box.cells.size());
  if (dimension < 1 || dimension > 3) settings.refuse(box_cells, "must have one, two or three entries");
  const auto read_point = [&](const Setting<Numbers>& setting, Point& point) {
    const Numbers given = settings.get(setting, Numbers(point.begin(), point.begin() + dimension));
    if (given.size() != box.cells.size()) {
      settings.refuse(setting, fmt::format("must have as many entries as mesh.box.cells, which has {}", dimension));
    }
    std::ranges::copy(given, point.begin());
  };
  read_point(box_min, box.min);
  read_point(box_max, box.max);
  read_point(box_grading, box.grading);
  for (int i = 0; i < dimension; ++i) {
    if (box.min[i] >= box.max[i]) settings.refuse(box_max, "must be above mesh.box.min in each direction");
  }
  const BoxShape shape = settings.get(box_shape, dimension == 1 ? "line" : dimension == 2 ? "quad" : "hex");
  if (shape.dimension != dimension) {
    settings.refuse(box_shape,
                    fmt::format("is a {}-D shape, but mesh.box.cells makes a {}-D box", shape.dimension, dimension));
  }
  box.shape = shape.shape;
  box.distort = settings.get(box_distort);
  box.seed = settings.get(box_seed);
  return box;
}

std::vector<PeriodicPair> read_periodic_pairs(const Settings& settings) {
  if (!settings.has(periodic)) return {};
  const Input list = settings.read(periodic);
  constexpr const char* usage = R"(must be a list of pairs of patches, such as [["xmin", "xmax"]])";
  if (!list.node.is_list()) list.refuse(usage);
  std::vector<PeriodicPair> pairs;
  for (const Node& node : list.node.items) {
    const Input item = list.item(node);
    const auto names = (node.is_table() ? item.member("patches") : item).as<std::vector<std::string>>();
    if (names.size() != 2 || names[0] == names[1]) item.refuse(usage);
    PeriodicPair& pair = pairs.emplace_back(PeriodicPair{names[0], names[1]});
    if (!node.is_table()) continue;
    item.allow_only({"patches", "axis", "origin", "angle"});
    const auto point = [&](const char* name, const Point& otherwise) {
      if (!node.find(name)) return otherwise;
      Numbers given = item.member(name).as<Numbers>();
      if (given.size() != 2 && given.size() != 3) item.member(name).refuse("must have two or three components");
      given.resize(3);
      return Point{given[0], given[1], given[2]};
    };
    pair.axis = point("axis", pair.axis);
    pair.origin = point("origin", pair.origin);
    if (norm(pair.axis) == 0) item.member("axis").refuse("must not be zero");
    if (node.find("angle") || node.items.size() > 1) pair.angle = item.member("angle", between(-360, 360)).as<double>();
  }
  return pairs;
}

/// Nothing if no faces are to be joined.
std::optional<JoinOptions> read_join(const Settings& settings) {
  if (!settings.has(join)) return std::nullopt;
  const Input list = settings.read(join);
  if (list.node.kind == Node::Kind::flag) return list.as<bool>() ? std::optional(JoinOptions{}) : std::nullopt;
  constexpr const char* usage = R"(must be true, false or a list of pairs of patches, such as [["a", "b"]])";
  if (!list.node.is_list() || list.node.items.empty()) list.refuse(usage);
  JoinOptions options;
  for (const Node& node : list.node.items) {
    if (!node.is_list() || node.items.size() != 2) list.refuse(usage);
    const auto names = list.item(node).as<std::vector<std::string>>();
    options.pairs.push_back({names[0], names[1]});
  }
  return options;
}

std::vector<Selection> read_selections(const Settings& settings, const Setting<ScalarValue>& setting) {
  std::vector<Selection> selections;
  for (const std::string& name : settings.names(setting)) {
    const ScalarValue condition = settings.within(name).get(setting);
    if (condition.depends_on_time()) throw InputError(condition.place(), "cannot depend on t");
    const auto contains = [condition](const Point& point) {
      double value = 0;
      condition.evaluate({&point, 1}, 0, {}, {&value, 1});
      if (value == 0 || value == 1) return value == 1;
      throw InputError(condition.place(), fmt::format("must be a condition such as \"x < 0\", but is {:.6g} at {}",
                                                      value, position_text(point)));
    };
    selections.push_back({name, contains, condition.place()});
  }
  return selections;
}

/// Gives the errors of `work` the place of the setting that caused them.
template <std::invocable Work>
auto blaming(const Settings& settings, const Declaration& setting, const Work& work) {
  try {
    return work();
  } catch (const InputError& error) {
    settings.refuse(setting, error.what());
  }
}

/// Mesh generators on Windows write names in a code page, and a case has them in Unicode.
void decode_names(MeshDescription& mesh) {
  const auto decode = [&](std::string& name) { name = decode_text(name, mesh.source).utf8; };
  for (FaceGroup& group : mesh.face_groups) decode(group.name);
  for (CellGroup& group : mesh.cell_groups) decode(group.name);
  for (PeriodicPair& pair : mesh.periodic) decode(pair.first), decode(pair.second);
}

void require_patch(const Settings& settings, const Declaration& setting, const std::string& name,
                   const MeshDescription& mesh) {
  std::vector<std::string> patches = settings.names(patch_condition);
  std::ranges::transform(mesh.face_groups, std::back_inserter(patches), &FaceGroup::name);
  if (std::ranges::count(patches, name) > 0) return;
  settings.refuse(setting, fmt::format("the mesh has no patch {}{}", in_quotes(name), suggestion(name, patches)));
}

void add_periodic_pairs(const Settings& settings, const std::vector<PeriodicPair>& pairs, MeshDescription& mesh) {
  for (const PeriodicPair& pair : pairs) {
    for (const std::string& name : {pair.first, pair.second}) require_patch(settings, periodic, name, mesh);
    // The case may repeat a pair that the file has.
    std::erase_if(mesh.periodic, [&](const PeriodicPair& own) {
      return std::minmax(own.first, own.second) == std::minmax(pair.first, pair.second);
    });
  }
  mesh.periodic.insert(mesh.periodic.end(), pairs.begin(), pairs.end());
  for (const PeriodicPair& pair : mesh.periodic) {
    for (const std::string& name : {pair.first, pair.second}) {
      if (const Node* condition = settings.file().given.find(Key{"boundary", name})) {
        throw InputError(condition->place + ": " + key_text({"boundary", name}), "a periodic patch takes no condition");
      }
    }
  }
}

/// A condition may stay in the case for a patch whose faces have all gone to others.
void excuse_emptied_patches(const Settings& settings, const Mesh& mesh, std::string original_names) {
  parallel::broadcast(original_names);
  const Node* conditions = settings.file().given.find("boundary");
  if (!conditions) return;
  for (const Node& condition : conditions->items) {
    const bool was_patch = original_names.find('\n' + condition.name + '\n') != std::string::npos;
    if (!was_patch || std::ranges::count(mesh.patches, condition.name, &Patch::name)) continue;
    const Key key{"boundary", condition.name};
    settings.file().used.insert(key);
    settings.warn(
        fmt::format("{}: {}: the patch has no boundary faces, so this has no effect", condition.place, key_text(key)));
  }
}

/// The patches to which the case gives a condition of their own.
std::vector<std::string> named_boundaries(const Settings& settings) {
  std::vector<std::string> names;
  if (const Node* conditions = settings.file().given.find("boundary")) {
    std::ranges::transform(conditions->items, std::back_inserter(names), &Node::name);
  }
  std::erase_if(names, [](const std::string& name) { return name == "default" || name == "unnamed"; });
  return names;
}

/// Returns the patches that have no faces left, each on a line of its own.
std::string join_as_asked(const Settings& settings, const JoinOptions& options, MeshDescription& mesh) {
  for (const auto& pair : options.pairs) {
    for (const std::string& name : pair) {
      if (name != "unnamed") require_patch(settings, join, name, mesh);
    }
  }
  const Joined joined = blaming(settings, join, [&] { return join_parts(mesh, options); });
  settings.record("mesh.joined_faces", joined.face_count);
  if (joined.slivers) {
    settings.warn(join,
                  fmt::format("the rims of the two sides are faceted differently, as at {}, and the cells there are "
                              "too thin to make them one. Slivers between them stay boundary faces",
                              position_text(*joined.slivers)));
  }
  std::string emptied = "\n";
  for (const std::string& name : joined.emptied_patches) emptied += name + '\n';
  return emptied;
}

/// What [mesh] asks for.
struct Recipe {
  std::optional<Box> box;
  std::filesystem::path path;
  double factor = 1;
  int levels = 0;
  bool is_curved = false;
  std::optional<bool> is_revolved;
  std::vector<PeriodicPair> pairs;
  std::optional<JoinOptions> join;
  BuildOptions options;
};

Recipe read_recipe(const Settings& settings) {
  const bool is_box = settings.file().given.find(Key{"mesh", "box"}) != nullptr;
  if (is_box == settings.has(mesh_file)) {
    settings.refuse(mesh_file,
                    is_box ? "contradicts [mesh.box]; give one of them" : "is missing; give it or [mesh.box]");
  }
  if (is_box && settings.get(smooth_boundary))
    settings.refuse(smooth_boundary, "has no effect on [mesh.box], whose sides are flat");
  return {is_box ? std::optional(read_box(settings)) : std::nullopt,
          is_box ? "" : settings.path(mesh_file),
          settings.get(scale),
          settings.get(refine),
          !is_box && settings.get(smooth_boundary),
          settings.find(axisymmetric),
          read_periodic_pairs(settings),
          read_join(settings),
          {read_selections(settings, patch_condition), read_selections(settings, region_condition)}};
}

Curves find_curves(const Settings& settings, const Recipe& recipe, const MeshDescription& mesh) {
  return recipe.is_curved ? Curves(mesh, {recipe.options.patches, named_boundaries(settings)}) : Curves();
}

/// Empty if nothing is curved. Collective.
Placement placement_for(const Settings& settings, const Recipe& recipe, const MeshDescription& mesh) {
  Curves curves;
  parallel::agree_on_errors([&] {
    if (parallel::is_root()) curves = find_curves(settings, recipe, mesh);
  });
  curves.broadcast();
  if (curves.empty()) return {};
  return [curves = std::move(curves)](std::span<const Share> shares) { return curves.displacement(shares); };
}

/// Each rank's slab of a native mesh, or else the whole mesh on the root. The patches that joining has emptied go from
/// the recipe to `emptied`. Collective.
MeshDescription describe(const Settings& settings, Recipe& recipe, bool in_slabs, std::string& emptied) {
  MeshDescription mesh;
  parallel::agree_on_errors([&] {
    if (!parallel::is_root() && !in_slabs) return;
    mesh = recipe.box ? blaming(settings, box_cells, [&] { return describe_box(*recipe.box); })
           : in_slabs ? read_native_mesh(recipe.path, parallel::rank(), parallel::size())
                      : read_mesh(recipe.path);
    if (recipe.box) mesh.source = settings.place(box_cells).substr(0, settings.place(box_cells).rfind('.'));
    decode_names(mesh);
    if (recipe.factor != 1) mesh = scaled(std::move(mesh), recipe.factor);
    const MeshDescription unrefined = recipe.join && recipe.levels > 0 ? mesh : MeshDescription{};
    mesh.axisymmetric = recipe.is_revolved.value_or(mesh.axisymmetric);
    if (mesh.axisymmetric && mesh.dimension != 2) settings.refuse(axisymmetric, "needs a 2-D mesh");
    add_periodic_pairs(settings, recipe.pairs, mesh);
    if (recipe.levels > 0) {
      const Curves curves = find_curves(settings, recipe, mesh);
      mesh = blaming(settings, refine, [&] { return refined(std::move(mesh), recipe.levels, curves); });
    }
    for (const std::string& note : mesh.notes) settings.warn(mesh.source + ": " + note);
    if (!recipe.join) return;
    emptied = join_as_asked(settings,
                            {recipe.join->pairs, recipe.options.patches, named_boundaries(settings),
                             recipe.levels > 0 ? &unrefined : nullptr},
                            mesh);
  });
  parallel::broadcast(emptied);
  std::erase_if(recipe.options.patches,
                [&](const Selection& patch) { return emptied.find('\n' + patch.name + '\n') != std::string::npos; });
  return mesh;
}

}  // namespace

Mesh load_mesh(const Settings& settings, std::unique_ptr<Forest>* forest) {
  Recipe recipe = read_recipe(settings);
  // Refining, curving, joining and splitting need the whole mesh on the root.
  const bool in_slabs = parallel::any(parallel::is_root() && parallel::size() > 1 && recipe.levels == 0 &&
                                      !recipe.join && !(forest && recipe.is_curved) && is_native_mesh(recipe.path));
  std::string patch_names = "\n";
  MeshDescription description = describe(settings, recipe, in_slabs, patch_names);
  for (const FaceGroup& group : description.face_groups) patch_names += group.name + '\n';

  Walls walls{named_boundaries(settings), {}};
  walls.split = groups_with_interior_faces(description, walls.named);
  if (!walls.split.empty()) {
    if (in_slabs) description = describe(settings, recipe, false, patch_names);
    parallel::agree_on_errors([&] {
      if (parallel::is_root()) split_along(description, walls.split);
    });
  }
  const std::string place = description.source + ": ";
  Mesh mesh;
  if (forest) {
    Placement placement = placement_for(settings, recipe, description);
    *forest = std::make_unique<Forest>(std::move(description), recipe.options, std::move(placement));
    mesh = (*forest)->build_mesh();
  } else {
    mesh = build_mesh_from_slabs(std::move(description), recipe.options);
  }
  excuse_emptied_patches(settings, mesh, patch_names);
  const ConnectedPieces pieces = find_connected_pieces(mesh);
  for (const std::string& warning : mesh_warnings(mesh, pieces, walls)) settings.warn(place + warning);
  if (pieces.count() > 1) settings.record("mesh.pieces", pieces.count());
  settings.file().dimension = mesh.dimension;
  settings.file().is_axisymmetric = mesh.axisymmetric;
  settings.get(axisymmetric, mesh.axisymmetric);
  settings.record("mesh.dimension", mesh.dimension);
  settings.record("mesh.cells", static_cast<double>(mesh.global_cell_count));
  return mesh;
}

bool is_curved(const Settings& settings) { return settings.has(smooth_boundary) && settings.get(smooth_boundary); }

}  // namespace facet

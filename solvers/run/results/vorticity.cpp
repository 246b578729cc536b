#include "facet/run/vorticity.hpp"

#include <algorithm>

#include "facet/run/text.hpp"
#include "results/topic.hpp"
#include "results/velocity_gradient.hpp"

namespace facet {
namespace {

const Setting<std::vector<std::string>> further_fields{
    results_topic, "output.fields", unset("none"),
    "Further fields, for any physics with a velocity U: \"vorticity\" and \"q_criterion\"."};

/// Every physics calls a plane of symmetry by this name.
std::vector<bool> mirror_patches(const CaseFile& file, const Mesh& mesh) {
  std::vector<bool> flags;
  for (const Patch& patch : mesh.patches) {
    const bool is_listed =
        file.given.find(Key{"boundary", patch.name}) || file.sought.contains({"boundary", patch.name});
    const Node* type = file.given.find(Key{"boundary", is_listed ? patch.name : "default", "type"});
    flags.push_back(type && lower_case(type->text) == "symmetry");
  }
  return flags;
}

Point curl_of(const Tensor& g) { return {g[2][1] - g[1][2], g[0][2] - g[2][0], g[1][0] - g[0][1]}; }

/// (|Ω|² − |S|²)/2, for the antisymmetric and symmetric parts of the gradient.
double q_criterion_of(const Tensor& g) {
  const Tensor columns = transpose(g);
  return -0.5 * (dot(g[0], columns[0]) + dot(g[1], columns[1]) + dot(g[2], columns[2]));
}

}  // namespace

/// A cell is fitted when it is first read, so that probes cost little. Those that other ranks see cannot wait.
class VorticityFields::Implementation {
 public:
  Implementation(const Mesh& mesh, const Field& velocity, const std::vector<bool>& is_mirror)
      : mesh_(mesh),
        gradient_(mesh, velocity, is_mirror),
        vorticity_(mesh.cell_count_with_ghosts()),
        q_(vorticity_.size()) {}

  void refresh() {
    gradient_.refresh();
    is_known_.assign(mesh_.cell_count, false);
    for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
      if (gradient_.touches_ghost(cell)) fit(cell);
    }
    mesh_.halo.exchange(vorticity_);
    mesh_.halo.exchange(q_, 1);
  }

  /// Flow in a plane has only the component normal to it, which is given as a scalar.
  Field vorticity(bool is_plane) {
    const auto shown = [is_plane](const Point& curl) { return is_plane ? Point{curl[2]} : curl; };
    return {"vorticity", is_plane ? 0 : 3,
            [this, shown](Index cell) {
              fit(cell);
              return shown(vorticity_[cell]);
            },
            [this, shown](Index face) { return shown(curl_of(on_face(face))); }};
  }

  Field q_criterion() {
    return {"q_criterion", 0,
            [this](Index cell) {
              fit(cell);
              return q_[cell];
            },
            [this](Index face) { return q_criterion_of(on_face(face)); }};
  }

 private:
  Tensor on_face(Index face) const { return gradient_.at(mesh_.owner[face], mesh_.face_centre[face]); }

  void fit(Index cell) {
    if (cell >= std::ssize(is_known_) || is_known_[cell]) return;
    is_known_[cell] = true;
    const Tensor gradient = gradient_.at(cell, mesh_.cell_centre[cell]);
    vorticity_[cell] = curl_of(gradient);
    q_[cell] = q_criterion_of(gradient);
  }

  const Mesh& mesh_;
  VelocityGradient gradient_;
  std::vector<Point> vorticity_;
  std::vector<double> q_;
  std::vector<bool> is_known_;
};

VorticityFields::VorticityFields(const Settings& settings, const Mesh& mesh, Outputs& outputs) {
  const std::vector<std::string> known{"vorticity", "q_criterion"};
  for (const std::string& name : settings.find(further_fields).value_or(std::vector<std::string>())) {
    if (!std::ranges::count(known, name)) {
      settings.refuse(further_fields, "there is no further field " + in_quotes(name) + suggestion(name, known));
    }
    if (std::ranges::count(outputs.fields, name, &Field::name)) continue;
    const auto velocity = std::ranges::find(outputs.fields, "U", &Field::name);
    if (velocity == outputs.fields.end() || !velocity->in_cell || velocity->vector_size == 0) {
      settings.refuse(further_fields, in_quotes(name) + " needs a velocity U, which this physics does not solve for");
    }
    if (velocity->vector_size == 1) settings.refuse(further_fields, "a flow along a line has no " + name);
    if (!self_) self_ = std::make_unique<Implementation>(mesh, *velocity, mirror_patches(settings.file(), mesh));
    outputs.fields.push_back(name == known[0] ? self_->vorticity(velocity->vector_size == 2) : self_->q_criterion());
  }
}

VorticityFields::~VorticityFields() = default;

void VorticityFields::refresh(Need need) {
  if (self_ && need != Need::watched_totals) self_->refresh();
}

}  // namespace facet

#include "results/face_flows.hpp"

#include <algorithm>

#include "case/source.hpp"
#include "facet/mesh/parallel.hpp"
#include "facet/run/centres.hpp"
#include "facet/run/stored_flow.hpp"
#include "results/checkpoint.hpp"
#include "results/files.hpp"

namespace facet {
namespace {

const std::string face_flows_file = "face_flows.h5", face_flows_kind = "file of face flows";

/// Sums by which a field is known again, followed by the size of their terms.
using Signature = Vector<double, 4>;

Signature signature_of(const Mesh& mesh, const Reader& in_cell, int components) {
  Signature sums{};
  for (Index cell = 0; cell < mesh.cell_count; ++cell) {
    const auto weight = static_cast<double>(mesh.cell_id[cell] * 7919 % 1009 + 1);
    const Point value = in_cell(cell);
    for (int i = 0; i < components; ++i) {
      sums[i] += weight * value[i];
      sums[3] += weight * std::abs(value[i]);
    }
  }
  parallel::sum(sums.entries);
  return sums;
}

/// The same cells may have other faces, or be revolved.
Signature signature_of_faces(const Mesh& mesh) {
  const auto of_cell = [&](Index cell) {
    Point count_and_area{};
    for (const Index face : mesh.cell_faces[cell]) count_and_area += Point{1, mesh.face_area[face]};
    return count_and_area;
  };
  return signature_of(mesh, of_cell, 2);
}

bool is_same_field(const Signature& a, const Signature& b) { return norm(a - b) <= 1e-10 * a[3]; }

}  // namespace

void write_face_flows(const std::filesystem::path& folder, const Mesh& mesh, const Outputs& outputs) {
  const auto velocity = std::ranges::find(outputs.fields, "U", &Field::name);
  if (!outputs.face_flow || velocity == outputs.fields.end()) {
    on_root([&] {
      std::error_code is_absent;
      std::filesystem::remove(folder / face_flows_file, is_absent);
    });
    return;
  }
  std::vector<double> flows(mesh.face_count);
  for (Index face = 0; face < mesh.face_count; ++face) flows[face] = outputs.face_flow(face)[0];
  save_arrays(folder / face_flows_file, face_flows_kind, mesh, [&](State& state) {
    const auto put = [&](const char* name, Signature signature) { state.numbers(name, signature.entries); };
    put("faces", signature_of_faces(mesh));
    put("U", signature_of(mesh, velocity->in_cell, mesh.dimension));
    const auto density = std::ranges::find(outputs.fields, "rho", &Field::name);
    if (density != outputs.fields.end()) put("rho", signature_of(mesh, density->in_cell, 1));
    double uniform_density = outputs.uniform_density;
    state.number("uniform_density", uniform_density);
    state.faces(mesh, "mass_flow", flows, 1, true);
  });
}

std::optional<std::vector<double>> stored_mass_flows(const Mesh& mesh, const VectorValue& velocity,
                                                     const ScalarValue& density) {
  if (velocity.depends_on_time() || density.depends_on_time() || velocity.components().empty()) return std::nullopt;
  const std::filesystem::path result = velocity.components()[0]->result_file();
  const std::filesystem::path path = result.parent_path() / face_flows_file;
  std::error_code unreachable;
  if (result.empty() || parallel::any(!std::filesystem::exists(path, unreachable))) return std::nullopt;

  std::optional<std::vector<double>> flows;
  load_arrays(path, face_flows_kind, mesh, [&](State& state) {
    const auto stored = [&](const char* name) {
      Signature signature{};
      state.numbers(name, signature.entries);
      return signature;
    };
    const auto matches = [&]<ValueType T>(const char* name, const Value<T>& value, int components) {
      const std::vector<T> values = value.at(owned_centres(mesh));
      return is_same_field(stored(name), signature_of(
                                             mesh, [&](Index cell) { return values[cell]; }, components));
    };
    const Signature faces = signature_of_faces(mesh), stored_faces = stored("faces");
    if (faces[0] != stored_faces[0] || std::abs(faces[1] - stored_faces[1]) > 1e-9 * faces[1]) return;
    double uniform_density = 0;
    state.number("uniform_density", uniform_density);
    const bool is_scaled = uniform_density > 0 && density.is_constant();
    if (!matches("U", velocity, mesh.dimension) || !(is_scaled || matches("rho", density, 1))) return;
    if (!state.faces(mesh, "mass_flow", flows.emplace(mesh.face_count), 1, true)) return flows.reset();
    for (double& flow : *flows) flow *= is_scaled ? density.constant() / uniform_density : 1;
  });
  return flows;
}

}  // namespace facet

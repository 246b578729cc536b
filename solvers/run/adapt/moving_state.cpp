#include "adapt/moving_state.hpp"

#include <algorithm>
#include <stdexcept>

#include "facet/mesh/error.hpp"
#include "facet/mesh/parallel.hpp"

namespace facet {
namespace {

const TransferRule* find_rule(const Adaptation* rules, const std::string& name) {
  static const TransferRule plain{};
  if (!rules) return &plain;
  const auto found = std::ranges::find(rules->transfers.rbegin(), rules->transfers.rend(), name, &TransferRule::name);
  if (found == rules->transfers.rend()) return nullptr;
  return found->like.empty() || found->like == name ? &*found : find_rule(rules, found->like);
}

const TransferRule& required_rule(const Adaptation* rules, const std::string& name) {
  const TransferRule* rule = find_rule(rules, name);
  if (!rule) throw std::logic_error("the array " + name + " has no rule to carry it to a new mesh");
  return *rule;
}

bool are_boundary_values(const Mesh& mesh, bool along_normal, Index first_face) {
  return first_face == mesh.interior_face_count && !along_normal;
}

/// Saves nothing, and notes what could not have been.
class RuleCheck final : public State {
 public:
  explicit RuleCheck(const Adaptation& rules) : rules_(rules) {}

  bool is_loading() const override { return false; }
  bool is_adapting() const override { return true; }
  bool numbers(const std::string& /*name*/, std::span<double> /*values*/) override { return true; }
  bool rows(const std::string& /*name*/, std::vector<double>& /*table*/, int /*width*/) override { return true; }

  bool cells(const std::string& name, std::span<double> /*rows*/, int /*width*/) override {
    if (!find_rule(&rules_, name)) immovable = name;
    return true;
  }

  bool faces(const Mesh& mesh, const std::string& name, std::span<double> /*rows*/, int /*width*/, bool along_normal,
             Index first_face) override {
    const TransferRule* rule = find_rule(&rules_, name);
    const bool fits = !parallel::any(!are_boundary_values(mesh, along_normal, first_face));
    if (!rule || !(rule->is_dropped || fits)) immovable = name;
    return true;
  }

  std::optional<std::string> immovable;

 private:
  const Adaptation& rules_;
};

}  // namespace

class MovingState::Departure final : public State {
 public:
  Departure(MovingState& store, const Mesh& mesh, std::span<const Change> changes, const Adaptation* rules)
      : store_(store), mesh_(mesh), changes_(changes), rules_(rules) {}

  bool is_loading() const override { return false; }
  bool is_adapting() const override { return true; }

  bool cells(const std::string& name, std::span<double> rows, int width) override {
    const TransferRule& rule = required_rule(rules_, name);
    if (!rule.is_dropped)
      store_.cells_[name] = {width, store_.transfer_.carry(pack_cells(mesh_, changes_, rule, rows, width))};
    return true;
  }

  bool faces(const Mesh& mesh, const std::string& name, std::span<double> rows, int width, bool /*along_normal*/,
             Index /*first_face*/) override {
    if (!required_rule(rules_, name).is_dropped)
      store_.faces_[name] = {width, store_.transfer_.carry(pack_boundary(mesh, rows, width))};
    return true;
  }

  bool numbers(const std::string& name, std::span<double> values) override {
    store_.numbers_[name].assign(values.begin(), values.end());
    return true;
  }

  bool rows(const std::string& name, std::vector<double>& table, int /*width*/) override {
    store_.tables_[name] = table;
    return true;
  }

 private:
  MovingState& store_;
  const Mesh& mesh_;
  std::span<const Change> changes_;
  const Adaptation* rules_;
};

class MovingState::Arrival final : public State {
 public:
  Arrival(const MovingState& store, const Mesh& mesh, const Adaptation* rules)
      : store_(store), mesh_(mesh), rules_(rules) {}

  bool is_loading() const override { return true; }
  bool is_adapting() const override { return true; }

  bool cells(const std::string& name, std::span<double> rows, int width) override {
    const RaggedRows* packed = find(store_.cells_, name, width);
    if (packed) unpack_cells(mesh_, store_.transfer_, required_rule(rules_, name), *packed, rows, width);
    return packed != nullptr;
  }

  bool faces(const Mesh& mesh, const std::string& name, std::span<double> rows, int width, bool /*along_normal*/,
             Index /*first_face*/) override {
    const RaggedRows* packed = find(store_.faces_, name, width);
    if (packed) unpack_boundary(mesh, store_.transfer_, *packed, rows, width);
    return packed != nullptr;
  }

  bool numbers(const std::string& name, std::span<double> values) override {
    const auto found = store_.numbers_.find(name);
    if (found == store_.numbers_.end()) return false;
    if (found->second.size() != values.size()) refuse_shape(name);
    std::ranges::copy(found->second, values.begin());
    return true;
  }

  bool rows(const std::string& name, std::vector<double>& table, int /*width*/) override {
    const auto found = store_.tables_.find(name);
    if (found != store_.tables_.end()) table = found->second;
    return found != store_.tables_.end();
  }

 private:
  [[noreturn]] static void refuse_shape(const std::string& name) {
    throw InputError("the array " + name + " has another shape on the adapted mesh");
  }

  static const RaggedRows* find(const std::map<std::string, Array>& arrays, const std::string& name, int width) {
    const auto found = arrays.find(name);
    if (found == arrays.end()) return nullptr;
    if (found->second.width != width) refuse_shape(name);
    return &found->second.packed;
  }

  const MovingState& store_;
  const Mesh& mesh_;
  const Adaptation* rules_;
};

void MovingState::save(const Mesh& from, std::span<const Change> changes, const Adaptation* rules,
                       const Describe& describe) {
  Departure departure(*this, from, changes, rules);
  describe(departure);
}

void MovingState::load(const Mesh& to, const Adaptation* rules, const Describe& describe) {
  Arrival arrival(*this, to, rules);
  describe(arrival);
}

std::optional<std::string> find_immovable(const Adaptation& rules, const MovingState::Describe& describe) {
  RuleCheck check(rules);
  describe(check);
  return check.immovable;
}

}  // namespace facet

#include "builder/seams.hpp"

#include <algorithm>
#include <numbers>

namespace facet::builder {
namespace {

constexpr double same_rotation = 1e-6;

double difference(const Tensor& a, const Tensor& b) {
  return norm(a[0] - b[0]) + norm(a[1] - b[1]) + norm(a[2] - b[2]);
}

/// Whether some number of these turns makes a full circle.
bool divides_circle(const Motion& motion) {
  const Tensor& r = motion.rotation;
  const Point twice_sine{r[2][1] - r[1][2], r[0][2] - r[2][0], r[1][0] - r[0][1]};
  const double angle = std::atan2(norm(twice_sine), r[0][0] + r[1][1] + r[2][2] - 1);
  return std::abs(std::remainder(2 * std::numbers::pi, angle)) < same_rotation / 4;
}

}  // namespace

Motion inverse(const Motion& motion) {
  const Tensor back = transpose(motion.rotation);
  return {back, -(back * motion.shift)};
}

Motion compose(const Motion& second, const Motion& first) {
  const Tensor columns = transpose(first.rotation);
  return {tabulate<3>([&](int i) { return columns * second.rotation[i]; }), second(first.shift)};
}

bool turns(const Motion& motion) { return difference(motion.rotation, identity_tensor) > same_rotation; }

Index Seams::add_pair(const Motion& motion, double distance) {
  if (distance > 0 && (shortest_distance_ == 0 || distance < shortest_distance_)) shortest_distance_ = distance;
  pairs_.push_back(motion);
  return number(motion);
}

Index Seams::number(const Motion& motion) {
  const auto known = std::ranges::find_if(motions_, [&](const Motion& other) {
    return difference(other.rotation, motion.rotation) <= same_rotation &&
           norm(other.shift - motion.shift) <= 1e-2 * shortest_distance_;
  });
  if (known != motions_.end()) return static_cast<Index>(known - motions_.begin());
  motions_.push_back(turns(motion) ? motion : Motion{identity_tensor, motion.shift});
  return static_cast<Index>(motions_.size()) - 1;
}

Index Seams::product(Index second, Index first) {
  const auto [entry, is_new] = products_.try_emplace({second, first});
  if (is_new) entry->second = number(compose(motions_[second], motions_[first]));
  return entry->second;
}

void Seams::finish() {
  const auto key = [](const auto& link) { return std::tuple(link.first, link.second.vertex, link.second.motion); };
  std::ranges::sort(links_, {}, key);
  const auto same = [&](const auto& a, const auto& b) { return key(a) == key(b); };
  links_.erase(std::unique(links_.begin(), links_.end(), same), links_.end());

  // Settle the motions' numbers and last bits now, while all ranks take the same steps.
  for (std::size_t i = 0; i < links_.size(); ++i) {
    if (i == 0 || links_[i].first != links_[i - 1].first) sources_of(links_[i].first, {});
  }
}

std::vector<Seams::Source> Seams::sources_of(GlobalIndex vertex, const Point& position) {
  constexpr std::size_t most = 4096;  // Pairs that do not tile space would go on for ever.
  std::vector<Source> found{{vertex, 0, position}};
  for (std::size_t next = 0; next < found.size() && found.size() < most; ++next) {
    const Source here = found[next];
    auto link = std::ranges::lower_bound(links_, here.vertex, {}, [](const auto& entry) { return entry.first; });
    for (; link != links_.end() && link->first == here.vertex; ++link) {
      const Source& step = link->second;
      const bool on_axis = step.vertex == here.vertex;
      if (on_axis && turns(motions_[here.motion]) && !divides_circle(motions_[step.motion])) continue;
      const Index motion = product(here.motion, step.motion);
      const auto is_it = [&](const Source& source) { return source.vertex == step.vertex && source.motion == motion; };
      if (std::ranges::none_of(found, is_it)) found.push_back({step.vertex, motion, step.position});
    }
  }
  return found;
}

bool close_seams(Piece& piece, Seams& seams) {
  if (seams.pairs().empty()) return false;
  bool moved = false;
  for (std::size_t point = 0; point < piece.points.size(); ++point) {
    Point& position = piece.points[point];
    const Seams::Source lowest =
        std::ranges::min(seams.sources_of(piece.point_id[point], position), {}, &Seams::Source::vertex);
    const Point image = seams[lowest.motion](lowest.position);
    if (norm(image - position) <= 1e-15 * (norm(position) + norm(lowest.position))) continue;
    position = image;
    moved = true;
  }
  return moved;
}

}  // namespace facet::builder

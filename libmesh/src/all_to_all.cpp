#include "facet/mesh/all_to_all.hpp"

#include <stdexcept>

#include "messages.hpp"

namespace facet::parallel {

std::vector<double> all_to_all(std::vector<std::vector<double>> lists) {
  if (std::ssize(lists) != size()) throw std::invalid_argument("all_to_all needs a list for each rank");
  Outbox<double> outbox;
  outbox.swap(lists);
  return deliver(outbox).items;
}

}  // namespace facet::parallel

#pragma once

#include <cstring>

#include "facet/mesh/all_to_all.hpp"
#include "facet/mesh/parallel.hpp"
#include "facet/mesh/vector.hpp"

namespace facet::particles {

/// Records on their way to other ranks, or to this one.
template <Entry T>
class Mail {
 public:
  void post(int rank, const T& record) {
    std::vector<double>& list = lists_[rank];
    list.resize(list.size() + width);
    std::memcpy(&list[list.size() - width], &record, sizeof(T));
  }

  /// Returns what this rank was sent, in the order of the senders. Collective, and called once.
  std::vector<T> deliver() {
    const std::vector<double> received = parallel::all_to_all(std::move(lists_));
    std::vector<T> records(received.size() / width);
    for (std::size_t i = 0; i < records.size(); ++i)
      std::memcpy(static_cast<void*>(&records[i]), &received[width * i], sizeof(T));
    return records;
  }

 private:
  static constexpr std::size_t width = (sizeof(T) + sizeof(double) - 1) / sizeof(double);
  std::vector<std::vector<double>> lists_ = std::vector<std::vector<double>>(parallel::size());
};

}  // namespace facet::particles

#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "facet/mesh/parallel.hpp"
#include "facet/mesh/vector.hpp"

/// Collective exchanges of plain records, for setting a mesh up.
namespace facet::parallel {

/// Records in the order of the ranks that sent them.
template <Entry T>
struct Inbox {
  std::vector<T> items;
  std::vector<int> counts;
};

/// A list of records for each rank.
template <Entry T>
struct Outbox : std::vector<std::vector<T>> {
  Outbox() : std::vector<std::vector<T>>(parallel::size()) {}
};

namespace bytes {
std::size_t total(std::span<const int> counts);
std::vector<int> all_to_all(std::span<const int> counts);
void all_to_all(const void* sent, std::span<const int> sent_counts, void* received,
                std::span<const int> received_counts, std::size_t record_size);
std::vector<int> all_gather(std::size_t count);
void gather(const void* sent, void* received, std::span<const int> counts, std::size_t record_size, bool to_all);
}  // namespace bytes

/// Sends each list to its rank, and empties the outbox.
template <Entry T>
Inbox<T> deliver(Outbox<T>& outbox) {
  std::vector<int> counts;
  for (const auto& list : outbox) counts.push_back(static_cast<int>(list.size()));
  if (size() == 1) return {std::move(outbox[0]), counts};

  std::vector<T> sent;
  sent.reserve(bytes::total(counts));
  for (auto& list : outbox) {
    sent.insert(sent.end(), list.begin(), list.end());
    list = std::vector<T>();
  }
  Inbox<T> inbox{{}, bytes::all_to_all(counts)};
  inbox.items.resize(bytes::total(inbox.counts));
  bytes::all_to_all(sent.data(), counts, inbox.items.data(), inbox.counts, sizeof(T));
  return inbox;
}

/// Given the length of this rank's run of a list, where each rank's run starts, and then the list's length.
std::vector<std::int64_t> run_starts(std::size_t count);

enum class To { root, all };

/// Every rank's records, in rank order.
template <Entry T>
std::vector<T> collect(std::span<const T> records, To to) {
  const std::vector<int> counts = bytes::all_gather(records.size());
  std::vector<T> result(to == To::all || is_root() ? bytes::total(counts) : 0);
  bytes::gather(records.data(), result.data(), counts, sizeof(T), to == To::all);
  return result;
}

template <Entry T>
std::vector<T> collect(const std::vector<T>& records, To to) {
  return collect(std::span<const T>(records), to);
}

/// Gives every rank the root's value.
template <Entry T>
void share(T& value) {
  value = collect(std::span<const T>(&value, is_root() ? 1 : 0), To::all)[0];
}

void share(std::vector<std::string>& texts);

}  // namespace facet::parallel

#include "facet/mesh/parallel.hpp"

#include <fmt/core.h>

#include <cstdlib>
#include <cstring>
#include <limits>
#include <new>
#include <optional>

#include "facet/mesh/detail/petsc.hpp"
#include "facet/mesh/error.hpp"
#include "messages.hpp"

namespace facet {
namespace {

int own_rank = 0;
int rank_count = 1;
std::string petsc_explanation;

PetscErrorCode remember_error(MPI_Comm, int, const char*, const char*, PetscErrorCode code, PetscErrorType type,
                              const char* message, void*) {
  if (type == PETSC_ERROR_INITIAL && message != nullptr) petsc_explanation = message;
  return code;
}

/// Without a launcher, Open MPI would spend a third of a second on a daemon and on looking for networks.
void start_mpi() {
  std::vector<const char*> ours;
  const auto suggest = [&](const char* name, const char* value) {
    if (std::getenv(name) != nullptr) return;
    setenv(name, value, 0);
    ours.push_back(name);
  };
  std::optional<std::string> slurm_step;
  if (!std::getenv("OMPI_COMM_WORLD_SIZE") && !std::getenv("PMIX_RANK") && !std::getenv("PMI_RANK")) {
    suggest("OMPI_MCA_ess_singleton_isolated", "1");
    // Lone processes all share one such folder, and one that ends removes it under another that is starting.
    suggest("OMPI_MCA_orte_create_session_dirs", "0");
    suggest("OMPI_MCA_pml", "ob1");
    suggest("OMPI_MCA_btl", "self");
    // In a shell that srun has started, it would take itself for a task of that step, and abort.
    if (const char* step = std::getenv("SLURM_STEP_ID")) slurm_step = step;
    unsetenv("SLURM_STEP_ID");
  }
  MPI_Init(nullptr, nullptr);
  for (const char* name : ours) unsetenv(name);
  if (slurm_step) setenv("SLURM_STEP_ID", slurm_step->c_str(), 1);
  MPI_Comm_rank(MPI_COMM_WORLD, &own_rank);
  MPI_Comm_size(MPI_COMM_WORLD, &rank_count);
}

/// Under the launcher of another MPI, each process believes itself alone, and all would write the same files.
void refuse_foreign_launcher() {
  const char* launched = std::getenv("PMI_SIZE");
  if (rank_count > 1 || launched == nullptr || std::atoi(launched) <= 1) return;
  MPI_Finalize();
  throw InputError(
      "the launcher belongs to another MPI than the one Facet was built with; use -j or that MPI's mpirun");
}

void start_petsc(const std::vector<std::string>& options) {
  // PETSc keeps these pointers.
  static std::vector<std::string> words;
  static std::vector<char*> pointers;
  words = {"facet", "-skip_petscrc", "-no_signal_handler"};
  words.insert(words.end(), options.begin(), options.end());
  pointers.resize(words.size() + 1);
  for (std::size_t i = 0; i < words.size(); ++i) pointers[i] = words[i].data();
  int count = static_cast<int>(words.size());
  char** arguments = pointers.data();
  petsc::check(PetscInitialize(&count, &arguments, nullptr, nullptr));
  petsc::check(PetscPushErrorHandler(remember_error, nullptr));
}

template <Entry T>
T reduced(T value, MPI_Datatype type, MPI_Op operation) {
  if (rank_count > 1) MPI_Allreduce(MPI_IN_PLACE, &value, 1, type, operation, MPI_COMM_WORLD);
  return value;
}

void reduce(std::span<double> values, MPI_Op operation) {
  if (rank_count == 1) return;
  MPI_Allreduce(MPI_IN_PLACE, values.data(), static_cast<int>(values.size()), MPI_DOUBLE, operation, MPI_COMM_WORLD);
}

std::vector<int> starts(std::span<const int> counts) {
  std::vector<int> result{0};
  for (const int count : counts) result.push_back(result.back() + count);
  return result;
}

struct RecordType {
  MPI_Datatype type{};
  explicit RecordType(std::size_t size) {
    MPI_Type_contiguous(static_cast<int>(size), MPI_BYTE, &type);
    MPI_Type_commit(&type);
  }
  RecordType(const RecordType&) = delete;
  ~RecordType() { MPI_Type_free(&type); }
};

}  // namespace

void petsc::fail(PetscErrorCode code) {
  const char* kind = nullptr;
  PetscErrorMessage(code, &kind, nullptr);
  throw SystemError(fmt::format("PETSc failed: {}: {}", kind ? kind : "error", std::exchange(petsc_explanation, {})));
}

namespace parallel {

Runtime::Runtime(const std::vector<std::string>& petsc_options) {
  start_mpi();
  refuse_foreign_launcher();
  start_petsc(petsc_options);
}

Runtime::~Runtime() {
  PetscFinalize();
  MPI_Finalize();
  own_rank = 0;
  rank_count = 1;
}

int rank() { return own_rank; }
int size() { return rank_count; }

double sum(double value) { return reduced(value, MPI_DOUBLE, MPI_SUM); }
std::int64_t sum(std::int64_t value) { return reduced(value, MPI_INT64_T, MPI_SUM); }
double min(double value) { return reduced(value, MPI_DOUBLE, MPI_MIN); }
double max(double value) { return reduced(value, MPI_DOUBLE, MPI_MAX); }
bool any(bool value) { return reduced(value ? 1 : 0, MPI_INT, MPI_MAX) != 0; }

void sum(std::span<double> values) { reduce(values, MPI_SUM); }
void min(std::span<double> values) { reduce(values, MPI_MIN); }
void max(std::span<double> values) { reduce(values, MPI_MAX); }

void broadcast(std::string& text, int from_rank) {
  if (rank_count == 1) return;
  std::uint64_t length = text.size();
  MPI_Bcast(&length, 1, MPI_UINT64_T, from_rank, MPI_COMM_WORLD);
  text.resize(length);
  MPI_Bcast(text.data(), static_cast<int>(length), MPI_CHAR, from_rank, MPI_COMM_WORLD);
}

void share(std::vector<std::string>& texts) {
  std::size_t count = texts.size();
  share(count);
  texts.resize(count);
  for (std::string& text : texts) broadcast(text);
}

std::vector<std::int64_t> run_starts(std::size_t count) {
  std::vector<std::int64_t> result{0};
  for (const int length : bytes::all_gather(count)) result.push_back(result.back() + length);
  return result;
}

std::vector<double> gather(std::span<const double> values) { return collect(values, To::root); }
std::vector<double> all_gather(std::span<const double> values) { return collect(values, To::all); }

void agree_on_errors(const std::function<void()>& work) {
  if (rank_count == 1) return work();
  constexpr char input = 'i', system = 's';
  std::string error;  // The kind, then the message.
  try {
    work();
  } catch (const InputError& caught) {
    error = input + std::string(caught.what());
  } catch (const std::bad_alloc&) {
    error = system + std::string("out of memory");
  } catch (const std::exception& caught) {
    error = system + std::string(caught.what());
  }
  const int first = reduced(error.empty() ? rank_count : own_rank, MPI_INT, MPI_MIN);
  if (first == rank_count) return;
  broadcast(error, first);
  if (error[0] == input) throw InputError(error.substr(1));
  throw SystemError(error.substr(1));
}

std::size_t bytes::total(std::span<const int> counts) {
  std::size_t total = 0;
  for (const int count : counts) total += count;
  if (total > std::numeric_limits<int>::max()) throw SystemError("a message between ranks is too long; use more ranks");
  return total;
}

std::vector<int> bytes::all_to_all(std::span<const int> counts) {
  std::vector<int> result(rank_count);
  MPI_Alltoall(counts.data(), 1, MPI_INT, result.data(), 1, MPI_INT, MPI_COMM_WORLD);
  return result;
}

void bytes::all_to_all(const void* sent, std::span<const int> sent_counts, void* received,
                       std::span<const int> received_counts, std::size_t record_size) {
  const RecordType record(record_size);
  MPI_Alltoallv(sent, sent_counts.data(), starts(sent_counts).data(), record.type, received, received_counts.data(),
                starts(received_counts).data(), record.type, MPI_COMM_WORLD);
}

std::vector<int> bytes::all_gather(std::size_t count) {
  std::vector<int> result(rank_count, static_cast<int>(count));
  if (rank_count > 1) MPI_Allgather(MPI_IN_PLACE, 1, MPI_INT, result.data(), 1, MPI_INT, MPI_COMM_WORLD);
  return result;
}

void bytes::gather(const void* sent, void* received, std::span<const int> counts, std::size_t record_size,
                   bool to_all) {
  if (rank_count == 1) {
    if (counts[0] > 0) std::memcpy(received, sent, counts[0] * record_size);
    return;
  }
  const RecordType record(record_size);
  const std::vector<int> first = starts(counts);
  const int count = counts[own_rank];
  if (to_all) {
    MPI_Allgatherv(sent, count, record.type, received, counts.data(), first.data(), record.type, MPI_COMM_WORLD);
  } else {
    MPI_Gatherv(sent, count, record.type, received, counts.data(), first.data(), record.type, 0, MPI_COMM_WORLD);
  }
}

}  // namespace parallel
}  // namespace facet

#include "commands/ranks.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <mpi.h>
#include <sched.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <charconv>
#include <csignal>
#include <cstring>
#include <filesystem>

#include "driver/stopwatch.hpp"
#include "facet/mesh/error.hpp"
#include "facet/mesh/parallel.hpp"

namespace facet {
namespace {

constexpr int most_ranks = 4096;
constexpr const char* terminal_variable = "FACET_TERMINAL";

std::vector<std::string> launcher_command(int ranks, Words words) {
  // Ranks are not bound, since two runs side by side would be bound to the same cores.
  std::vector<std::string> command{FACET_MPIEXEC,
                                   "-n",
                                   std::to_string(ranks),
                                   "--host",
                                   fmt::format("localhost:{}", ranks),
                                   "--allow-run-as-root",
                                   "--oversubscribe",
                                   "--bind-to",
                                   "none",
                                   "--stdin",
                                   "none",
                                   "--quiet"};
  command.push_back(std::filesystem::read_symlink("/proc/self/exe"));
  command.insert(command.end(), words.begin(), words.end());
  return command;
}

/// In the child process. What the user has set is left as it is.
[[noreturn]] void become_launcher(std::vector<std::string> command) {
  setpgid(0, 0);  // On a Ctrl-C of its own, the launcher would kill the ranks before they had written a checkpoint.
  // So it would on the SIGTERM that a scheduler sends to every process of a job. SIGHUP still ends it.
  sigset_t withheld;
  sigemptyset(&withheld);
  sigaddset(&withheld, SIGTERM);
  sigprocmask(SIG_BLOCK, &withheld, nullptr);
  prctl(PR_SET_PDEATHSIG, SIGHUP);
  dup2(open("/dev/null", O_RDONLY | O_CLOEXEC), STDIN_FILENO);
  if (isatty(STDOUT_FILENO)) setenv(terminal_variable, "1", 1);
  // Launchers that share this folder remove it under each other.
  const char* const temporary = std::getenv("TMPDIR");
  const std::string scratch = fmt::format("{}/facet-mpi.{}.{}", temporary ? temporary : "/tmp", getuid(), getpid());
  const std::pair<const char*, const char*> defaults[] = {
      {"OMPI_MCA_orte_top_session_dir", scratch.c_str()},
      {"OMPI_MCA_pml", "ob1"},  // One machine needs no search for networks.
      {"OMPI_MCA_btl", "self,vader"},
      {"OMPI_MCA_btl_vader_single_copy_mechanism", "none"},  // Containers forbid it.
      {"OMPI_MCA_plm", "isolated"},
      {"OMPI_MCA_mpi_yield_when_idle", "1"},
      {"OMPI_MCA_odls_base_sigkill_timeout", "0"},
      {"OMP_NUM_THREADS", "1"}};
  for (const auto& [name, value] : defaults) setenv(name, value, 0);

  std::vector<char*> pointers(command.size() + 1);
  for (std::size_t i = 0; i < command.size(); ++i) pointers[i] = command[i].data();
  execv(pointers[0], pointers.data());
  fmt::print(stderr, "error: cannot start {}: {}\n", command[0], std::strerror(errno));
  _exit(1);
}

/// Whether every rank has failed too. If not, they are waiting for this one elsewhere, and must be aborted.
bool all_ranks_arrive(MPI_Comm failed) {
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Ibarrier(failed, &request);
  // The lowest rank gives up first, and so is the only one to speak.
  const double patience = 5 + std::min(0.5 * parallel::rank(), 20.0);
  int arrived = 0;
  for (const Stopwatch watch; !arrived && watch.seconds() < patience; usleep(1000)) {
    MPI_Test(&request, &arrived, MPI_STATUS_IGNORE);
  }
  return arrived;
}

}  // namespace

int launched_ranks() {
  for (const char* name : {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE"}) {
    if (const char* count = std::getenv(name)) return std::atoi(count);
  }
  return 0;
}

int parse_rank_count(const std::string& text) {
  cpu_set_t cores;
  if (text == "all") return sched_getaffinity(0, sizeof cores, &cores) == 0 ? CPU_COUNT(&cores) : 1;
  int count = 0;
  const char* end = text.data() + text.size();
  if (std::from_chars(text.data(), end, count).ptr != end || count < 1 || count > most_ranks) {
    throw InputError("-j " + text, fmt::format("give a number of ranks from 1 to {}, or \"all\"", most_ranks));
  }
  return count;
}

int relaunch(int ranks, Words words) {
  const std::vector<std::string> command = launcher_command(ranks, words);
  sigset_t awaited, before;
  sigemptyset(&awaited);
  for (const int signal : {SIGINT, SIGTERM, SIGUSR1, SIGUSR2, SIGCHLD}) sigaddset(&awaited, signal);
  std::signal(SIGCHLD, SIG_DFL);
  sigprocmask(SIG_BLOCK, &awaited, &before);
  const pid_t launcher = fork();
  if (launcher < 0) throw SystemError(fmt::format("cannot start the ranks: {}", std::strerror(errno)));
  if (launcher == 0) {
    sigprocmask(SIG_SETMASK, &before, nullptr);
    become_launcher(command);
  }

  int status = 0, stop = 0;
  Stopwatch since_stop;
  while (waitpid(launcher, &status, WNOHANG) == 0) {
    const int signal = sigwaitinfo(&awaited, nullptr);
    if (signal < 0 || signal == SIGCHLD) continue;
    if (stop == 0) {
      stop = signal == SIGINT || signal == SIGUSR1 ? SIGINT : SIGTERM;
      since_stop = {};
      kill(launcher, stop == SIGINT ? SIGUSR1 : SIGUSR2);
    } else if (signal == SIGINT && since_stop.seconds() > 2) {
      kill(launcher, SIGHUP);
    }
  }
  const int exit_status = WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
  if (exit_status > 128 && stop != 0) return 128 + stop;
  if (exit_status > 128 && exit_status != 128 + SIGINT && exit_status != 128 + SIGTERM) {
    throw SystemError(
        fmt::format("a rank was ended by signal {} ({})", exit_status - 128, strsignal(exit_status - 128)));
  }
  return exit_status;
}

bool has_terminal() { return launched_ranks() > 0 ? std::getenv(terminal_variable) != nullptr : isatty(STDOUT_FILENO); }

int run_on_ranks(const std::vector<std::string>& petsc_options, const std::function<int()>& work) {
  const parallel::Runtime runtime(petsc_options);
  if (parallel::size() == 1) return work();
  MPI_Comm failed = MPI_COMM_NULL;
  MPI_Comm_dup(MPI_COMM_WORLD, &failed);
  int status = 0;
  try {
    status = work();
  } catch (const std::exception&) {
    if (!all_ranks_arrive(failed)) MPI_Abort(MPI_COMM_WORLD, report_error());
    status = parallel::is_root() ? report_error() : error_status();
  }
  MPI_Comm_free(&failed);
  return status;
}

int error_status() {
  try {
    throw;
  } catch (const InputError&) {
    return 2;
  } catch (const std::exception&) {
    return 1;
  }
}

int report_error() {
  try {
    throw;
  } catch (const std::bad_alloc&) {
    std::fputs("error: out of memory\n", stderr);
  } catch (const std::exception& error) {
    std::fprintf(stderr, "error: %s\n", error.what());
  }
  return error_status();
}

}  // namespace facet

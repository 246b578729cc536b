// The node-level library reads every version of CGNS, where the mid-level one refuses files newer than itself.

#include "read/cgns_nodes.hpp"

#include <cgns_io.h>
#include <fcntl.h>
#include <fmt/core.h>
#include <sys/resource.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <memory>

#include "facet/mesh/error.hpp"

namespace facet::reading {
namespace {

/// The deepest node of a mesh is the fifth. Links could go round for ever.
constexpr int max_depth = 8;

bool describes_mesh(std::string_view label) {
  constexpr std::string_view labels[] = {"CGNSLibraryVersion_t",
                                         "CGNSBase_t",
                                         "Zone_t",
                                         "ZoneType_t",
                                         "GridCoordinates_t",
                                         "DataArray_t",
                                         "Elements_t",
                                         "IndexRange_t",
                                         "IndexArray_t",
                                         "ZoneBC_t",
                                         "BC_t",
                                         "GridLocation_t",
                                         "FamilyName_t",
                                         "Family_t",
                                         "FamilyBC_t",
                                         "ZoneGridConnectivity_t",
                                         "GridConnectivity_t",
                                         "GridConnectivityType_t",
                                         "GridConnectivityProperty_t"};
  return std::ranges::find(labels, label) != std::end(labels);
}

/// A temporary file, by which the parent and its child hand each other data.
class TemporaryFile {
 public:
  TemporaryFile() : path_(std::filesystem::temp_directory_path() / "facet-XXXXXX"), descriptor_(mkstemp(path_.data())) {
    if (descriptor_ < 0) fail();
  }
  TemporaryFile(const TemporaryFile&) = delete;
  TemporaryFile& operator=(const TemporaryFile&) = delete;
  ~TemporaryFile() {
    close(descriptor_);
    unlink(path_.c_str());
  }

  const std::string& path() const { return path_; }

  void clear() const {
    if (ftruncate(descriptor_, 0) != 0 || lseek(descriptor_, 0, SEEK_SET) != 0) fail();
  }

  void append(std::string_view bytes) const {
    while (!bytes.empty()) {
      const ssize_t written = write(descriptor_, bytes.data(), bytes.size());
      if (written < 0) fail();
      bytes.remove_prefix(written);
    }
  }

 private:
  [[noreturn]] void fail() const { throw SystemError(fmt::format("{}: {}", path_, std::strerror(errno))); }

  std::string path_;
  int descriptor_;
};

/// Writes each node as four strings with their sizes, then its children, then a size of -1.
class NodeCopier {
 public:
  NodeCopier(const TemporaryFile& out, std::size_t largest_array) : out_(out), largest_array_(largest_array) {}

  void copy_file(const std::string& path, int kind) {
    allow_time(0);
    double root = 0;
    check(cgio_open_file(path.c_str(), CGIO_MODE_READ, kind, &file_));
    check(cgio_get_root_id(file_, &root));
    copy_children(root, 1);
  }

 private:
  static void check(int status) {
    if (status == CGIO_ERR_NONE) return;
    char message[CGIO_MAX_ERROR_LENGTH + 1] = "";
    cgio_error_message(message);
    throw InputError(message);
  }

  /// Ends this process if the next step uses far more processor time than its size needs.
  static void allow_time(std::size_t bytes) {
    itimerval limit{};
    limit.it_value.tv_sec = static_cast<time_t>(5 + (bytes >> 22));
    setitimer(ITIMER_PROF, &limit, nullptr);
  }

  void put_size(std::int64_t size) const { out_.append({reinterpret_cast<const char*>(&size), sizeof size}); }

  void put(std::string_view bytes) const {
    put_size(std::ssize(bytes));
    out_.append(bytes);
  }

  void copy_data(double node, std::string_view name) const {
    char type[CGIO_MAX_NAME_LENGTH + 1] = "";
    check(cgio_get_data_type(file_, node, type));
    put(type);
    int rank = 0;
    cgsize_t sizes[CGIO_MAX_DIMENSIONS] = {};
    const std::string_view code = type;
    if (code == "C1" || code == "I4" || code == "I8" || code == "R4" || code == "R8") {
      check(cgio_get_dimensions(file_, node, &rank, sizes));
    }
    double bytes = rank > 0 ? type[1] - '0' : 0;
    for (int i = 0; i < rank; ++i) bytes *= static_cast<double>(sizes[i]);
    if (bytes < 0 || bytes > static_cast<double>(largest_array_)) {
      throw InputError(fmt::format("{} claims {:.0f} bytes", excerpt(name), bytes));
    }
    std::string data(static_cast<std::size_t>(bytes), '\0');
    allow_time(data.size());
    if (!data.empty()) check(cgio_read_all_data(file_, node, data.data()));
    put(data);
  }

  void copy_children(double parent, int depth) {
    if (depth > max_depth) throw InputError("its nodes are nested too deeply");
    int count = 0;
    check(cgio_number_children(file_, parent, &count));
    if (count < 0 || std::cmp_greater(count, largest_array_ / 64)) throw InputError("a node claims too many children");
    std::vector<double> children(count);
    if (count > 0) check(cgio_children_ids(file_, parent, 1, count, &count, children.data()));
    for (const double node : children) {
      char name[CGIO_MAX_NAME_LENGTH + 1] = "", label[CGIO_MAX_LABEL_LENGTH + 1] = "";
      int link_length = 0;
      check(cgio_get_name(file_, node, name));
      check(cgio_is_link(file_, node, &link_length));
      const int status = cgio_get_label(file_, node, label);
      if (link_length == 0) check(status);  // A link to a solution in a file that is missing does no harm.
      if (status != CGIO_ERR_NONE || !describes_mesh(label)) continue;
      if (link_length > 0) largest_array_ = max_bytes();
      put(name);
      put(label);
      copy_data(node, name);
      copy_children(node, depth + 1);
    }
    put_size(-1);
  }

  const TemporaryFile& out_;
  std::size_t largest_array_;
  int file_ = 0;
};

enum ChildStatus { copied = 0, refused = 70, exhausted };

/// What the libraries print, and the parent's signal handlers, must not reach the user from here.
void isolate_child() {
  const int nowhere = open("/dev/null", O_WRONLY);
  dup2(nowhere, STDOUT_FILENO);
  dup2(nowhere, STDERR_FILENO);
  for (int signal = 1; signal < NSIG; ++signal) std::signal(signal, SIG_DFL);
  const rlimit no_core{0, 0};
  setrlimit(RLIMIT_CORE, &no_core);
  setenv("HDF5_USE_FILE_LOCKING", "FALSE", 1);
}

[[noreturn]] void run_child(const std::string& path, const File& contents, const TemporaryFile& out) noexcept {
  try {
    isolate_child();
    const bool adf = is_adf(contents.bytes);
    constexpr std::size_t best_compression = 1100;
    NodeCopier(out, std::min(max_bytes(), contents.bytes.size() * (adf ? 1 : best_compression)))
        .copy_file(path, adf ? CGIO_FILE_ADF : CGIO_FILE_HDF5);
    _exit(copied);
  } catch (const InputError& error) {
    out.clear();
    out.append(error.what());
    _exit(refused);
  } catch (const std::exception&) {
    _exit(exhausted);
  }
}

void parse_children(Scanner& in, CgnsNode& parent, int depth) {
  if (depth > max_depth) in.fail("the nodes are nested too deeply");
  const auto text = [&] { return in.bytes(in.binary<std::int64_t>()); };
  while (Scanner(in).binary<std::int64_t>() >= 0) {
    parent.children.push_back({text(), text(), text(), text()});
    parse_children(in, parent.children.back(), depth + 1);
  }
  in.binary<std::int64_t>();
}

}  // namespace

const CgnsNode* CgnsNode::named(std::string_view child_name) const {
  const auto child = std::ranges::find(children, child_name, &CgnsNode::name);
  return child == children.end() ? nullptr : &*child;
}

const CgnsNode* CgnsNode::labelled(std::string_view child_label) const {
  const auto child = std::ranges::find(children, child_label, &CgnsNode::label);
  return child == children.end() ? nullptr : &*child;
}

bool is_adf(std::string_view bytes) { return bytes.size() > 4 && bytes.substr(4).starts_with("ADF Database"); }

bool is_hdf5(std::string_view bytes) { return bytes.starts_with("\x89HDF\r\n\x1a\n"); }

File cgns_nodes(const std::filesystem::path& path, const File& contents) {
  const TemporaryFile out, unpacked;
  const bool is_gzipped = file_size(path) != contents.bytes.size();
  if (is_gzipped) unpacked.append(contents.bytes);
  const pid_t child = fork();
  if (child < 0) throw SystemError(fmt::format("no process could be started: {}", std::strerror(errno)));
  if (child == 0) run_child(is_gzipped ? unpacked.path() : path.string(), contents, out);
  int status = 0;
  while (waitpid(child, &status, 0) < 0 && errno == EINTR) continue;

  const int outcome = WIFEXITED(status) ? WEXITSTATUS(status) : -1;
  if (outcome == exhausted)
    throw SystemError(contents.name + ": there is too little memory, or temporary disk space, to read it");
  File nodes{contents.name, read_bytes(out.path())};
  if (outcome == copied) return nodes;
  const std::string cause = outcome == refused ? clean_name(nodes.bytes) : "the CGNS library broke down on it";
  throw InputError(contents.name, fmt::format("the file is damaged, cut off or not CGNS ({})", cause));
}

CgnsNode parse_cgns_nodes(const File& nodes) {
  Scanner in(nodes);
  in.byte_order = std::endian::native;
  CgnsNode root;
  parse_children(in, root, 1);
  return root;
}

}  // namespace facet::reading

#include "results/files.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <cerrno>

#include "facet/mesh/error.hpp"
#include "facet/mesh/parallel.hpp"

namespace facet {

namespace fs = std::filesystem;

void on_root(const std::function<void()>& work) {
  parallel::agree_on_errors([&] {
    if (parallel::is_root()) work();
  });
}

File::File(const fs::path& path, int open_flags)
    : path_(path), descriptor_(open(path.c_str(), open_flags | O_CLOEXEC, 0666)) {
  if (descriptor_ < 0) fail_to_write(path);
}

File File::create(const fs::path& path) { return {path, O_WRONLY | O_CREAT | O_TRUNC}; }

File& File::operator=(File&& other) noexcept {
  std::swap(path_, other.path_);
  std::swap(descriptor_, other.descriptor_);
  return *this;
}

File::~File() {
  if (descriptor_ >= 0) ::close(descriptor_);
}

void File::write(std::string_view text) {
  while (!text.empty()) {
    const ssize_t count = ::write(descriptor_, text.data(), text.size());
    if (count < 0 && errno != EINTR) fail_to_write(path_);
    if (count > 0) text.remove_prefix(count);
  }
}

void File::sync() {
  if (fdatasync(descriptor_) != 0 && errno != EINVAL) fail_to_write(path_);
}

void File::close() {
  if (::close(std::exchange(descriptor_, -1)) != 0 && errno != EINTR) fail_to_write(path_);
}

void replace_file(const fs::path& path, std::string_view text) {
  StagedFile staged(path);
  File draft = File::create(staged.draft());
  draft.write(text);
  draft.close();
  staged.publish();
}

File lock_folder(const fs::path& folder) {
  std::error_code error;
  fs::create_directories(folder, error);
  if (error == std::errc::not_a_directory || error == std::errc::file_exists) {
    throw InputError(folder.string(), "cannot be the folder for results, since a file is in the way");
  }
  errno = error.value();
  if (error) fail_to_write(folder);
  File lock(folder, O_RDONLY | O_DIRECTORY);
  // Some network file systems have no locks, which is no reason not to run.
  if (flock(lock.descriptor(), LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
    throw InputError(folder.string(), "another run is writing to this folder; wait for it, or give another with --out");
  }
  return lock;
}

}  // namespace facet

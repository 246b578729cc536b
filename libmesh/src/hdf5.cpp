#include "facet/mesh/detail/hdf5.hpp"

#include <fcntl.h>
#include <hdf5.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <utility>

#include "facet/mesh/detail/staged_file.hpp"
#include "facet/mesh/error.hpp"

namespace facet::hdf5 {
namespace {

hid_t native(Type type) {
  return std::array{H5T_NATIVE_DOUBLE, H5T_NATIVE_INT64, H5T_NATIVE_INT32, H5T_NATIVE_UINT8}[static_cast<int>(type)];
}

}  // namespace

class File::Handle {
 public:
  explicit Handle(hid_t id) : id_(id) {}
  Handle(const Handle&) = delete;
  ~Handle() { H5Idec_ref(id_); }
  operator hid_t() const { return id_; }

 private:
  hid_t id_;
};

std::int64_t File::checked(std::int64_t status) const {
  if (status >= 0) return status;
  if (mode_ == Mode::write) fail_to_write(path_);
  throw InputError(path_.string(), "this is not a " + kind_ + ", or it is damaged or cut off");
}

File::Handle File::own(std::int64_t id) const { return Handle(checked(id)); }

File::File(std::filesystem::path path, Mode mode, std::string kind, int preamble)
    : path_(std::move(path)), mode_(mode), kind_(std::move(kind)) {
  H5dont_atexit();  // HDF5 1.10 crashes there if a file could not be closed, as on a full disk.
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  const Handle access = own(H5Pcreate(H5P_FILE_ACCESS)), creation = own(H5Pcreate(H5P_FILE_CREATE));
  checked(H5Pset_libver_bounds(access, H5F_LIBVER_V110, H5F_LIBVER_V110));  // Whose metadata have checksums too.
  checked(H5Pset_file_locking(access, false, true));
  checked(H5Pset_cache(access, 0, 0, 0, 0));  // So that a failed write shows at once.
  checked(H5Pset_userblock(creation, preamble));
  checked(H5Pset_obj_track_times(creation, false));
  id_ = checked(mode == Mode::read ? H5Fopen(path_.c_str(), H5F_ACC_RDONLY, access)
                                   : H5Fcreate(path_.c_str(), H5F_ACC_TRUNC, creation, access));
  if (mode == Mode::write) reserve(0);
}

/// HDF5 1.10 cannot recover from failing to write a file's metadata, so a full disk must show before it tries.
void File::reserve(std::int64_t bytes) {
  constexpr std::int64_t room_for_metadata = 1 << 14;
  hsize_t size = 0;
  checked(H5Fget_filesize(id_, &size));
  const int file = static_cast<int>(checked(open(path_.c_str(), O_RDWR | O_CLOEXEC)));
  const int cause = posix_fallocate(file, static_cast<off_t>(size), bytes + bytes / 100 + room_for_metadata);
  ::close(file);
  errno = cause;
  if (cause != 0 && cause != EOPNOTSUPP) fail_to_write(path_);
}

File::~File() {
  if (id_ >= 0) H5Fclose(id_);
}

void File::close() {
  hsize_t size = 0;
  checked(H5Fflush(id_, H5F_SCOPE_LOCAL));
  checked(H5Fget_filesize(id_, &size));
  checked(H5Fclose(std::exchange(id_, -1)));
  // Gives back what was reserved and not used.
  if (mode_ == Mode::write && file_size(path_) > size) resize_file(path_, size);
}

std::int64_t File::slab_rows(std::int64_t width) {
  constexpr std::int64_t most_rows = 1 << 14, most_values = 1 << 21;
  return std::clamp<std::int64_t>(most_values / std::max<std::int64_t>(width, 1), 1, most_rows);
}

std::int64_t File::slab_rows(const std::string& name) const {
  const Handle layout = own(H5Dget_create_plist(own(H5Dopen2(id_, name.c_str(), H5P_DEFAULT))));
  hsize_t chunk[2] = {};
  const bool has_chunks = H5Pget_layout(layout) == H5D_CHUNKED && H5Pget_chunk(layout, 2, chunk) == 2;
  return has_chunks ? static_cast<std::int64_t>(chunk[0]) : slab_rows(extent(name).value().width);
}

void File::create(const std::string& name, Extent extent, Type type) {
  const hsize_t size[] = {static_cast<hsize_t>(extent.rows), static_cast<hsize_t>(extent.width)};
  const hsize_t chunk[] = {static_cast<hsize_t>(std::min(extent.rows, slab_rows(extent.width))), size[1]};
  reserve(static_cast<std::int64_t>((size[0] + chunk[0]) * size[1] * H5Tget_size(native(type))));
  const Handle links = own(H5Pcreate(H5P_LINK_CREATE)), layout = own(H5Pcreate(H5P_DATASET_CREATE));
  checked(H5Pset_create_intermediate_group(links, 1));
  if (extent.rows > 0) {
    checked(H5Pset_chunk(layout, 2, chunk));
    checked(H5Pset_fletcher32(layout));
  }
  checked(H5Pset_obj_track_times(layout, false));
  own(H5Dcreate2(id_, name.c_str(), native(type), own(H5Screate_simple(2, size, nullptr)), links, layout, H5P_DEFAULT));
}

std::optional<File::Extent> File::extent(const std::string& name) const {
  for (std::size_t end = 0; end != std::string::npos;) {
    end = name.find('/', end + 1);
    if (!checked(H5Lexists(id_, name.substr(0, end).c_str(), H5P_DEFAULT))) return std::nullopt;
  }
  const Handle space = own(H5Dget_space(own(H5Dopen2(id_, name.c_str(), H5P_DEFAULT))));
  hsize_t size[2] = {};
  checked(H5Sget_simple_extent_ndims(space) == 2 ? H5Sget_simple_extent_dims(space, size, nullptr) : -1);
  return Extent{static_cast<std::int64_t>(size[0]), static_cast<std::int64_t>(size[1])};
}

void File::transfer(const std::string& name, std::int64_t first_row, void* rows, std::size_t count, Type type) const {
  if (count == 0) return;
  const Handle array = own(H5Dopen2(id_, name.c_str(), H5P_DEFAULT)), in_file = own(H5Dget_space(array));
  const auto width = static_cast<hsize_t>(extent(name).value().width);
  const hsize_t start[] = {static_cast<hsize_t>(first_row), 0}, size[] = {count / width, width};
  checked(H5Sselect_hyperslab(in_file, H5S_SELECT_SET, start, nullptr, size, nullptr));
  const Handle in_memory = own(H5Screate_simple(2, size, nullptr));
  checked(mode_ == Mode::read ? H5Dread(array, native(type), in_memory, in_file, H5P_DEFAULT, rows)
                              : H5Dwrite(array, native(type), in_memory, in_file, H5P_DEFAULT, rows));
}

void File::set_attribute(const std::string& name, const std::string& text) {
  const Handle type = own(H5Tcopy(H5T_C_S1));
  checked(H5Tset_size(type, text.size() + 1));
  const Handle attribute =
      own(H5Acreate2(id_, name.c_str(), type, own(H5Screate(H5S_SCALAR)), H5P_DEFAULT, H5P_DEFAULT));
  checked(H5Awrite(attribute, type, text.c_str()));
}

std::string File::attribute(const std::string& name) const {
  if (!checked(H5Aexists(id_, name.c_str()))) return "";
  const Handle attribute = own(H5Aopen(id_, name.c_str(), H5P_DEFAULT)), stored = own(H5Aget_type(attribute));
  const Handle type = own(H5Tcopy(H5T_C_S1));
  checked(H5Sget_simple_extent_npoints(own(H5Aget_space(attribute))) == 1 ? 0 : -1);
  checked(H5Tset_cset(type, static_cast<H5T_cset_t>(checked(H5Tget_cset(stored)))));
  if (checked(H5Tis_variable_str(stored))) {  // As h5py writes a string.
    char* held = nullptr;
    checked(H5Tset_size(type, H5T_VARIABLE));
    checked(H5Aread(attribute, type, &held));
    std::string text = held ? held : "";
    H5free_memory(held);
    return text;
  }
  char text[256] = {};
  checked(H5Tset_size(type, sizeof text));
  checked(H5Aread(attribute, type, text));
  return text;
}

}  // namespace facet::hdf5

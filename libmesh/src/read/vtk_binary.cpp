#include "read/vtk_binary.hpp"

#include <fmt/core.h>
#include <lz4.h>
#include <lzma.h>
#include <zlib.h>

#include <vector>

namespace facet::reading {
namespace {

constexpr std::array<std::int8_t, 256> base64_values = [] {
  constexpr std::string_view digits = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  std::array<std::int8_t, 256> values{};
  values.fill(-1);
  for (std::int8_t i = 0; i < 64; ++i) values[digits[i]] = i;
  return values;
}();

/// Raw or base64 bytes. Padding may occur anywhere, since a header and its data can be encoded apart.
class ByteSource {
 public:
  ByteSource(Scanner& in, bool is_base64) : in_(in), is_base64_(is_base64) {}

  std::string take(std::int64_t size) {
    if (size < 0 || size > std::ssize(in_.rest()) + 2) {
      in_.fail(fmt::format("an array of {} bytes does not fit in the file; is it cut off?", size));
    }
    if (!is_base64_) return std::string(in_.bytes(size));
    std::string bytes(size, '\0');
    const std::string_view text = in_.rest();
    std::size_t used = 0;
    for (char& byte : bytes) {
      while (bit_count_ < 8) {
        const char c = used < text.size() ? text[used++] : '\0';
        const std::int8_t value = base64_values[static_cast<unsigned char>(c)];
        if (value >= 0) {
          bits_ = bits_ << 6 | value;
          bit_count_ += 6;
        } else if (c == '=') {
          bit_count_ = 0;
        } else if (!is_blank(c)) {
          in_.skip(used);
          in_.fail("the base64 data are damaged or cut off");
        }
      }
      bit_count_ -= 8;
      byte = static_cast<char>(bits_ >> bit_count_);
    }
    in_.skip(used);
    return bytes;
  }

 private:
  Scanner& in_;
  bool is_base64_;
  unsigned bits_ = 0;
  int bit_count_ = 0;
};

bool unpack_zlib(std::string_view from, char* to, std::size_t size) {
  uLongf produced = size;
  const int status =
      uncompress(reinterpret_cast<Bytef*>(to), &produced, reinterpret_cast<const Bytef*>(from.data()), from.size());
  return status == Z_OK && produced == size;
}

bool unpack_lzma(std::string_view from, char* to, std::size_t size) {
  std::uint64_t memory_limit = 1 << 28;  // The strongest preset needs a quarter of this.
  std::size_t consumed = 0, produced = 0;
  const lzma_ret status =
      lzma_stream_buffer_decode(&memory_limit, 0, nullptr, reinterpret_cast<const std::uint8_t*>(from.data()),
                                &consumed, from.size(), reinterpret_cast<std::uint8_t*>(to), &produced, size);
  return status == LZMA_OK && produced == size;
}

bool unpack_lz4(std::string_view from, char* to, std::size_t size) {
  return std::max(from.size(), size) <= LZ4_MAX_INPUT_SIZE &&
         LZ4_decompress_safe(from.data(), to, static_cast<int>(from.size()), static_cast<int>(size)) ==
             static_cast<int>(size);
}

struct Codec {
  std::string_view name;
  bool (*unpack)(std::string_view from, char* to, std::size_t size);
  std::int64_t best_ratio;
};

constexpr Codec codecs[] = {{"vtkZLibDataCompressor", unpack_zlib, 1100},
                            {"vtkLZMADataCompressor", unpack_lzma, 8000},
                            {"vtkLZ4DataCompressor", unpack_lz4, 300}};

}  // namespace

std::string unpack_vtk_array(Scanner in, bool is_base64, const VtkPacking& packing) {
  ByteSource source(in, is_base64);
  const auto number = [&]() -> std::int64_t {
    const std::string bytes = source.take(packing.header_width);
    if (packing.header_width == 4) return from_bytes<std::uint32_t>(bytes.data(), packing.byte_order);
    return from_bytes<std::int64_t>(bytes.data(), packing.byte_order);
  };
  if (packing.compressor.empty()) return source.take(number());

  const Codec* codec = std::ranges::find(codecs, packing.compressor, &Codec::name);
  if (codec == std::end(codecs)) in.fail(fmt::format("unknown compressor {}", excerpt(packing.compressor)));
  const std::int64_t block_count = number(), full_size = number(), last_size = number();
  std::vector<std::int64_t> packed_sizes(in.checked_count(block_count, packing.header_width, "blocks"));
  for (std::int64_t& size : packed_sizes) size = number();

  std::string bytes;
  for (const std::int64_t& packed_size : packed_sizes) {
    const std::string packed = source.take(packed_size);
    const std::int64_t size = &packed_size == &packed_sizes.back() && last_size != 0 ? last_size : full_size;
    if (size < 0 || size > codec->best_ratio * packed_size || bytes.size() + size > max_bytes()) {
      in.fail(fmt::format("a block of {} bytes cannot unpack to {}", packed_size, size));
    }
    bytes.resize(bytes.size() + size);
    if (!codec->unpack(packed, bytes.data() + bytes.size() - size, size)) in.fail("the compressed data are damaged");
  }
  return bytes;
}

}  // namespace facet::reading

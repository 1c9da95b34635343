#include "store/sealed_file.hpp"

#include <fmt/core.h>
#include <zlib.h>

#include <algorithm>
#include <fstream>

#include "arealis/base/error.hpp"
#include "arealis/base/files.hpp"
#include "arealis/store/run_record.hpp"

namespace arealis {
namespace {

constexpr std::size_t seal_length = 16;

uLong extend_checksum(uLong checksum, std::string_view bytes) {
  return crc32_z(checksum, static_cast<const Bytef*>(static_cast<const void*>(bytes.data())), bytes.size());
}

std::string seal_text(uLong checksum) { return fmt::format("\ncrc32 {:08x}\n", checksum); }

std::string seal_of_next(std::istream& file, std::uintmax_t length) {
  std::string piece(std::size_t{1} << 18U, '\0');
  uLong checksum = 0;
  while (length > 0 && file) {
    const std::size_t size = std::min<std::uintmax_t>(length, piece.size());
    file.read(piece.data(), static_cast<std::streamsize>(size));
    checksum = extend_checksum(checksum, {piece.data(), size});
    length -= size;
  }
  return seal_text(checksum);
}

}  // namespace

hdf5::File new_versioned_file() {
  hdf5::File file = hdf5::File::in_memory();
  file.set_attribute("format_version", format_version);
  return file;
}

hdf5::File open_versioned_file(const std::filesystem::path& path) {
  hdf5::File file = hdf5::File::open(path);
  require_known_format(path, file.attribute("format_version"));
  return file;
}

void write_sealed(const std::filesystem::path& path, const hdf5::File& file) {
  std::string bytes = file.image();
  bytes += seal_text(extend_checksum(0, bytes));
  write_file(path, bytes);
}

void seal_in_place(const std::filesystem::path& path) {
  std::fstream file(path, std::ios::binary | std::ios::in | std::ios::out);
  const std::string seal = seal_of_next(file, std::filesystem::file_size(path));
  file.seekp(0, std::ios::end);
  file << seal;
  file.close();
  if (!file) throw RunError(fmt::format("cannot write {}. Free some disk space and run again.", path.string()));
}

bool seal_holds(const std::filesystem::path& path) {
  std::error_code error;
  const std::uintmax_t length = std::filesystem::file_size(path, error);
  if (error || length < seal_length) return false;
  std::ifstream file(path, std::ios::binary);
  const std::string expected = seal_of_next(file, length - seal_length);
  std::string found(seal_length, '\0');
  file.read(found.data(), seal_length);
  return file && found == expected;
}

}  // namespace arealis

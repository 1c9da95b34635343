#include "store/run_folder.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <optional>

namespace arealis {
namespace {

namespace fs = std::filesystem;

constexpr std::array kind_names{"checkpoint", "state", "draws", "data", "assembly"};
// In the order of removal: with draws.nc gone, a run killed while clearing is one that --resume starts afresh.
constexpr std::array result_names{"report.html", "risk.csv", "parameters.csv", "draws.nc"};

// The file whose name `name` starts with, as a temporary file's does.
std::optional<WorkFile> parse_work_file(const std::string& name) {
  const std::size_t first_dash = name.find('-');
  const std::size_t second_dash = name.find('-', first_dash + 1);
  const auto* kind = std::find(kind_names.begin(), kind_names.end(), name.substr(0, first_dash));
  if (second_dash == std::string::npos || kind == kind_names.end()) return {};
  WorkFile file{static_cast<WorkFile::Kind>(kind - kind_names.begin())};
  std::from_chars(&name[first_dash + 1], &name[second_dash], file.serial);
  std::from_chars(&name[second_dash + 1], &name[name.size()], file.rank);
  return name.starts_with(file.name()) ? std::optional(file) : std::nullopt;
}

std::vector<std::string> names_in(const fs::path& folder) {
  std::vector<std::string> names;
  if (!fs::is_directory(folder)) return names;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder)) names.push_back(entry.path().filename());
  return names;
}

}  // namespace

std::string WorkFile::name() const {
  return fmt::format("{}-{:06}-{}.h5", kind_names.at(static_cast<std::size_t>(kind)), serial, rank);
}

std::vector<WorkFile> RunFolder::list(WorkFile::Kind kind) const {
  std::vector<WorkFile> files;
  for (const std::string& name : names_in(work())) {
    const std::optional<WorkFile> file = parse_work_file(name);
    if (file && file->kind == kind && file->name() == name) files.push_back(*file);
  }
  std::ranges::sort(files, {}, [](const WorkFile& file) { return std::pair(file.serial, file.rank); });
  return files;
}

void RunFolder::keep_only(WorkFile::Kind kind, int first, int last) const {
  for (const WorkFile& file : list(kind)) {
    if (file.serial < first || file.serial > last) fs::remove(path(file));
  }
}

void RunFolder::remove_unfinished() const {
  for (const std::string& name : names_in(work())) {
    const std::optional<WorkFile> file = parse_work_file(name);
    // MPI-IO leaves files of its own beside the one being assembled.
    if (file && (file->kind == WorkFile::Kind::assembly || name == file->name() + ".tmp")) fs::remove(work() / name);
  }
}

bool RunFolder::has_result() const {
  return std::ranges::any_of(result_names, [&](const char* name) { return fs::exists(root_ / name); });
}

void RunFolder::clear() const {
  std::vector<std::string> names = recorded_tables(root_);
  // In a folder that no run has used, these names are the user's.
  if (fs::exists(root_ / "run.json") || fs::exists(draws()))
    names.insert(names.end(), result_names.begin(), result_names.end());
  for (const std::string& name : names) fs::remove(root_ / name);
  for (std::size_t kind = 0; kind < kind_names.size(); ++kind) remove_all(static_cast<WorkFile::Kind>(kind));
  fs::remove(root_ / "run.json");
}

}  // namespace arealis

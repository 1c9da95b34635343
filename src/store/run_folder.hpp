// The names of the files in an output folder.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace arealis {

// A file under checkpoints/, named KIND-SERIAL-RANK.h5. Serial numbers rise with each flush and checkpoint.
struct WorkFile {
  enum class Kind { checkpoint, state, draws, data, assembly };
  Kind kind = Kind::data;
  int serial = 0;
  int rank = 0;

  [[nodiscard]] std::string name() const;
  template <class Archive>
  void fields(Archive& archive) {
    archive(kind, serial, rank);
  }
};

class RunFolder {
 public:
  explicit RunFolder(std::filesystem::path root) : root_(std::move(root)) {}

  [[nodiscard]] const std::filesystem::path& root() const { return root_; }
  [[nodiscard]] std::filesystem::path draws() const { return root_ / "draws.nc"; }
  [[nodiscard]] std::filesystem::path work() const { return root_ / "checkpoints"; }
  [[nodiscard]] std::filesystem::path path(const WorkFile& file) const { return work() / file.name(); }
  // The study's data, until draws.nc holds them.
  [[nodiscard]] std::filesystem::path data() const { return path({WorkFile::Kind::data}); }

  // Oldest first.
  [[nodiscard]] std::vector<WorkFile> list(WorkFile::Kind kind) const;
  // Removes the files of one kind whose serial lies outside [first, last].
  void keep_only(WorkFile::Kind kind, int first, int last) const;
  void remove_all(WorkFile::Kind kind) const { keep_only(kind, 1, 0); }
  // Whatever a killed run was writing.
  void remove_unfinished() const;

  [[nodiscard]] bool has_result() const;
  // Removes a run's files, and no others.
  void clear() const;

 private:
  std::filesystem::path root_;
};

// The tables that run.json lists as written by arealis. InputError if the file is not arealis's.
std::vector<std::string> recorded_tables(const std::filesystem::path& folder);

}  // namespace arealis

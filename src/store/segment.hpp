// A segment is a closed file of the draws that one rank held between two flushes: any chains and draws, on its areas.
#pragma once

#include <filesystem>

#include "store/draws_layout.hpp"

namespace arealis {

class SegmentBuffer {
 public:
  SegmentBuffer(const Dataset& data, const DrawSchema& schema, std::vector<int> areas);

  // As RunStore::append().
  void append(int chain, int draw, std::span<const double> scalars, std::span<const float> maps);
  [[nodiscard]] std::size_t bytes() const { return bytes_; }
  // Empties the buffer; writes nothing if it was empty.
  void write(const std::filesystem::path& path);

 private:
  struct Record {
    int chain = 0, draw = 0;
    std::vector<double> scalars;
    std::vector<float> maps;
  };
  // The values that the maps before this one have in a draw.
  [[nodiscard]] std::size_t values_before(std::size_t map, int draw) const;
  [[nodiscard]] std::string outline() const;
  void fill_map(hdf5::File& file, std::size_t map);

  std::vector<int> areas_;
  std::vector<int> slots_, most_draws_;  // of each map
  std::size_t scalar_count_;
  std::size_t bytes_ = 0;
  std::vector<Record> records_;  // kept after a write, because fresh memory is slow to come by
  std::size_t used_ = 0;
  std::vector<float> staged_;
};

class Segment {
 public:
  explicit Segment(std::filesystem::path path);

  // Chain and draw, in rising order.
  [[nodiscard]] const std::vector<std::pair<int, int>>& records() const { return records_; }
  [[nodiscard]] std::size_t area_count() const { return areas_.size(); }
  // [record][scalar]
  [[nodiscard]] std::vector<double> scalars() const;
  // Sets those values of the window that this segment holds. `slots` is the number in the window.
  void read(std::size_t map, int most_draws, const MapWindow& window, int slots, std::span<float> values) const;

 private:
  std::filesystem::path path_;
  std::vector<int> areas_;
  std::vector<std::pair<int, int>> records_;
};

}  // namespace arealis

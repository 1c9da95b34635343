#include "store/segment.hpp"

#include <algorithm>
#include <stdexcept>

#include "store/sealed_file.hpp"

namespace arealis {
namespace {

std::string segment_map_name(std::size_t map) { return "map" + std::to_string(map); }

template <class Value>
std::size_t count_below(const std::vector<Value>& sorted, const Value& limit) {
  return std::ranges::lower_bound(sorted, limit) - sorted.begin();
}

}  // namespace

SegmentBuffer::SegmentBuffer(const Dataset& data, const DrawSchema& schema, std::vector<int> areas)
    : areas_(std::move(areas)), scalar_count_(schema.parameters.size() + schema.statistics.size()) {
  for (const MapVariable& map : schema.maps) {
    slots_.push_back(slots_of(map, data));
    map_values_ += areas_.size() * slots_.back();
  }
}

void SegmentBuffer::append(int chain, int draw, std::span<const double> scalars, std::span<const float> maps) {
  if (scalars.size() != scalar_count_ || maps.size() != map_values_) {
    throw std::logic_error("a draw does not match its schema");
  }
  records_[{chain, draw}] = {{scalars.begin(), scalars.end()}, {maps.begin(), maps.end()}};
}

std::size_t SegmentBuffer::bytes() const {
  return records_.size() * (scalar_count_ * sizeof(double) + map_values_ * sizeof(float) + sizeof(Record));
}

// Each map is [record][slot][area], the order of draws.nc.
void SegmentBuffer::write_maps(hdf5::File& file) const {
  const std::size_t areas = areas_.size();
  std::size_t offset = 0;
  std::vector<float> values;
  for (std::size_t map = 0; map < slots_.size(); ++map) {
    const std::size_t slots = slots_[map];
    values.resize(records_.size() * slots * areas);
    std::size_t next = 0;
    for (const auto& [key, record] : records_) {
      for (std::size_t slot = 0; slot < slots; ++slot) {
        for (std::size_t area = 0; area < areas; ++area) values[next++] = record.maps[offset + area * slots + slot];
      }
    }
    file.write(segment_map_name(map), {records_.size(), slots, areas}, hdf5::type_of<float>(), values.data());
    offset += slots * areas;
  }
}

void SegmentBuffer::write(const std::filesystem::path& path) {
  if (records_.empty()) return;
  std::vector<int> chains;
  std::vector<int> draws;
  std::vector<double> scalars;
  for (const auto& [key, record] : records_) {
    chains.push_back(key.first);
    draws.push_back(key.second);
    scalars.insert(scalars.end(), record.scalars.begin(), record.scalars.end());
  }
  hdf5::File file = new_versioned_file();
  file.write("area", areas_);
  file.write("chain", chains);
  file.write("draw", draws);
  file.write("scalars", scalars);
  write_maps(file);
  write_sealed(path, file);
  records_.clear();
}

Segment::Segment(std::filesystem::path path) : path_(std::move(path)) {
  const hdf5::File file = open_versioned_file(path_);
  areas_ = file.numbers<int>("area");
  const auto draws = file.numbers<int>("draw");
  for (const int chain : file.numbers<int>("chain")) records_.emplace_back(chain, draws.at(records_.size()));
}

std::vector<double> Segment::scalars() const { return hdf5::File::open(path_).numbers<double>("scalars"); }

void Segment::read(std::size_t map, const MapWindow& window, int slots, std::span<float> values) const {
  const std::size_t first_record = count_below(records_, {window.chain, window.first_draw});
  const std::size_t records = count_below(records_, {window.chain, window.first_draw + window.draws}) - first_record;
  const std::size_t first_area = count_below(areas_, window.first_area);
  const std::size_t areas = count_below(areas_, window.first_area + window.areas) - first_area;
  if (records == 0 || areas == 0) return;
  const hsize_t first_slot = std::max(window.slot, 0);
  std::vector<float> held(records * slots * areas);
  hdf5::File::open(path_).read(segment_map_name(map),
                               {{first_record, first_slot, first_area}, {records, static_cast<hsize_t>(slots), areas}},
                               held);
  for (std::size_t row = 0; row < records * slots; ++row) {
    const std::size_t draw = records_[first_record + row / slots].second - window.first_draw;
    const std::span<float> target = values.subspan((draw * slots + row % slots) * window.areas, window.areas);
    for (std::size_t area = 0; area < areas; ++area) {
      target[areas_[first_area + area] - window.first_area] = held[row * areas + area];
    }
  }
}

}  // namespace arealis

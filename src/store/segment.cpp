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
    most_draws_.push_back(map.most_draws);
  }
}

std::size_t SegmentBuffer::values_before(std::size_t map, int draw) const {
  std::size_t slots = 0;
  for (std::size_t earlier = 0; earlier < map; ++earlier) slots += draw < most_draws_[earlier] ? slots_[earlier] : 0;
  return slots * areas_.size();
}

void SegmentBuffer::append(int chain, int draw, std::span<const double> scalars, std::span<const float> maps) {
  if (scalars.size() != scalar_count_ || maps.size() != values_before(slots_.size(), draw)) {
    throw std::logic_error("a draw does not match its schema");
  }
  records_[{chain, draw}] = {{scalars.begin(), scalars.end()}, {maps.begin(), maps.end()}};
  bytes_ += scalars.size_bytes() + maps.size_bytes() + sizeof(Record);
}

// Each map is [record that has it][slot][area], the order of draws.nc.
void SegmentBuffer::write_maps(hdf5::File& file) const {
  constexpr std::size_t areas_in_cache = 256;
  const std::size_t areas = areas_.size();
  std::vector<float> values;
  for (std::size_t map = 0; map < slots_.size(); ++map) {
    const std::size_t slots = slots_[map];
    values.clear();
    values.reserve(records_.size() * slots * areas);
    std::size_t records = 0;
    for (const auto& [key, record] : records_) {
      if (key.second >= most_draws_[map]) continue;
      const float* from = record.maps.data() + values_before(map, key.second);
      values.insert(values.end(), from, from + slots * areas);
      float* to = values.data() + records++ * slots * areas;
      for (std::size_t first = 0; slots > 1 && first < areas; first += areas_in_cache) {
        const std::size_t end = std::min(first + areas_in_cache, areas);
        for (std::size_t slot = 0; slot < slots; ++slot) {
          for (std::size_t area = first; area < end; ++area) to[slot * areas + area] = from[area * slots + slot];
        }
      }
    }
    if (records > 0) file.write(segment_map_name(map), {records, slots, areas}, hdf5::type_of<float>(), values.data());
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
  bytes_ = 0;
}

Segment::Segment(std::filesystem::path path) : path_(std::move(path)) {
  const hdf5::File file = open_versioned_file(path_);
  areas_ = file.numbers<int>("area");
  const auto draws = file.numbers<int>("draw");
  for (const int chain : file.numbers<int>("chain")) records_.emplace_back(chain, draws.at(records_.size()));
}

std::vector<double> Segment::scalars() const { return hdf5::File::open(path_).numbers<double>("scalars"); }

void Segment::read(std::size_t map, int most_draws, const MapWindow& window, int slots, std::span<float> values) const {
  const std::size_t first_record = count_below(records_, {window.chain, window.first_draw});
  const std::size_t records = count_below(records_, {window.chain, window.first_draw + window.draws}) - first_record;
  const std::size_t first_area = count_below(areas_, window.first_area);
  const std::size_t areas = count_below(areas_, window.first_area + window.areas) - first_area;
  if (records == 0 || areas == 0) return;
  const auto first_with_map = static_cast<hsize_t>(std::count_if(
      records_.data(), &records_[first_record], [&](const auto& record) { return record.second < most_draws; }));
  const hsize_t first_slot = std::max(window.slot, 0);
  std::vector<float> held(records * slots * areas);
  hdf5::File::open(path_).read(
      segment_map_name(map), {{first_with_map, first_slot, first_area}, {records, static_cast<hsize_t>(slots), areas}},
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

#include "arealis/summary/sorter.hpp"

#include <algorithm>
#include <bit>
#include <numeric>

namespace arealis {
namespace {

// Rises with the value.
std::uint64_t ordered_bits(double value) {
  const auto bits = std::bit_cast<std::int64_t>(value);
  return static_cast<std::uint64_t>(bits) ^ (static_cast<std::uint64_t>(bits >> 63) | std::uint64_t{1} << 63U);
}

}  // namespace

// Two passes on the leading bits of the values' range leave few ties, and comparison settles those.
std::span<const std::uint32_t> Sorter::order(std::span<const double> values) {
  const auto size = static_cast<std::uint32_t>(values.size());
  std::uint64_t lowest = ~std::uint64_t{0};
  std::uint64_t highest = 0;
  for (const double value : values) {
    lowest = std::min(lowest, ordered_bits(value));
    highest = std::max(highest, ordered_bits(value));
  }
  const int digit_bits = std::clamp(static_cast<int>(std::bit_width(size)) - 2, 5, 12);
  const int dropped_bits = std::max(static_cast<int>(std::bit_width(highest - lowest)) - 2 * digit_bits, 0);
  const std::uint32_t digits = 1U << digit_bits;
  for (auto* list : {&keys_, &halfway_, &order_}) list->resize(size);
  starts_.assign(2 * digits, 0);
  const std::span low_starts = std::span(starts_).first(digits);
  const std::span high_starts = std::span(starts_).last(digits);
  for (std::uint32_t i = 0; i < size; ++i) {
    const auto key = static_cast<std::uint32_t>((ordered_bits(values[i]) - lowest) >> dropped_bits);
    keys_[i] = key;
    ++low_starts[key & (digits - 1)];
    ++high_starts[key >> digit_bits];
  }
  for (const auto starts : {low_starts, high_starts})
    std::exclusive_scan(starts.begin(), starts.end(), starts.begin(), 0U);
  for (std::uint32_t i = 0; i < size; ++i) halfway_[low_starts[keys_[i] & (digits - 1)]++] = i;
  for (const std::uint32_t i : halfway_) order_[high_starts[keys_[i] >> digit_bits]++] = i;

  for (std::uint32_t first = 0, end = 1; first < size; first = end++) {
    while (end < size && keys_[order_[end]] == keys_[order_[first]]) ++end;
    if (end - first == 1) continue;
    std::sort(order_.begin() + first, order_.begin() + end,
              [&](std::uint32_t a, std::uint32_t b) { return values[a] < values[b]; });
  }
  return order_;
}

double quantile_of_sorted(std::span<const double> sorted, double probability) {
  const double position = probability * static_cast<double>(sorted.size() - 1);
  const auto index = static_cast<std::size_t>(position);
  const double below = sorted[index];
  const double above = sorted[std::min(index + 1, sorted.size() - 1)];
  const double fraction = position - static_cast<double>(index);
  return below == above || fraction == 0 ? below : below + fraction * (above - below);
}

}  // namespace arealis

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
  const std::size_t size = values.size();
  entries_.resize(size);
  halfway_.resize(size);
  order_.resize(size);
  std::uint64_t lowest = ~std::uint64_t{0};
  std::uint64_t highest = 0;
  for (std::size_t i = 0; i < size; ++i) {
    const std::uint64_t bits = entries_[i] = ordered_bits(values[i]);
    lowest = std::min(lowest, bits);
    highest = std::max(highest, bits);
  }
  const int digit_bits = std::clamp(static_cast<int>(std::bit_width(size)) - 2, 6, 12);
  const int dropped_bits = std::max(static_cast<int>(std::bit_width(highest - lowest)) - 2 * digit_bits, 0);
  const std::size_t digits = std::size_t{1} << digit_bits;
  starts_.assign(2 * digits, 0);
  const std::span low_starts = std::span(starts_).first(digits);
  const std::span high_starts = std::span(starts_).last(digits);
  for (std::size_t i = 0; i < size; ++i) {
    const std::uint64_t key = (entries_[i] - lowest) >> dropped_bits;
    entries_[i] = key << 32U | i;
    ++low_starts[key & (digits - 1)];
    ++high_starts[key >> digit_bits];
  }
  std::exclusive_scan(low_starts.begin(), low_starts.end(), low_starts.begin(), 0U);
  std::exclusive_scan(high_starts.begin(), high_starts.end(), high_starts.begin(), 0U);
  for (const std::uint64_t entry : entries_) halfway_[low_starts[entry >> 32U & (digits - 1)]++] = entry;
  for (const std::uint64_t entry : halfway_) entries_[high_starts[entry >> (32 + digit_bits)]++] = entry;
  settle_ties(values);
  return order_;
}

void Sorter::settle_ties(std::span<const double> values) {
  const std::ptrdiff_t size = std::ssize(entries_);
  for (std::ptrdiff_t first = 0, end = 1; first < size; first = end++) {
    order_[first] = static_cast<std::uint32_t>(entries_[first]);
    for (; end < size && (entries_[end] ^ entries_[first]) >> 32U == 0; ++end)
      order_[end] = static_cast<std::uint32_t>(entries_[end]);
    if (end - first == 1) continue;
    if (end - first == 2) {
      const std::uint32_t one = order_[first];
      const std::uint32_t other = order_[first + 1];
      const std::ptrdiff_t swapped = values[other] < values[one] ? 1 : 0;
      order_[first + swapped] = one;
      order_[first + 1 - swapped] = other;
      continue;
    }
    std::sort(order_.begin() + first, order_.begin() + end,
              [&](std::uint32_t a, std::uint32_t b) { return values[a] < values[b]; });
  }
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

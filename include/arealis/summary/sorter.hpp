// Sorts by radix, several times faster than by comparison; summaries sort every cell's draws.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace arealis {

class Sorter {
 public:
  // The positions of the values in rising order, valid until the next call. No value may be NaN.
  std::span<const std::uint32_t> order(std::span<const double> values);

 private:
  std::vector<std::uint32_t> keys_, halfway_, order_, starts_;
};

// Interpolates between order statistics, as R and NumPy do by default.
double quantile_of_sorted(std::span<const double> sorted, double probability);

}  // namespace arealis

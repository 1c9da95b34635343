#include "report/chains.hpp"

#include <algorithm>
#include <cmath>

namespace arealis {

std::vector<double> thinned_trace(std::span<const double> samples, int chains, int kept) {
  const std::size_t draws = samples.size() / chains;
  std::vector<double> trace;
  for (int chain = 0; chain < chains; ++chain) {
    for (int i = 0; i < kept; ++i) trace.push_back(samples[chain * draws + i * draws / kept]);
  }
  return trace;
}

std::vector<double> rank_shares(std::span<const double> samples, int chains, int bins) {
  std::vector<double> shares(static_cast<std::size_t>(chains) * bins);
  if (std::ranges::any_of(samples, [](double value) { return std::isnan(value); })) return shares;
  std::vector<double> sorted(samples.begin(), samples.end());
  std::ranges::sort(sorted);
  const std::size_t draws = samples.size() / chains;
  for (std::size_t i = 0; i < samples.size(); ++i) {
    const auto [first, end] = std::equal_range(sorted.begin(), sorted.end(), samples[i]);
    const std::size_t rank = (first - sorted.begin()) + (end - first - 1) / 2;
    shares[i / draws * bins + rank * bins / samples.size()] += 1 / static_cast<double>(draws);
  }
  return shares;
}

}  // namespace arealis

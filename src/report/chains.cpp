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
    const double low = static_cast<double>((first - sorted.begin()) * bins) / static_cast<double>(samples.size());
    const double high = static_cast<double>((end - sorted.begin()) * bins) / static_cast<double>(samples.size());
    for (auto bin = static_cast<int>(low); bin < high; ++bin) {
      const double overlap = std::min<double>(bin + 1, high) - std::max<double>(bin, low);
      shares[i / draws * bins + bin] += overlap / (high - low) / static_cast<double>(draws);
    }
  }
  return shares;
}

}  // namespace arealis

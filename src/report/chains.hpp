// What the page shows of a parameter's chains.
#pragma once

#include <span>
#include <vector>

namespace arealis {

// Samples are [chain][draw], and so is the result: evenly spaced draws, `kept` a chain.
std::vector<double> thinned_trace(std::span<const double> samples, int chains, int kept);

// [chain][bin]: the share of a chain's draws in each band of ranks over all chains. Ties share their ranks evenly.
std::vector<double> rank_shares(std::span<const double> samples, int chains, int bins);

}  // namespace arealis

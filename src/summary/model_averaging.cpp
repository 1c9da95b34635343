#include "summary/model_averaging.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "arealis/model/family.hpp"
#include "arealis/summary/compare.hpp"
#include "summary/findings.hpp"
#include "summary/moments.hpp"

namespace arealis {
namespace {

// How much weight to move from one model to another, at most `most`, to raise the mixture's log score most.
double best_transfer(const std::vector<double>& mixture, const std::vector<double>& from, const std::vector<double>& to,
                     double most) {
  const auto rising = [&](double moved) {
    return sum_of(mixture.size(), [&](std::size_t i) {
             return (to[i] - from[i]) / std::max(mixture[i] + moved * (to[i] - from[i]), 1e-300);
           }) > 0;
  };
  if (rising(most)) return most;
  double low = 0;
  for (double step = most / 2; step > 1e-10; step /= 2) low += rising(low + step) ? step : 0;
  return low;
}

// Draws as pairs of value and weight.
using Mixture = std::vector<std::pair<double, double>>;

void put_mixture(CsvWriter& table, Mixture& draws) {
  std::ranges::sort(draws);
  const auto expectation = [&](auto term) {
    return sum_of(draws.size(), [&](std::size_t i) { return draws[i].second * term(draws[i].first); });
  };
  const double total = expectation([](double) { return 1.0; });
  const auto quantile = [&](double probability) {
    double below = 0;
    for (const auto& [value, weight] : draws) {
      below += weight;
      if (total > 0 && below >= probability * total) return value;
    }
    return undefined;
  };
  const double mean = expectation([](double value) { return value; }) / total;
  const double variance = expectation([&](double value) { return (value - mean) * (value - mean); }) / total;
  table.number(total, table_digits);
  put_spread(table, {mean, std::sqrt(variance), quantile(0.025), quantile(0.5), quantile(0.975)});
  table.number(expectation([](double value) { return value > 0 ? 1.0 : 0.0; }) / total, table_digits).end_row();
}

}  // namespace

// The score is concave, so moving weight from the model that helps least to the one that helps most finds its peak.
std::vector<double> stacking_weights(const std::vector<std::vector<double>>& log_scores) {
  const std::size_t models = log_scores.size();
  const std::size_t counts = log_scores.front().size();
  std::vector<std::vector<double>> densities = log_scores;
  std::vector<double> weights(models, 1 / static_cast<double>(models));
  std::vector<double> mixture(counts);
  for (std::size_t i = 0; i < counts; ++i) {
    double best = log_scores[0][i];
    for (const std::vector<double>& scores : log_scores) best = std::max(best, scores[i]);
    for (std::vector<double>& density : densities) {
      density[i] = std::exp(std::max(density[i] - best, -600.0));
      mixture[i] += weights[0] * density[i];
    }
  }
  std::vector<double> slopes(models);
  for (int round = 0; round < 2000; ++round) {
    for (std::size_t model = 0; model < models; ++model) {
      slopes[model] = sum_of(counts, [&](std::size_t i) { return densities[model][i] / mixture[i]; });
    }
    const std::size_t to = std::ranges::max_element(slopes) - slopes.begin();
    std::size_t from = to;
    for (std::size_t model = 0; model < models; ++model) {
      if (weights[model] > 0 && slopes[model] < slopes[from]) from = model;
    }
    const double moved = best_transfer(mixture, densities[from], densities[to], weights[from]);
    if (slopes[to] - slopes[from] < 1e-5 || moved == 0) break;
    weights[from] -= moved;
    weights[to] += moved;
    for (std::size_t i = 0; i < counts; ++i) mixture[i] += moved * (densities[to][i] - densities[from][i]);
  }
  return weights;
}

std::optional<CsvWriter> average_effects(const std::vector<std::filesystem::path>& folders,
                                         const std::vector<double>& weights) {
  std::map<std::string, Mixture> mixtures;
  std::set<std::vector<Link>> scales;
  for (std::size_t model = 0; model < folders.size(); ++model) {
    const StoredDraws draws(folders[model], Communicator::self());
    std::vector<Link> links;
    for (const Outcome& outcome : draws.data().outcomes) links.push_back(family_named(outcome.family).link());
    scales.insert(links);
    for (const std::string& name : draws.schema().parameters) {
      if (!name.starts_with("beta[") || name == "beta[intercept]" || name.ends_with(":intercept]")) continue;
      for (const double value : draws.scalar(name)) {
        mixtures[name].emplace_back(value, weights[model] / static_cast<double>(draws.samples()));
      }
    }
  }
  if (mixtures.empty() || scales.size() > 1) return {};
  CsvWriter table(Columns{"parameter", "weight"} + spread_columns() + Columns{"p_positive"});
  for (auto& [name, draws] : mixtures) put_mixture(table.label(name), draws);
  return table;
}

}  // namespace arealis

#include "arealis/summary/leave_one_out.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numbers>

#include "arealis/base/vector_math.hpp"
#include "summary/moments.hpp"

namespace arealis {
namespace {

struct Pareto {
  double shape = 0;
  double scale = 0;
};

// The mean of log(1 - theta x). Multiplying eight terms before each logarithm saves most of the time.
double mean_log_term(std::span<const double> excesses, double theta) {
  double total = 0;
  for (std::size_t start = 0; start < excesses.size(); start += 8) {
    const auto group = excesses.subspan(start, std::min<std::size_t>(8, excesses.size() - start));
    double product = 1;
    for (const double excess : group) product *= 1 - theta * excess;
    if (std::isnormal(product) && std::abs(product - 1) > 1e-6) {
      total += std::log(product);
    } else {
      for (const double excess : group) total += std::log1p(-theta * excess);
    }
  }
  return total / static_cast<double>(excesses.size());
}

// Zhang and Stephens's (2009) posterior mean over a grid, for rising excesses; the shape is then shrunk towards 0.5.
Pareto fit_pareto(std::span<const double> excesses) {
  const auto size = static_cast<double>(excesses.size());
  const int points = 30 + static_cast<int>(std::sqrt(size));
  const double quartile = excesses[(excesses.size() + 2) / 4 - 1];
  std::vector<double> thetas(points);
  std::vector<double> profile(points);
  for (int i = 0; i < points; ++i) {
    thetas[i] = 1 / excesses.back() + (1 - std::sqrt(points / (i + 0.5))) / (3 * quartile);
    const double shape = mean_log_term(excesses, thetas[i]);
    profile[i] = size * (std::log(-thetas[i] / shape) - shape - 1);
  }
  const double best = std::ranges::max(profile);
  double total = 0;
  double theta = 0;
  for (int i = 0; i < points; ++i) {
    const double weight = std::exp(profile[i] - best);
    total += weight;
    theta += weight * thetas[i];
  }
  theta /= total;
  const double shape = mean_log_term(excesses, theta);
  return {(size * shape + 5) / (size + 10), -shape / theta};
}

double pareto_quantile(const Pareto& pareto, double probability) {
  const double exponential = -std::log(1 - probability);
  return pareto.scale * (pareto.shape == 0 ? exponential : std::expm1(pareto.shape * exponential) / pareto.shape);
}

double log_mean_exp(std::span<const double> values, double highest) {
  const double total = sum_of(values.size(), [&](std::size_t i) { return std::exp(values[i] - highest); });
  return highest + std::log(total / static_cast<double>(values.size()));
}

}  // namespace

double pareto_k_limit(std::size_t samples) { return std::min(1 - 1 / std::log10(static_cast<double>(samples)), 0.7); }

// Leaves the weights above the cut-off in tail_, rising, and returns the cut-off.
double ParetoSmoother::select_tail() {
  const auto size = static_cast<double>(weights_.size());
  const auto length = static_cast<std::size_t>(std::ceil(std::min(size / 5, 3 * std::sqrt(size))));
  const auto nth_largest = [this](std::size_t n) {
    n = std::min(n, tail_.size() - 1);
    std::ranges::nth_element(tail_, tail_.begin() + static_cast<std::ptrdiff_t>(n), std::greater<>());
    return tail_[n];
  };
  // A tenth of the weights gives a bound that nearly always keeps the tail and little else.
  tail_.clear();
  for (std::size_t i = 0; i < weights_.size(); i += 10) tail_.push_back(weights_[i]);
  const double bound = nth_largest(length / 6 + 2);
  tail_.resize(weights_.size());
  std::size_t kept = 0;
  for (const double weight : weights_) {
    tail_[kept] = weight;
    kept += weight >= bound ? 1 : 0;
  }
  tail_.resize(kept);
  if (kept <= length) tail_ = weights_;
  const double cutoff = std::max(nth_largest(length), std::numeric_limits<double>::min());
  std::erase_if(tail_, [&](double weight) { return weight <= cutoff; });
  std::ranges::sort(tail_);
  return cutoff;
}

LeaveOneOut ParetoSmoother::operator()(std::span<const double> log_densities) {
  const std::size_t size = log_densities.size();
  double lowest = log_densities[0];
  double highest = lowest;
  for (const double density : log_densities) {
    lowest = std::min(lowest, density);
    highest = std::max(highest, density);
  }
  if (!std::isfinite(mean_of(log_densities))) return {undefined, undefined, undefined};
  if (highest - lowest < 1e-12) return {lowest, 0, lowest};
  weights_.resize(size);
  for (std::size_t i = 0; i < size; ++i) weights_[i] = lowest - log_densities[i];
  exp_each(weights_, weights_);
  LeaveOneOut result{0, std::numeric_limits<double>::infinity(), 0};
  const auto inverse = [this](std::size_t i) { return 1 / weights_[i]; };
  result.lppd = highest - lowest < 600 ? lowest + std::log(sum_of(size, inverse) / static_cast<double>(size))
                                       : log_mean_exp(log_densities, highest);

  // A raw weight times its density is the same for every draw, so only the smoothed ones need care.
  const double cutoff = select_tail();
  double total_weight = sum_of(size, [this](std::size_t i) { return weights_[i]; });
  auto weighted_density = static_cast<double>(size);
  excesses_.clear();
  for (const double weight : tail_) excesses_.push_back(weight - cutoff);
  const Pareto pareto = tail_.size() > 4 ? fit_pareto(excesses_) : Pareto{undefined, undefined};
  if (std::isfinite(pareto.shape) && pareto.scale > 0) {
    result.pareto_k = pareto.shape;
    total_weight = sum_of(size, [&](std::size_t i) { return weights_[i] <= cutoff ? weights_[i] : 0.0; });
    for (std::size_t i = 0; i < tail_.size(); ++i) {
      const double probability = (static_cast<double>(i) + 0.5) / static_cast<double>(tail_.size());
      const double smoothed = std::min(cutoff + pareto_quantile(pareto, probability), 1.0);
      total_weight += smoothed;
      weighted_density += smoothed / tail_[i] - 1;
    }
  }
  result.elpd = lowest + std::log(weighted_density) - std::log(total_weight);
  return result;
}

// The trapezoid rule, outward from the drawn predictor, which lies in the integrand's bulk. For a smooth hump, steps
// of one standard deviation are already good to about eight digits.
double integrated_log_density(const Family& family, const Count& count, double parameter, const OwnEffect& own) {
  const Link link = family.link();
  const auto likelihood = [&](double predictor) {
    const double risk = risk_of(link, predictor);
    return count.censored() ? family.interval(count, predictor, risk, parameter)
                            : family.kernel(count.low, count.size, predictor, risk, parameter);
  };
  const double normaliser = count.censored() ? 0 : family.normaliser(count.low, count.size, parameter);
  const Score start = likelihood(own.drawn);
  if (own.sd == 0) return start.value + normaliser;
  const double precision = 1 / (own.sd * own.sd);
  const auto log_prior = [&](double predictor) {
    return -precision * (predictor - own.mean) * (predictor - own.mean) / 2;
  };
  const double nudge = 1e-3 * std::min(own.sd, 1.0);
  const double curvature = std::max((start.slope - likelihood(own.drawn + nudge).slope) / nudge, 0.0);
  double step = 1 / std::sqrt(curvature + precision);
  if (link != Link::identity) step = std::min(step, 0.6);
  const double reference = start.value + log_prior(own.drawn);
  double total = 1;
  for (const int direction : {-1, 1}) {
    double term = 1;
    for (int node = 1; node < 1000 && term > 1e-6 * total; ++node) {
      const double predictor = own.drawn + direction * node * step;
      term = std::exp(likelihood(predictor).value + log_prior(predictor) - reference);
      total += term;
    }
  }
  return normaliser + reference + std::log(total * step / (own.sd * std::sqrt(2 * std::numbers::pi)));
}

}  // namespace arealis

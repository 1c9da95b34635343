// The trend model's moves of labels, of the trends' weights, and of single areas' levels.
#pragma once

#include "cluster/labels/label_sampler.hpp"
#include "cluster/trends/trend_model.hpp"

namespace arealis::cluster {

// `fit` must be set to the state's coefficients. Collective.
class TrendSiteMoves {
 public:
  TrendSiteMoves(const TrendModel& model, const TrendFit& fit, TrendState& state);
  // The log steps of the weights are the rung's tuning from `first_tuning` on, one for each trend.
  void run(RandomKey site_key, const Rung& rung, int first_tuning, Random& random);

 private:
  // The field in one area, given its neighbours.
  struct Conditional {
    double mean, precision;
  };

  void move_weights_and_labels(const Rung& rung, int first_tuning, Random& random);
  [[nodiscard]] double log_marginal(const std::vector<double>& weights);
  void draw_labels_with_levels(const std::vector<int>& areas, double temperature);
  void move_level(int area, const Conditional& prior, double temperature, bool walk);
  void draw_weights(Random& random);

  const TrendModel& model_;
  const TrendFit& fit_;
  TrendState& state_;
  SiteNoise noise_;
  std::vector<Conditional> conditionals_;  // of one colour's areas
  std::vector<double> table_, levels_, risks_, halo_;
};

}  // namespace arealis::cluster

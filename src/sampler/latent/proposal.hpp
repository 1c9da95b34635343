// Proposals for theta, shaped like its posterior.
#pragma once

#include <vector>

#include "arealis/base/random.hpp"
#include "arealis/model/hyperparameters.hpp"

namespace arealis::latent {

// A multivariate Student t, whose tails cover the exponential tails of log variances.
class ThetaProposal {
 public:
  ThetaProposal(std::vector<double> mean, const Matrix& covariance);

  std::vector<double> draw(Random& random) const;
  [[nodiscard]] double log_density(Theta theta) const;  // normalised
  // A symmetric Gaussian step of the same shape.
  std::vector<double> walk(Theta from, double scale, Random& random) const;

 private:
  static constexpr double freedom = 8;
  std::vector<double> mean_;
  Matrix root_, inverse_root_;
  double log_constant_;
};

}  // namespace arealis::latent

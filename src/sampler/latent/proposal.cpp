#include "sampler/latent/proposal.hpp"

#include <cmath>
#include <numbers>

namespace arealis::latent {

ThetaProposal::ThetaProposal(std::vector<double> mean, const Matrix& covariance)
    : mean_(std::move(mean)),
      root_(cholesky(covariance)),
      inverse_root_(inverse(root_)),
      log_constant_(std::lgamma((freedom + root_.rows) / 2) - std::lgamma(freedom / 2) -
                    root_.rows * std::log(freedom * std::numbers::pi) / 2) {
  for (int i = 0; i < root_.rows; ++i) log_constant_ -= std::log(root_(i, i));
}

std::vector<double> ThetaProposal::draw(Random& random) const {
  return walk(mean_, std::sqrt(freedom / (2 * random.gamma(freedom / 2))), random);
}

double ThetaProposal::log_density(Theta theta) const {
  std::vector<double> offset(theta.size());
  for (std::size_t i = 0; i < offset.size(); ++i) offset[i] = theta[i] - mean_[i];
  double squares = 0;
  for (const double value : inverse_root_* offset) squares += value * value;
  return log_constant_ - (freedom + root_.rows) / 2 * std::log1p(squares / freedom);
}

std::vector<double> ThetaProposal::walk(Theta from, double scale, Random& random) const {
  std::vector<double> step(from.size());
  for (double& value : step) value = scale * random.normal();
  step = root_ * step;
  for (std::size_t i = 0; i < step.size(); ++i) step[i] += from[i];
  return step;
}

}  // namespace arealis::latent

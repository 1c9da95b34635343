// The posterior at one theta, written exactly as S(theta) N(x; m, P) exp r(x). P is the inverse of H = Q + Z' D Z = A
// A' on the subspace where the constraints hold, and m = P (Z' c + Q x prior mean).
#pragma once

#include "sampler/latent/surrogate.hpp"

namespace arealis::latent {

struct Evaluation {
  double residual = 0;
  double log_likelihood = 0;  // untempered; minus infinity where it overflows
};

// Every method that takes a vector is collective.
class Conditional {
 public:
  Conditional(Problem& shared, const Surrogate& expansion);
  Conditional(const Conditional&) = delete;
  Conditional& operator=(const Conditional&) = delete;

  // Collective. Factorises H; false if that fails or theta has no prior mass.
  bool move_to(Theta theta);
  // Collective. The same at the present theta, after the surrogate has followed new data.
  bool follow_surrogate();
  [[nodiscard]] const std::vector<double>& theta() const { return theta_; }
  [[nodiscard]] const PriorAt& prior() const { return *prior_; }
  [[nodiscard]] double log_marginal() const { return log_marginal_; }  // log S, with all constants
  [[nodiscard]] const Unknowns& mean() const { return mean_; }

  // vector = P vector.
  void solve(Unknowns& vector);
  // out = A noise.
  void root_product(std::span<const double> noise, Unknowns& out);
  // noise += A' vector.
  void add_root_transposed(const Unknowns& vector, std::span<double> noise);
  // out = P A noise, which is N(0, P) if the noise is standard normal.
  void deviation(std::span<const double> noise, Unknowns& out);
  Evaluation evaluate(const Unknowns& x);
  // The gradient of r, but for the jitter's negligible part.
  void force(const Unknowns& x, Unknowns& out);

  Problem& problem;
  const Surrogate& surrogate;

 private:
  bool find_mean();
  double factorise_modes();
  double factorise_border();
  void solve_fields(std::span<const Rows> sides);
  void rotate(std::span<double> fields, const Matrix& rotation);

  std::vector<double> theta_, scales_;
  std::optional<PriorAt> prior_;
  std::unique_ptr<SparseFactor> coupled_, modal_;
  Matrix to_modes_, from_modes_;
  Border border_;
  Unknowns linear_, mean_;
  Edition edition_;
  double sparse_log_determinant_ = 0;
  double border_log_determinant_ = 0;
  double log_marginal_ = 0;
};

}  // namespace arealis::latent

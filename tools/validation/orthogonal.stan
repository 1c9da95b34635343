// Orthogonal smoothing, on a basis from a dense eigendecomposition. The variances have priors with a fourth
// moment, so that two estimates of their standard deviations must agree.
data {
  int areas;
  int patterns;
  int<lower=0, upper=1> independent;
  int y[areas];
  vector[areas] expected;
  vector[areas] x;
  matrix[areas, patterns] basis;
  matrix[patterns, patterns] root;  // of the inverse of B' (D - W) B
}
parameters {
  real intercept;
  real beta;
  real<lower=0> variances[1 + independent];
  vector[patterns] z;
  vector[independent * areas] own;
}
transformed parameters {
  vector[areas] eta = intercept + beta * x + sqrt(variances[1]) * (basis * (root * z));
  real level = intercept;
  if (independent) {
    eta += sqrt(variances[2]) * own;
    level += sqrt(variances[2]) * mean(own);
  }
}
model {
  variances[1] ~ inv_gamma(5, 8);
  if (independent) variances[2] ~ inv_gamma(5, 0.2);
  intercept ~ normal(0, sqrt(1e5));
  beta ~ normal(0, sqrt(1e5));
  z ~ std_normal();
  own ~ std_normal();
  y ~ poisson_log(log(expected) + eta);
}

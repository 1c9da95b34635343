// Five models in one program, so that it compiles once. Fields are standard normals times dense roots of their
// covariances, which has nothing in common with arealis's sparse sampler. Priors are arealis's defaults.
functions {
  // A Leroux field of unit variance, centred: the intercept takes its mean.
  vector leroux(vector z, real rho, matrix vectors, vector values) {
    vector[rows(z)] field = vectors * (z ./ sqrt(rho * values + 1 - rho));
    return field - mean(field);
  }
}
data {
  int<lower=1, upper=5> kind;  // BYM2, linear trends, BYM2 + RW1 + type IV, multivariate Leroux, binomial Leroux
  int areas;
  int slots;
  int y[areas * slots];
  vector[areas * slots] exposure;
  int trials[areas * slots];
  int covariates;
  matrix[areas * slots, covariates] x;
  matrix[areas, areas] vectors;  // of the Laplacian
  vector[areas] values;
  matrix[areas, areas] icar_root;
  matrix[areas, areas] scaled_root;
  matrix[slots, slots] walk_root;
}
transformed data {
  int fields[5] = {2, 2, 2 + slots, slots, 1};
  row_vector[slots] time;
  for (t in 1:slots) time[t] = (t - (slots + 1) / 2.0) / slots;
}
parameters {
  real<lower=0> variances[kind == 4 ? 0 : kind == 3 ? 3 : kind == 2 ? 2 : 1];
  real<lower=0, upper=1> rho[kind == 2 ? 2 : 1];
  cov_matrix[kind == 4 ? slots : 1] Sigma;
  vector[kind == 4 ? slots : kind == 2 ? 2 : 1] level;
  vector[covariates] beta;
  matrix[areas, fields[kind]] z;
  vector[kind == 3 ? slots : 0] steps;
}
transformed parameters {
  matrix[areas, slots] eta;
  if (kind == 1 || kind == 3) {
    vector[areas] field = sqrt(variances[1]) * (sqrt(rho[1]) * (scaled_root * z[, 1]) + sqrt(1 - rho[1]) * z[, 2]);
    eta = rep_matrix(field, slots);
    if (kind == 3) {
      eta += rep_matrix(sqrt(variances[2]) * (walk_root * steps)', areas)
             + sqrt(variances[3]) * (icar_root * (z[, 3:] * walk_root'));
    }
    eta += level[1] - mean(eta);
  } else if (kind == 4) {
    for (j in 1:slots) eta[, j] = leroux(z[, j], rho[1], vectors, values);
    eta = eta * cholesky_decompose(Sigma)' + rep_matrix(level', areas);
  } else {
    eta = rep_matrix(level[1] + sqrt(variances[1]) * leroux(z[, 1], rho[1], vectors, values), slots);
    if (kind == 2) eta += (level[2] + sqrt(variances[2]) * leroux(z[, 2], rho[2], vectors, values)) * time;
  }
  if (covariates > 0) eta += to_matrix(x * beta, areas, slots);
}
model {
  variances ~ inv_gamma(1, 0.01);
  if (kind == 4) Sigma ~ inv_wishart(slots + 1, diag_matrix(rep_vector(1, slots))); else Sigma[1, 1] ~ lognormal(0, 1);
  level ~ normal(0, sqrt(1e5));
  beta ~ normal(0, sqrt(1e5));
  to_vector(z) ~ std_normal();
  steps ~ std_normal();
  if (kind == 5) y ~ binomial_logit(trials, to_vector(eta)); else y ~ poisson_log(log(exposure) + to_vector(eta));
}

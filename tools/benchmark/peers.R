# Rscript peers.R stan|carbayes TASK.json RESULT.json: one chain of a peer for each seed, as compare.py asks.
# Each result holds the seconds of set-up, warm-up and sampling, and draws of the parameters and the monitored risks.

compiled_model <- function(file, cache) {
  saved <- file.path(cache, sprintf("stan-%s-%s.rds", packageVersion("rstan"), tools::md5sum(file)))
  if (!file.exists(saved)) saveRDS(rstan::stan_model(file, boost_lib = "/usr/include"), saved)
  readRDS(saved)
}

# Each of these turns a model's own variables into the quantities that arealis reports.
leroux_draws <- function(of, data) {
  tau2 <- of("tau2")[, 1]
  field <- of("u")
  field <- (field[, data$monitored] - rowMeans(field)) * (if (data$scaled) sqrt(tau2) else 1)
  beta <- of("beta")
  level <- of("level")[, 1]
  risk <- exp(level + field + beta %*% t(data$X[data$monitored, , drop = FALSE]))
  cbind(tau2, of("rho"), of("alpha"), level - beta %*% data$offsets, beta, risk)
}

misaligned_draws <- function(of, data) {
  eta <- of("eta")
  beta <- of("beta")
  intercepts <- sapply(seq_len(data$J), function(j) {
    rowMeans(eta[, (j - 1) * data$K + seq_len(data$K)]) -
      beta[, (j - 1) * data$P + seq_len(data$P), drop = FALSE] %*% data$offsets
  })
  cbind(of("Sigma"), of("rho"), of("dispersion"), intercepts, beta, exp(eta[, data$monitored]))
}

run_stan <- function(task, data, seed) {
  suppressMessages(library(rstan))
  fit <- sampling(compiled_model(task$stan_file, task$cache), data, chains = 1, warmup = task$warmup,
                  iter = task$warmup + task$draws, seed = seed, refresh = 0, save_warmup = FALSE)
  draws <- as.matrix(fit)
  of <- function(name) draws[, sub("\\[.*", "", colnames(draws)) == name, drop = FALSE]
  list(version = paste("rstan", packageVersion("rstan")), seconds = sum(get_elapsed_time(fit)),
       draws = if (task$model == "leroux") leroux_draws(of, data) else misaligned_draws(of, data))
}

run_carbayes <- function(task, data, seed) {
  package <- if (data$T > 1) "CARBayesST" else "CARBayes"
  if (!suppressMessages(requireNamespace(package, quietly = TRUE))) return(list(skipped = "not installed"))
  W <- matrix(0, data$K, data$K)
  W[cbind(c(data$a, data$b), c(data$b, data$a))] <- 1
  # It refuses islands. On a large map one more link changes nothing that is timed here.
  islands <- which(rowSums(W) == 0)
  if (length(islands) > data$K / 1000) return(list(skipped = "refuses islands"))
  for (island in islands) W[island, island %% data$K + 1] <- W[island %% data$K + 1, island] <- 1

  y <- data$y
  X <- data$X
  e <- data$e
  formula <- if (data$P > 0) y ~ X + offset(log(e)) else y ~ offset(log(e))
  kept <- task$sweeps %/% task$thin
  arguments <- list(formula, family = "poisson", W = W, burnin = task$sweeps %/% 5,
                    n.sample = task$sweeps %/% 5 + kept * task$thin, thin = task$thin, verbose = FALSE)
  # Stop the clock when its sampler returns, since the summaries of arealis are not counted either.
  clock <- new.env()
  sampler <- if (data$T > 1) "poisson.CARar1MCMC" else "poisson.lerouxCARMCMC"
  suppressMessages(trace(sampler, exit = function() clock$ended <- Sys.time(), where = asNamespace(package),
                         print = FALSE))
  set.seed(seed)
  started <- Sys.time()
  fit <- if (data$T > 1) do.call(CARBayesST::ST.CARar, c(arguments, AR = 1)) else do.call(CARBayes::S.CARleroux, arguments)
  samples <- lapply(fit$samples, as.matrix)
  beta <- samples$beta[, -1, drop = FALSE]
  list(version = paste(package, packageVersion(package)),
       seconds = as.numeric(clock$ended - started, units = "secs"),
       draws = cbind(samples$tau2, samples$rho, samples$beta[, 1] - beta %*% data$offsets, beta,
                     sweep(samples$fitted[, data$monitored], 2, e[data$monitored], "/")))
}

words <- commandArgs(trailingOnly = TRUE)
task <- jsonlite::fromJSON(words[2])
data <- task$data
data$offsets <- as.numeric(data$offsets)
if (data$P == 0) data$X <- matrix(0, length(data$X), 0)
run <- switch(words[1], stan = run_stan, carbayes = run_carbayes)
results <- list()
for (seed in task$seeds) {
  results[[length(results) + 1]] <- run(task, data, seed)
  spent <- sum(unlist(lapply(results, `[[`, "seconds")))
  if (length(results) %% 2 == 1 && spent > task$patience) break
}
jsonlite::write_json(results, words[3], auto_unbox = TRUE, digits = I(10))

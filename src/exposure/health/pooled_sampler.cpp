// A state is the latent model's, and then the number of its exposure draw.
#include <numeric>

#include "arealis/exposure/health/samplers.hpp"
#include "exposure/health/exposed_model.hpp"

namespace arealis::health {
namespace {

struct Pool {
  ExposedModel model;
  int rounds;
  std::vector<std::vector<double>> draws;  // [draw][owned cell]
  std::vector<double> levels;              // by draw: the weighted mean over the map; last, that of the mean exposure
};

class PooledKernel final : public Kernel {
 public:
  PooledKernel(Pool& pool, std::unique_ptr<Kernel> latent) : pool_(pool), latent_(std::move(latent)) {}

  // The draw is picked whatever the state, which is what cuts the feedback. The latent sweeps then approach the
  // posterior given that draw; they start nearer to it if the intercept makes up for the change of level.
  double sweep(Block& state, RandomKey key, Block* ledger) override {
    const auto before = static_cast<std::size_t>(take_shared(state, 1)[0]);
    picked_ = Random(key.with({-1}))() % pool_.draws.size();
    std::vector<Line> lines = pool_.model.lines(state);
    for (Line& line : lines) line.intercept += line.slope * (pool_.levels[before] - pool_.levels[picked_]);
    pool_.model.set_lines(lines, state);
    pool_.model.set_exposure(pool_.draws[picked_]);

    const double slope_before = pool_.model.lines(state)[0].slope;
    double log_likelihood = 0;
    for (int round = 0; round < pool_.rounds; ++round)
      log_likelihood = latent_->sweep(state, key.with({round}), ledger);
    stale_ = pool_.model.lines(state)[0].slope == slope_before;
    state.shared.push_back(static_cast<double>(picked_));
    return log_likelihood;
  }

  void record(RandomKey key, Draw& draw) override {
    latent_->record(key, draw);
    draw.scalars.insert(draw.scalars.end(), {static_cast<double>(picked_), stale_ ? 1.0 : 0.0});
  }

 private:
  Pool& pool_;
  std::unique_ptr<Kernel> latent_;
  std::size_t picked_ = 0;
  bool stale_ = false;
};

class PooledSampler final : public Sampler {
 public:
  explicit PooledSampler(Pool pool) : pool_(std::move(pool)) {}

  [[nodiscard]] DrawSchema schema() const override {
    DrawSchema schema = pool_.model.latent->schema();
    schema.statistics.insert(schema.statistics.end(), {"exposure_draw", stale_statistic});
    return schema;
  }
  Adaptation start(double temperature, RandomKey key, Block& state) override {
    Adaptation adaptation = pool_.model.start(temperature, key, state);
    state.shared.push_back(static_cast<double>(pool_.draws.size()));
    return adaptation;
  }
  Adaptation adapt(const Adaptation& previous) override { return pool_.model.latent->adapt(previous); }
  std::unique_ptr<Kernel> kernel(const Block& tuning, double temperature) override {
    return std::make_unique<PooledKernel>(pool_, pool_.model.latent->kernel(tuning, temperature));
  }

 private:
  Pool pool_;
};

}  // namespace

std::unique_ptr<Sampler> make_pooled_sampler(const Dataset& data, std::unique_ptr<LatentSampler> latent,
                                             const Domain& domain, const ExposureSample& sample, int rounds) {
  Pool pool{{data, std::move(latent), domain, sample.covariate}, rounds};
  const std::vector<double> weights = exposure_weights(data);
  const auto level = [&](const auto& values) {
    return std::inner_product(weights.begin(), weights.end(), values.begin(), 0.0);
  };
  for (int draw = 0; draw < sample.draws; ++draw) {
    pool.draws.push_back(owned_rows(domain, sample.draw(draw)));
    pool.levels.push_back(level(sample.draw(draw)));
  }
  pool.levels.push_back(level(data.covariates[sample.covariate].values));
  return std::make_unique<PooledSampler>(std::move(pool));
}

}  // namespace arealis::health

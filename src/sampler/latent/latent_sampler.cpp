#include "arealis/sampler/latent_sampler.hpp"

#include <cmath>
#include <map>

#include "sampler/latent/latent_kernel.hpp"
#include "sampler/latent/mode.hpp"
#include "sampler/latent/record.hpp"

namespace arealis {
namespace {

class LatentSampler final : public Sampler {
 public:
  LatentSampler(const Dataset& data, LatentModel model, const Domain& domain, const LatentOptions& options)
      : problem_(data, std::move(model), domain, options) {}

  [[nodiscard]] DrawSchema schema() const override {
    DrawSchema schema = latent::describe_draws(problem_);
    schema.statistics = latent::LatentKernel::statistics(problem_);
    return schema;
  }

  Adaptation start(double temperature, RandomKey key, Block& state) override {
    if (!modes_.contains(temperature)) modes_.emplace(temperature, latent::tuning_at_mode(problem_, temperature));
    const latent::Tuning& tuning = modes_.at(temperature);
    latent::LatentKernel(problem_, tuning, temperature).disperse(key, state);
    return {tuning.to_block(problem_), latent::Ledger::blank(problem_, tuning.steps)};
  }

  Adaptation adapt(const Adaptation& previous) override {
    Block ledger = previous.ledger;
    const latent::Tuning tuning =
        latent::Ledger(problem_, ledger).conclude(problem_, latent::Tuning::from_block(problem_, previous.tuning));
    return {tuning.to_block(problem_), std::move(ledger)};
  }

  std::unique_ptr<Kernel> kernel(const Block& tuning, double temperature) override {
    return std::make_unique<latent::LatentKernel>(problem_, latent::Tuning::from_block(problem_, tuning), temperature);
  }

 private:
  latent::Problem problem_;
  std::map<double, latent::Tuning> modes_;  // all chains start from the same search
};

}  // namespace

std::unique_ptr<Sampler> make_latent_sampler(const Dataset& data, LatentModel model, const Domain& domain,
                                             const LatentOptions& options) {
  return std::make_unique<LatentSampler>(data, std::move(model), domain, options);
}

LatentCost estimate_latent_cost(const Dataset& data, const LatentModel& model, const LatentOptions& options) {
  const latent::Split split = latent::choose_split(data, model, options.shape);
  // Nested dissection of a planar map fills about this many entries for each area.
  const double areas = data.area_count();
  double entries = areas * std::max(4.0, 1.2 * data.graph.edges() / areas * (0.95 * std::log2(areas) - 6));
  for (const std::vector<int>& clique : areas_sharing_counts(data)) entries += std::pow(clique.size(), 2) / 4;
  const double lanes = split.separable() ? ldl_lanes * std::ceil(1.0 * split.modes / ldl_lanes) : 0;
  const double layers = model.layers();
  const auto packs = static_cast<double>(
      std::min<std::size_t>(model.coefficients.size(), data.covariates.size() * data.outcomes.size() + 3));
  return {(split.coupled > 0 ? 1 : 0) + split.modes, entries * (8 * lanes + 16.0 * split.coupled * split.coupled),
          8 * (layers * (5 * packs + 12) + 10.0 * data.slots())};
}

}  // namespace arealis

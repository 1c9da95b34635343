// Exact MCMC for latent Gaussian models, steered by a Gaussian surrogate of the likelihood. See docs/sampler.md.
#pragma once

#include <memory>

#include "arealis/model/latent_model.hpp"
#include "arealis/sampler/sampler.hpp"

namespace arealis {

enum class SurrogateShape {
  automatic,
  separable,  // curvature = (by area) x (by period and outcome) where the model allows: one small system for each mode
  general,    // every cell's own curvature: one large system
};

struct LatentOptions {
  SolverKind solver = SolverKind::whole;
  SurrogateShape shape = SurrogateShape::automatic;
  int sweeps = 0;            // for each kept draw; 0 lets warm-up choose
  int evidence_steps = 0;    // annealing steps for the evidence's weights; 0 stores none
  bool own_effects = false;  // store what the integrated leave-one-out needs, where the model allows
};

// Collective. The sampler refers to `domain`, whose halo must cover areas_sharing_counts(data), and not to `data`.
std::unique_ptr<Sampler> make_latent_sampler(const Dataset& data, LatentModel model, const Domain& domain,
                                             const LatentOptions& options);

// What a fit will cost, without allocating it.
struct LatentCost {
  int systems = 0;            // sparse systems in one factorisation
  double factor_bytes = 0;    // of all of them
  double bytes_per_area = 0;  // one kernel's other arrays
};
LatentCost estimate_latent_cost(const Dataset& data, const LatentModel& model, const LatentOptions& options);

}  // namespace arealis

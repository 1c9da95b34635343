// A study's [model] and [priors], read and waiting for data. Each kind of model has one of these.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "arealis/model/dataset.hpp"
#include "arealis/parallel/domain.hpp"
#include "arealis/sampler/sampler.hpp"
#include "arealis/study/settings.hpp"

namespace arealis {

// What a fit will need, roughly.
struct ModelCost {
  int useful_split = 1;     // ranks beyond which splitting one chain gains little
  double kernel_bytes = 0;  // one rung of one chain, over all its ranks
  double stored_maps = 1;   // values kept for each cell and draw
};

class ModelPlan {
 public:
  virtual ~ModelPlan() = default;
  // Throws InputError if the model does not suit the data. Runs on one rank.
  virtual void check(const Dataset& data, std::vector<std::string>& warnings) const = 0;
  [[nodiscard]] virtual ModelCost cost(const Dataset& data) const = 0;
  // Whether a run has the same bits on any layout, or only on the same one.
  [[nodiscard]] virtual bool independent_of_layout(const Dataset& data) const = 0;
  // Collective over the domain group.
  [[nodiscard]] virtual std::unique_ptr<Sampler> make_sampler(const Dataset& data, const Domain& domain) const = 0;
};

// By model.kind.
std::unique_ptr<ModelPlan> plan_model(const Settings& study);

}  // namespace arealis

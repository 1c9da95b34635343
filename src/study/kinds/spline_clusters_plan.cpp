#include "study/kinds/kinds.hpp"

namespace arealis {

std::unique_ptr<ModelPlan> plan_spline_clusters_model(const Settings& study) {
  throw InputError(study.where("model"), "this model is not built yet", "Choose another");
}

}  // namespace arealis

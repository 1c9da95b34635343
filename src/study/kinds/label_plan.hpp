// What the plans of the models with cluster labels share.
#pragma once

#include "arealis/cluster/label_options.hpp"
#include "arealis/study/model_plan.hpp"

namespace arealis {

class LabelPlan : public ModelPlan {
 public:
  [[nodiscard]] bool independent_of_layout(const Dataset& /*data*/) const override { return true; }

 protected:
  LabelPlan(const Settings& study, int usual_sweeps);

  // One outcome, on the areas themselves, of one of these families.
  void check_counts(const Dataset& data, const std::vector<std::string>& families) const;
  [[noreturn]] void refuse(const std::string& key, const std::string& problem, const std::string& remedy) const;
  // For moves that go area by area.
  static ModelCost site_wise_cost(const Dataset& data, double values_for_an_area);

  Settings study_;
  cluster::LabelOptions common_;
};

}  // namespace arealis

#include "study/kinds/label_plan.hpp"

#include <algorithm>

#include "study/prior_keys.hpp"

namespace arealis {

LabelPlan::LabelPlan(const Settings& study, int usual_sweeps) : study_(study) {
  const std::map<std::string, Prior> priors = read_priors(study);
  for (const auto& [name, prior] : {std::pair{"intercept", &common_.intercept},
                                    {"beta", &common_.beta},
                                    {"tau2", &common_.tau2},
                                    {"rho", &common_.rho}}) {
    if (priors.contains(name)) *prior = priors.at(name);
  }
  common_.prior_only = study.flag("model.prior_only", false);
  // As for any model, 0 leaves the choice to us.
  const auto sweeps = static_cast<int>(study.integer("sampler.sweeps", 0, 100'000, usual_sweeps));
  common_.sweeps = sweeps > 0 ? sweeps : usual_sweeps;
}

void LabelPlan::check_counts(const Dataset& data, const std::vector<std::string>& families) const {
  const std::string model = "the " + study_.text("model.kind") + " model";
  if (data.outcome_count() > 1) refuse("model.kind", model + " takes one outcome", "Fit the outcomes one by one");
  const Outcome& outcome = data.outcomes[0];
  if (!outcome.aligned()) {
    refuse("model.kind", model + " needs counts on the areas themselves",
           "Make the counts' units the areas, or use kind = \"car\"");
  }
  if (std::ranges::count(families, outcome.family) == 0) {
    refuse(study_.has("model.family") ? "model.family" : "model.kind",
           model + " does not take the " + outcome.family + " family",
           "Use " + families[0] + (families.size() > 1 ? " or " + families[1] : ""));
  }
}

void LabelPlan::refuse(const std::string& key, const std::string& problem, const std::string& remedy) const {
  throw InputError(study_.where(key), problem, remedy);
}

// The replicas on a rank share one work space, so each adds only its state.
ModelCost LabelPlan::site_wise_cost(const Dataset& data, double values_for_an_area) {
  constexpr int areas_worth_a_rank = 2000;
  return {std::max(1, data.area_count() / areas_worth_a_rank), 8 * values_for_an_area * data.area_count(),
          1 + 1.0 / data.period_count()};
}

}  // namespace arealis

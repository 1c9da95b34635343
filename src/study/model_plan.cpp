#include "arealis/study/model_plan.hpp"

#include <functional>
#include <map>

#include "study/car_plan.hpp"

namespace arealis {

std::unique_ptr<ModelPlan> plan_model(const Settings& study) {
  const std::map<std::string, std::function<std::unique_ptr<ModelPlan>(const Settings&)>> kinds{
      {"car", plan_car_model}};
  std::vector<std::string> names;
  names.reserve(kinds.size());
  for (const auto& [name, plan] : kinds) names.push_back(name);
  return kinds.at(study.choice("model.kind", names, "car"))(study);
}

}  // namespace arealis

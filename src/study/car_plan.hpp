// kind = "car"
#pragma once

#include "arealis/study/model_plan.hpp"

namespace arealis {

std::unique_ptr<ModelPlan> plan_car_model(const Settings& study);

}  // namespace arealis

#include "study/simulation/designs/designs.hpp"

namespace arealis::simulation {

Simulator plan_grid_risk_design(const Settings& recipe) {
  throw InputError(recipe.where("simulate.design"), "this design is not built yet", "Choose another");
}

}  // namespace arealis::simulation

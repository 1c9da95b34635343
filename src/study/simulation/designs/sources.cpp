#include "study/simulation/designs/designs.hpp"

namespace arealis::simulation {

Simulator plan_sources_design(const Settings& recipe) {
  throw InputError(recipe.where("simulate.design"), "this design is not built yet", "Choose another");
}

}  // namespace arealis::simulation

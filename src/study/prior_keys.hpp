// A study's [priors].
#pragma once

#include <map>

#include "arealis/model/car_model.hpp"
#include "arealis/study/settings.hpp"

namespace arealis {

// Those that the study sets, by name.
std::map<std::string, Prior> read_priors(const Settings& study);

}  // namespace arealis

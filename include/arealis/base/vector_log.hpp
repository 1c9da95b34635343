// Logarithms in vector instructions. An element's result does not depend on its place in the array.
#pragma once

#include <vector>

namespace arealis {

// In place, for finite values. Those under 2^-126, the least normal float, count as that; NaN stays NaN.
void log_each(std::vector<double>& values);

}  // namespace arealis

#include "arealis/summary/compare.hpp"

#include <catch2/catch.hpp>

namespace arealis {
namespace {

TEST_CASE("stacking weighs each model by the counts that it alone predicts") {
  const std::vector<double> weights = stacking_weights({{0, 0, 0, -900}, {-900, -900, -900, -1}, {-3, -3, -3, -5}});
  CHECK(weights[0] == Approx(0.75).margin(1e-5));
  CHECK(weights[1] == Approx(0.25).margin(1e-5));
  CHECK(weights[2] == 0);
  CHECK(stacking_weights({{-1, -2}, {-1, -2}}) == std::vector{0.5, 0.5});
}

}  // namespace
}  // namespace arealis

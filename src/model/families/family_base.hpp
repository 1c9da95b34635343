// What the families share. A new one is a file here and a row in family.cpp.
#pragma once

#include "arealis/model/family.hpp"

namespace arealis {

// Supplies the batch loop, with the family's kernel inlined.
template <class Derived>
class FamilyBase : public Family {
 public:
  void kernels(const ScoreBatch& batch, double parameter) const final {
    const auto& family = static_cast<const Derived&>(*this);
    const auto [response, size, predictor, risk, value, slope] = batch;
    const std::size_t count = response.size();
    for (std::size_t i = 0; i < count; ++i) {
      const Score score = family.kernel(response[i], size[i], predictor[i], risk[i], parameter);
      value[i] = score.value;
      slope[i] = score.slope;
    }
  }
};

// The probabilities of two disjoint events added, given and returned as logs.
Score either(Score first, Score second);

const Family& poisson_family();
const Family& binomial_family();
const Family& negative_binomial_family();
const Family& gaussian_family();
const Family& zero_inflated_poisson_family();

}  // namespace arealis

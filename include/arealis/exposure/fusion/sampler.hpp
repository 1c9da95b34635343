// The fusion model in the engine. Its "risk" is the concentration at each site, without the nugget.
#pragma once

#include "arealis/exposure/fusion/sites.hpp"
#include "arealis/parallel/domain.hpp"
#include "arealis/sampler/sampler.hpp"

namespace arealis::fusion {

// Periods are independent. A chain is not split: every rank of a domain group does the same work.
std::unique_ptr<Sampler> make_sampler(const Dataset& data, const Specification& specification, const Domain& domain);

}  // namespace arealis::fusion

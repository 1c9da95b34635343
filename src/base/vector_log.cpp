// Highway compiles this file once for each instruction set.
#include "arealis/base/vector_log.hpp"

#include "arealis/base/vector_targets.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "base/vector_log.cpp"
#include <hwy/foreach_target.h>
// These must follow.
#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace arealis::HWY_NAMESPACE {

void log_kernel(std::vector<double>& values) {
  using namespace hwy::HWY_NAMESPACE;
  const CappedTag<double, 4> tag;
  const std::size_t size = values.size();
  values.resize((size + 3) / 4 * 4, 1);
  for (std::size_t i = 0; i < values.size(); i += Lanes(tag)) {
    const auto x = LoadU(tag, &values[i]);
    StoreU(IfThenElse(IsNaN(x), x, Log(tag, Max(x, Set(tag, 0x1p-126)))), tag, &values[i]);
  }
  values.resize(size);
}

}  // namespace arealis::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace arealis {

HWY_EXPORT(log_kernel);

void log_each(std::vector<double>& values) { HWY_DYNAMIC_DISPATCH(log_kernel)(values); }

}  // namespace arealis
#endif

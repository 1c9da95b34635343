// Highway compiles this file once for each instruction set. Lanes never mix, so a solution does not depend on which
// others lie beside it.
#include "arealis/base/vector_targets.hpp"
#include "arealis/linalg/ldl.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "linalg/ldl_solves.cpp"
#include <hwy/foreach_target.h>
// This must follow.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace arealis::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

// One machine vector of lanes. With `Root`, each half of a solve takes the root of D.
template <std::size_t FactorWidth, std::size_t Width>
class Substitution {
 public:
  Substitution(const LdlStructure& structure, const double* values, double* sides)
      : starts_(structure.starts.data()),
        rows_(structure.rows.data()),
        size_(structure.size()),
        values_(values),
        x_(sides) {}

  template <bool Root>
  HWY_INLINE void forward() const {
    for (std::size_t column = 0; column < size_; ++column) {
      const auto known = load(column);
      const std::size_t top = starts_[column];
      const std::size_t end = starts_[column + 1];
      for (std::size_t place = top + 1; place < end; ++place)
        store(hn::NegMulAdd(entry(place), known, load(rows_[place])), rows_[place]);
      store(hn::Mul(known, Root ? hn::Sqrt(entry(top)) : entry(top)), column);
    }
  }

  template <bool Root>
  HWY_INLINE void backward() const {
    for (std::size_t column = size_; column-- > 0;) {
      const auto given = load(column);
      store(less_below(Root ? hn::Mul(given, hn::Sqrt(entry(starts_[column]))) : given, column), column);
    }
  }

  HWY_INLINE void multiply() const {
    for (std::size_t column = 0; column < size_; ++column)
      store(hn::Div(less_below(hn::Neg(load(column)), column), hn::Neg(hn::Sqrt(entry(starts_[column])))), column);
  }

 private:
  static constexpr hn::CappedTag<double, Width> tag{};
  using Vector = hn::Vec<decltype(tag)>;

  [[nodiscard]] HWY_INLINE Vector entry(std::size_t place) const {
    return FactorWidth == 1 ? hn::Set(tag, values_[place]) : hn::LoadU(tag, values_ + place * FactorWidth);
  }
  [[nodiscard]] HWY_INLINE Vector load(std::size_t row) const { return hn::LoadU(tag, x_ + row * Width); }
  HWY_INLINE void store(Vector value, std::size_t row) const { hn::StoreU(value, tag, x_ + row * Width); }

  // From the bottom up, in two sums: in a solve, the entry found last is needed last.
  [[nodiscard]] HWY_INLINE Vector less_below(Vector even, std::size_t column) const {
    const std::size_t top = starts_[column];
    Vector odd = hn::Zero(tag);
    std::size_t place = starts_[column + 1] - 1;
    for (; place > top + 1; place -= 2) {
      even = hn::NegMulAdd(entry(place), load(rows_[place]), even);
      odd = hn::NegMulAdd(entry(place - 1), load(rows_[place - 1]), odd);
    }
    if (place > top) even = hn::NegMulAdd(entry(place), load(rows_[place]), even);
    return hn::Add(even, odd);
  }

  const std::size_t* starts_;
  const int* rows_;
  std::size_t size_;
  const double* values_;
  double* x_;
};

// Without a step, solves whole.
template <std::size_t FactorWidth, std::size_t Width>
void substitute(const RootStep* step, const LdlStructure& structure, const double* values, double* sides) {
  for (std::size_t lane = 0; lane < Width; lane += hn::MaxLanes(hn::CappedTag<double, Width>())) {
    const Substitution<FactorWidth, Width> lanes(structure, values + lane % FactorWidth, sides + lane);
    if (step == nullptr) {
      lanes.template forward<false>();
      lanes.template backward<false>();
    } else if (*step == RootStep::forward) {
      lanes.template forward<true>();
    } else if (*step == RootStep::backward) {
      lanes.template backward<true>();
    } else {
      lanes.multiply();
    }
  }
}

void solve_kernel(const RootStep* step, const LdlStructure& structure, int factor_lanes, const double* values,
                  int lanes, double* sides) {
  if (lanes == 1) return substitute<1, 1>(step, structure, values, sides);
  if (factor_lanes == 1) return substitute<1, ldl_lanes>(step, structure, values, sides);
  substitute<ldl_lanes, ldl_lanes>(step, structure, values, sides);
}

}  // namespace arealis::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace arealis {

HWY_EXPORT(solve_kernel);

void ldl_solve(const LdlStructure& structure, int factor_lanes, std::span<const double> values, int lanes,
               std::span<double> right_sides) {
  HWY_DYNAMIC_DISPATCH(solve_kernel)(nullptr, structure, factor_lanes, values.data(), lanes, right_sides.data());
}

void ldl_root_step(RootStep step, const LdlStructure& structure, int factor_lanes, std::span<const double> values,
                   int lanes, std::span<double> right_sides) {
  HWY_DYNAMIC_DISPATCH(solve_kernel)(&step, structure, factor_lanes, values.data(), lanes, right_sides.data());
}

}  // namespace arealis
#endif

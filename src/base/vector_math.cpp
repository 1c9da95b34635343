// Highway compiles this file once for each instruction set.
#include "arealis/base/vector_math.hpp"

#include <Random123/philox.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <numbers>
#include <vector>

#include "arealis/base/exact_sum.hpp"
#include "arealis/base/vector_targets.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "base/vector_math.cpp"
#include <hwy/foreach_target.h>
// These must follow.
#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace arealis::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

constexpr hn::CappedTag<double, 4> reals;
constexpr hn::RebindToUnsigned<decltype(reals)> words;
constexpr std::size_t lanes = hn::MaxLanes(reals);
using Reals = hn::Vec<decltype(reals)>;
using Words = hn::Vec<decltype(words)>;

// A tail goes through the same instructions as the rest, padded.
HWY_INLINE Reals load_some(const double* from, std::size_t count, double padding = 0) {
  if (count >= lanes) return hn::LoadU(reals, from);
  std::array<double, lanes> padded{};
  for (std::size_t lane = 0; lane < lanes; ++lane) padded[lane] = lane < count ? from[lane] : padding;
  return hn::LoadU(reals, padded.data());
}

HWY_INLINE void store_some(Reals values, double* to, std::size_t count) {
  if (count >= lanes) return hn::StoreU(values, reals, to);
  std::array<double, lanes> padded{};
  hn::StoreU(values, reals, padded.data());
  for (std::size_t lane = 0; lane < lanes; ++lane) {
    if (lane < count) to[lane] = padded[lane];
  }
}

double log_sum_kernel(std::span<const double> values) {
  Reals total = hn::Zero(reals);
  for (std::size_t i = 0; i < values.size(); i += lanes) {
    total = hn::Add(total, hn::Log(reals, hn::Abs(load_some(&values[i], values.size() - i, 1))));
  }
  return hn::GetLane(hn::SumOfLanes(reals, total));
}

// Philox4x32-10 (Salmon and others, 2011) on one position a lane, as two 64-bit words.
HWY_INLINE void philox_lanes(RandomKey key, Words position, Words& first, Words& second) {
  auto key0 = static_cast<std::uint32_t>(key.key());
  auto key1 = static_cast<std::uint32_t>(key.key() >> 32U);
#if HWY_TARGET == HWY_SCALAR
  const auto block =
      r123::Philox4x32()({{static_cast<std::uint32_t>(hn::GetLane(position)), 0,
                           static_cast<std::uint32_t>(key.nonce()), static_cast<std::uint32_t>(key.nonce() >> 32U)}},
                         {{key0, key1}});
  first = hn::Set(words, std::uint64_t{block[1]} << 32U | block[0]);
  second = hn::Set(words, std::uint64_t{block[3]} << 32U | block[2]);
#else
  // Only the low half of each lane counts; the multiplications ignore the other.
  const hn::Repartition<std::uint32_t, decltype(words)> halves;
  Words a = position;
  Words b = hn::Zero(words);
  Words c = hn::Set(words, key.nonce());
  Words d = hn::Set(words, key.nonce() >> 32U);
#pragma GCC unroll 10
  for (int round = 0; round < 10; ++round) {
    const Words product_a = hn::MulEven(hn::BitCast(halves, a), hn::Set(halves, PHILOX_M4x32_0));
    const Words product_c = hn::MulEven(hn::BitCast(halves, c), hn::Set(halves, PHILOX_M4x32_1));
    a = hn::Xor(hn::ShiftRight<32>(product_c), hn::Xor(b, hn::Set(words, key0)));
    c = hn::Xor(hn::ShiftRight<32>(product_a), hn::Xor(d, hn::Set(words, key1)));
    b = product_c;
    d = product_a;
    key0 += PHILOX_W32_0;
    key1 += PHILOX_W32_1;
  }
  const Words low = hn::Set(words, 0xffffffffU);
  first = hn::Or(hn::ShiftLeft<32>(b), hn::And(a, low));
  second = hn::Or(hn::ShiftLeft<32>(d), hn::And(c, low));
#endif
}

// The top 52 bits, as the middle of one of 2^52 equal parts of (0, 1).
HWY_INLINE Reals uniform_from(Words bits) {
  const Words one = hn::BitCast(words, hn::Set(reals, 1));
  return hn::Sub(hn::BitCast(reals, hn::Or(hn::ShiftRight<12>(bits), one)), hn::Set(reals, 1 - 0x1p-53));
}

// Box and Muller's transform. The angle covers a quarter turn, and two spare bits choose which quarter.
// Each stage runs over a whole batch, so that the processor overlaps their long chains of dependent steps.
void normal_kernel(RandomKey key, std::span<const std::uint32_t> positions, std::span<double> out) {
  constexpr std::size_t batch = 64;
  std::array<std::uint64_t, batch> radial{};
  std::array<std::uint64_t, batch> angular{};
  std::array<double, batch> radii{};
  std::array<double, 2 * batch> pairs{};
  for (std::size_t start = 0; start < positions.size(); start += batch) {
    const std::size_t count = std::min(batch, positions.size() - start);
    std::copy_n(&positions[start], count, radial.begin());
    for (std::size_t i = 0; i < count; i += lanes) {
      Words first;
      Words second;
      philox_lanes(key, hn::LoadU(words, &radial[i]), first, second);
      hn::StoreU(first, words, &radial[i]);
      hn::StoreU(second, words, &angular[i]);
    }
    for (std::size_t i = 0; i < count; i += lanes) {
      const Reals log_uniform = hn::Log(reals, uniform_from(hn::LoadU(words, &radial[i])));
      hn::StoreU(hn::Sqrt(hn::Mul(hn::Set(reals, -2), log_uniform)), reals, &radii[i]);
    }
    for (std::size_t i = 0; i < count; i += lanes) {
      const Words bits = hn::LoadU(words, &angular[i]);
      const Reals turn = hn::Sub(uniform_from(bits), hn::Set(reals, 0.5));
      const Reals sine = hn::Sin(reals, hn::Mul(turn, hn::Set(reals, std::numbers::pi / 2)));
      const Reals cosine = hn::Sqrt(hn::NegMulAdd(sine, sine, hn::Set(reals, 1)));
      const Reals radius = hn::Xor(hn::LoadU(reals, &radii[i]), hn::BitCast(reals, hn::ShiftLeft<63>(bits)));
      const auto swapped = hn::RebindMask(reals, hn::TestBit(bits, hn::Set(words, 2)));
      hn::StoreInterleaved2(hn::Mul(radius, hn::IfThenElse(swapped, sine, cosine)),
                            hn::Mul(radius, hn::IfThenElse(swapped, cosine, sine)), reals, &pairs[2 * i]);
    }
    std::copy_n(pairs.begin(), 2 * count, &out[2 * start]);
  }
}

// The lanes [skipped, count) of a vector of columns. Lane l goes to sums[l x spread].
struct LaneTargets {
  std::size_t skipped, count;
  ExactSum* sums;
  std::size_t spread;
};

template <class Term>
HWY_INLINE void add_terms(std::size_t rows, const LaneTargets& targets, Term term_of) {
  constexpr std::size_t rows_before_overflow = 2048;
  for (std::size_t start = 0; start < rows; start += rows_before_overflow) {
    const std::size_t end = std::min(rows, start + rows_before_overflow);
    Words high = hn::Zero(words);
    Words middle = high;
    Words low = high;
    auto good = hn::FirstN(reals, lanes);
    const auto take = [](int bin, Reals& term, Words& total) HWY_ATTR {
      const Reals shift = hn::Set(reals, ExactSum::shifts[bin]);
      const Reals shifted = hn::Add(term, shift);
      total = hn::Add(total, hn::BitCast(words, shifted));
      term = hn::Sub(term, hn::Sub(shifted, shift));
    };
    for (std::size_t row = start; row < end; ++row) {
      Reals term = term_of(row);
      good = hn::And(good, hn::Lt(hn::Abs(term), hn::Set(reals, ExactSum::limit)));
      take(0, term, high);
      take(1, term, middle);
      take(2, term, low);
    }
    std::array<std::array<std::uint64_t, lanes>, ExactSum::bins + 1> spilled{};
    hn::StoreU(high, words, spilled[0].data());
    hn::StoreU(middle, words, spilled[1].data());
    hn::StoreU(low, words, spilled[2].data());
    hn::StoreU(hn::BitCast(words, hn::VecFromMask(reals, good)), words, spilled[3].data());
    for (std::size_t lane = targets.skipped; lane < targets.count; ++lane) {
      ExactSum& sum = targets.sums[lane * targets.spread];
      for (int bin = 0; bin < ExactSum::bins; ++bin) {
        const std::uint64_t shifts = (end - start) * std::bit_cast<std::uint64_t>(ExactSum::shifts[bin]);
        sum.add_to_bin(bin, static_cast<std::int64_t>(spilled[bin][lane] - shifts));
      }
      sum.limbs.back() += spilled[3][lane] == 0 ? 1 : 0;
    }
  }
}

void add_lanes(ConstRows first, ConstRows second, std::size_t rows, const LaneTargets& targets) {
  const auto add_with = [&](auto load) HWY_ATTR {
    if (second.data == nullptr)
      return add_terms(rows, targets, [=](std::size_t row) HWY_ATTR { return load(first[row]); });
    add_terms(rows, targets, [=](std::size_t row) HWY_ATTR { return hn::Mul(load(first[row]), load(second[row])); });
  };
  if (targets.count == lanes) return add_with([](const double* from) HWY_ATTR { return hn::LoadU(reals, from); });
  add_with([count = targets.count](const double* from) HWY_ATTR { return load_some(from, count); });
}

// Where the vector that holds a column starts. The last one overlaps the one before, which costs less than padding it.
HWY_INLINE std::size_t vector_start(std::size_t column, std::size_t columns) {
  return columns < lanes ? 0 : std::min(column, columns - lanes);
}

void column_sum_kernel(ConstRows first, ConstRows second, std::size_t rows, std::span<ExactSum> sums) {
  const bool products = second.data != nullptr;
  if (sums.size() == 1 && first.stride == 1 && (!products || second.stride == 1)) {
    add_lanes({first.data, lanes}, {second.data, lanes}, rows / lanes, {0, lanes, sums.data(), 0});
    for (std::size_t row = rows - rows % lanes; row < rows; ++row) {
      sums[0].add(products ? *first[row] * *second[row] : *first[row]);
    }
    return;
  }
  // Blocks of rows stay in the cache while each vector of columns passes over them.
  constexpr std::size_t block = 256;
  for (std::size_t row = 0; row < rows; row += block) {
    for (std::size_t column = 0; column < sums.size(); column += lanes) {
      const std::size_t start = vector_start(column, sums.size());
      add_lanes({first[row] + start, first.stride}, {products ? second[row] + start : nullptr, second.stride},
                std::min(block, rows - row), {column - start, std::min(lanes, sums.size()), &sums[start], 1});
    }
  }
}

// One vector of the factor's columns, and the range of its rows that are not zero there.
struct ColumnGroup {
  std::size_t begin = 0, end = 0, column = 0;
  const double* values = nullptr;
};

template <std::size_t Height, bool Whole>
HWY_INLINE void multiply_block(ConstRows in, const std::vector<ColumnGroup>& groups, std::size_t count, Rows out,
                               Write write) {
  if (Whole) count = lanes;
  for (const ColumnGroup& group : groups) {
    std::array<Reals, Height> totals;
#pragma GCC unroll 8
    for (std::size_t row = 0; row < Height; ++row) {
      totals[row] = write == Write::add ? load_some(out[row] + group.column, count) : hn::Zero(reals);
    }
    for (std::size_t inner = group.begin; inner < group.end; ++inner) {
      const Reals factor = hn::LoadU(reals, group.values + inner * lanes);
#pragma GCC unroll 8
      for (std::size_t row = 0; row < Height; ++row) {
        totals[row] = hn::MulAdd(hn::Set(reals, in[row][inner]), factor, totals[row]);
      }
    }
#pragma GCC unroll 8
    for (std::size_t row = 0; row < Height; ++row) store_some(totals[row], out[row] + group.column, count);
  }
}

template <bool Whole>
void multiply_all(ConstRows in, std::size_t rows, const std::vector<ColumnGroup>& groups, std::size_t count, Rows out,
                  Write write) {
  std::size_t row = 0;
  for (; row + 8 <= rows; row += 8)
    multiply_block<8, Whole>({in[row], in.stride}, groups, count, {out[row], out.stride}, write);
  for (; row < rows; ++row)
    multiply_block<1, Whole>({in[row], in.stride}, groups, count, {out[row], out.stride}, write);
}

void multiply_kernel(ConstRows in, std::size_t rows, std::span<const double> factor, std::size_t columns, Rows out,
                     Write write) {
  const std::size_t inner = factor.size() / columns;
  const std::size_t count = std::min(lanes, columns);
  std::vector<ColumnGroup> groups((columns + lanes - 1) / lanes);
  std::vector<double> packed(groups.size() * inner * lanes);
  for (std::size_t index = 0; index < groups.size(); ++index) {
    ColumnGroup& group = groups[index];
    group = {inner, 0, vector_start(index * lanes, columns), &packed[index * inner * lanes]};
    // Columns that two vectors share must not be added twice.
    const std::size_t first_lane = write == Write::add ? index * lanes - group.column : 0;
    for (std::size_t row = 0; row < inner; ++row) {
      for (std::size_t lane = first_lane; lane < count; ++lane) {
        const double value = factor[row * columns + group.column + lane];
        packed[(index * inner + row) * lanes + lane] = value;
        if (value == 0) continue;
        group.begin = std::min(group.begin, row);
        group.end = row + 1;
      }
    }
  }
  count == lanes ? multiply_all<true>(in, rows, groups, count, out, write)
                 : multiply_all<false>(in, rows, groups, count, out, write);
}

const char* target_kernel() { return hwy::TargetName(HWY_TARGET); }

}  // namespace arealis::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace arealis {

HWY_EXPORT(log_sum_kernel);
HWY_EXPORT(normal_kernel);
HWY_EXPORT(column_sum_kernel);
HWY_EXPORT(multiply_kernel);
HWY_EXPORT(target_kernel);

double sum_of_logs(std::span<const double> values) { return HWY_DYNAMIC_DISPATCH(log_sum_kernel)(values); }

void normal_pairs(RandomKey key, std::span<const std::uint32_t> positions, std::span<double> out) {
  HWY_DYNAMIC_DISPATCH(normal_kernel)(key, positions, out);
}

void add_columns(ConstRows first, ConstRows second, std::size_t rows, std::span<ExactSum> sums) {
  HWY_DYNAMIC_DISPATCH(column_sum_kernel)(first, second, rows, sums);
}

void multiply_rows(ConstRows in, std::size_t rows, std::span<const double> factor, int columns, Rows out, Write write) {
  if (factor.size() > 1) return HWY_DYNAMIC_DISPATCH(multiply_kernel)(in, rows, factor, columns, out, write);
  if (factor.empty()) return;
  const double scale = factor[0];
  if (write == Write::add) {
    for (std::size_t row = 0; row < rows; ++row) *out[row] += scale * *in[row];
  } else {
    for (std::size_t row = 0; row < rows; ++row) *out[row] = scale * *in[row];
  }
}

std::string vector_instructions() { return HWY_DYNAMIC_DISPATCH(target_kernel)(); }

}  // namespace arealis
#endif

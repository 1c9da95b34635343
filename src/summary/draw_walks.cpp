#include "summary/draw_walks.hpp"

#include <algorithm>
#include <cmath>

namespace arealis {

GridSums::GridSums(std::size_t sums, int fraction_bits) : sums_(sums), rounder_(std::ldexp(1.5, 52 - fraction_bits)) {}

std::span<const double> GridSums::finish(const Communicator& world) {
  MPI_Allreduce(MPI_IN_PLACE, sums_.data(), static_cast<int>(sums_.size()), MPI_DOUBLE, MPI_SUM, world.handle());
  return sums_;
}

int areas_in_slab(const StoredDraws& draws) {
  constexpr std::size_t values_in_slab = std::size_t{1} << 23U;
  return static_cast<int>(std::clamp<std::size_t>(values_in_slab / draws.samples(), 1, draws.data().areas.size()));
}

CellSeries::CellSeries(const StoredDraws& draws, std::string map, std::size_t areas_ahead)
    : draws_(&draws),
      map_(std::move(map)),
      most_areas_(static_cast<int>(std::clamp<std::size_t>(areas_ahead, 1, areas_in_slab(draws)))) {}

std::span<const double> CellSeries::operator()(int slot, int area) {
  const std::size_t samples = draws_->samples();
  if (slot != slot_ || area < slab_first_ || area >= slab_first_ + slab_areas_) {
    slot_ = slot;
    slab_first_ = area;
    slab_areas_ = std::min(most_areas_, draws_->data().area_count() - area);
    slab_ = draws_->read_areas(map_, slot, area, slab_areas_);
    tile_areas_ = 0;
  }
  if (area < tile_first_ || area >= tile_first_ + tile_areas_) {
    // A tile is as wide as a cache line, so that transposing reads each line once.
    tile_first_ = area;
    tile_areas_ = std::min(16, slab_first_ + slab_areas_ - area);
    tile_.resize(tile_areas_ * samples);
    constexpr std::size_t run = 16;
    for (std::size_t start = 0; start < samples; start += run) {
      for (std::size_t i = start + run; i < std::min(start + 2 * run, samples); ++i) {
        __builtin_prefetch(&slab_[i * slab_areas_ + area - slab_first_ + tile_areas_ - 1]);
      }
      for (int column = 0; column < tile_areas_; ++column) {
        const float* source = &slab_[area - slab_first_ + column];
        double* target = &tile_[column * samples];
        for (std::size_t i = start; i < std::min(start + run, samples); ++i) target[i] = source[i * slab_areas_];
      }
    }
  }
  return std::span(tile_).subspan((area - tile_first_) * samples, samples);
}

Thinning::Thinning(const StoredDraws& stored, std::size_t most_samples)
    : chains(stored.chains()),
      stored_draws(stored.draws()),
      draws(static_cast<int>(std::clamp<std::size_t>(most_samples / chains, 1, stored_draws))) {}

void for_each_kept_draw(const StoredDraws& draws, const Thinning& thinning, const Communicator& world,
                        const std::function<void(std::size_t, std::span<const float>)>& visit) {
  const std::size_t cells = draws.data().cells();
  // Small maps are cheaper to read many at a time, even if some are then skipped.
  const std::size_t batch = std::max<std::size_t>((std::size_t{1} << 18U) / cells, 1);
  world.together([&] {
    const RankShare share(thinning.samples(), world);
    std::vector<float> held;
    std::size_t first_held = 0;
    for (std::size_t kept = share.first; kept < share.end; ++kept) {
      const std::size_t sample = thinning.source(kept);
      if (sample >= first_held + held.size() / cells) {
        const std::size_t draw = sample % draws.draws();
        held = draws.read_draws("risk", static_cast<int>(sample / draws.draws()), static_cast<int>(draw),
                                static_cast<int>(std::min(batch, draws.draws() - draw)));
        first_held = sample;
      }
      visit(kept, std::span(held).subspan((sample - first_held) * cells, cells));
    }
  });
}

}  // namespace arealis

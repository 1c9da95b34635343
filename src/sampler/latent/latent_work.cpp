#include "arealis/sampler/latent_work.hpp"

#include "arealis/model/likelihood.hpp"
#include "sampler/latent/split.hpp"

namespace arealis {

LatentWork measure_latent_work(const Dataset& data, const LatentModel& model, const LatentOptions& options) {
  const latent::Split split = latent::choose_split(data, model, options.shape);
  LatentWork work{.rotated = split.rotated,
                  .layers = static_cast<double>(model.layers()),
                  .coefficients = static_cast<double>(model.coefficients.size()),
                  .has_theta = model.hyperparameters.size() > 0};
  std::vector<std::pair<int, int>> links = data.graph.links();
  for (const Outcome& outcome : data.outcomes) {
    work.pieces += static_cast<double>(outcome.pieces.size());
    for (std::size_t count = 0; count + 1 < outcome.piece_offsets.size(); ++count) {
      if (count > 0 && outcome.counts[count].unit == outcome.counts[count - 1].unit) continue;
      const int first = outcome.piece_offsets[count];
      const int size = outcome.piece_offsets[count + 1] - first;
      std::vector<int> linked;
      for (const Piece& piece : std::span(outcome.pieces).subspan(first, size)) {
        if (latent::is_sliver(piece.share, size)) continue;
        for (const int other : linked) links.emplace_back(other, piece.area);
        linked.push_back(piece.area);
      }
    }
  }
  if (model.layers() == 0) return work;
  const Graph pattern(data.area_count(), links);
  const LdlStructure structure(pattern, fill_reducing_order(pattern));
  const auto entries = static_cast<double>(structure.entries());
  double operations = 0;
  for (int column = 0; column < structure.size(); ++column) {
    const auto height = static_cast<double>(structure.starts[column + 1] - structure.starts[column]);
    operations += height * (height - 1) / 2;
  }
  const double areas = data.area_count();
  const double depth = split.coupled;
  work.modal = {split.modes, areas, entries, operations};
  work.coupled = {depth > 0 ? 1 : 0, areas * depth, entries * depth * depth, operations * depth * depth * depth};
  return work;
}

}  // namespace arealis

#include "study/forecast.hpp"

#include <algorithm>
#include <cmath>

#include "arealis/graph/partition.hpp"
#include "study/car_plan.hpp"

namespace arealis {
namespace {

// Seconds for each unit of work, from the `performance` of runs on the machine of docs/speed.md.
struct KernelRates {
  double factor_operation, factor_entry, solve_entry, solve_row;
};
constexpr KernelRates one_lane{0.4e-9, 7e-9, 1.6e-9, 5e-9};
constexpr KernelRates four_lanes{1.3e-9, 8e-9, 3.5e-9, 10e-9};
constexpr double likelihood_per_cell = 8e-9;
constexpr double likelihood_per_coefficient = 0.5e-9;
constexpr double likelihood_per_piece = 3e-9;
constexpr double vector_per_unknown = 3.5e-9;
constexpr double rotation_per_product = 0.12e-9;
constexpr double recording_per_cell = 25e-9;
constexpr double sweep_overhead = 10e-6;
constexpr double message_latency = 2e-6;
constexpr double message_per_byte = 0.5e-9;
constexpr double start_up = 0.1;
constexpr double reading_per_cell = 7e-6;
constexpr double sweeps_in_mode_search = 30;
constexpr double summary_per_cell = 80e-6;
constexpr double summary_per_value = 45e-9;  // of risk, and as much again for each stored map
constexpr double tables_per_cell = 10e-6;    // one rank writes them

struct SolverSeconds {
  double factorisation = 0;
  double half_solve = 0;

  void add(const SystemWork& work, const KernelRates& rates, double times) {
    factorisation += times * (rates.factor_operation * work.operations + rates.factor_entry * work.entries);
    half_solve += times * (rates.solve_entry * work.entries + rates.solve_row * work.rows);
  }
};

// The busiest rank's part, as the systems are dealt in linalg/whole_systems.cpp.
SolverSeconds solver_seconds(const LatentWork& work, int ranks) {
  const int batches = (work.modal.count + ldl_lanes - 1) / ldl_lanes;
  const int most = (batches + ranks - 1) / ranks;
  const bool ends_alone = work.modal.count % ldl_lanes == 1 && (batches - 1) % ranks == 0;
  SolverSeconds seconds;
  seconds.add(work.coupled, one_lane, work.coupled.count);
  seconds.add(work.modal, four_lanes, most - (ends_alone ? 1 : 0));
  seconds.add(work.modal, one_lane, ends_alone ? 1 : 0);
  return seconds;
}

}  // namespace

std::optional<Forecast> Forecast::of(const LoadedStudy& study) {
  const auto* plan = dynamic_cast<const LatentPlan*>(study.model.get());
  if (plan == nullptr) return {};
  const LatentOptions options = plan->latent_options(study.data);
  if (options.solver != SolverKind::whole) return {};
  const Domain whole_map(Communicator::self(), study.data.graph);
  return Forecast(study, measure_latent_work(study.data, plan->latent_model(study.data, whole_map), options),
                  options.sweeps);
}

// Warm-up will choose the leaps and sweeps; these are what it usually finds.
Forecast::Forecast(const LoadedStudy& study, const LatentWork& work, int sweeps)
    : study_(&study),
      work_(work),
      cells_(static_cast<double>(study.data.cells())),
      sweeps_(sweeps > 0                                  ? sweeps
              : work.pieces > 0 && study.data.slots() > 1 ? 2.5
                                                          : 1),
      leaps_((work.pieces > 0 ? 2 : 1) * (1.3 + 0.03 * std::cbrt(cells_))) {}

double Forecast::sweep_seconds(int domain_ranks, double block) const {
  const SolverSeconds solver = solver_seconds(work_, domain_ranks);
  const double joint_moves = work_.has_theta ? 1 : 0;
  const double half_solves = 2 + 2 * leaps_ + joint_moves * (2 + std::min(work_.coefficients, 8.0) / 2);
  const double unknowns = work_.layers * study_->data.area_count();
  const double likelihood = cells_ * (likelihood_per_cell + likelihood_per_coefficient * work_.coefficients) +
                            likelihood_per_piece * work_.pieces;
  const double around_solve =
      unknowns * (vector_per_unknown + (work_.rotated ? rotation_per_product * work_.layers : 0));
  double seconds = sweep_overhead + joint_moves * solver.factorisation + half_solves * solver.half_solve +
                   block * ((leaps_ + 1 + joint_moves) * likelihood + half_solves * around_solve);
  if (domain_ranks == 1) return seconds;
  // Each half solve sends every row to the rank that holds its system, and back.
  const double holders = std::clamp((work_.modal.count + ldl_lanes - 1) / ldl_lanes, 1, domain_ranks);
  const double bytes = sizeof(double) * unknowns / holders * (1 - 1.0 / domain_ranks);
  seconds += half_solves * 2 * (message_latency * (domain_ranks - 1) + message_per_byte * bytes);
  return seconds + (3 * leaps_ + 6) * message_latency * std::log2(domain_ranks);
}

RunTime Forecast::time(int ranks, int domain_ranks, double block) const {
  const ChainPlan& plan = study_->keys.plan;
  const double turns = std::ceil(static_cast<double>(plan.chains) * plan.rungs * domain_ranks / ranks);
  const double sweep = sweep_seconds(domain_ranks, block);
  const double iteration = sweeps_ * sweep + block * cells_ * recording_per_cell * study_->cost.stored_maps;
  const double values = cells_ * plan.chains * study_->keys.draws * (1 + study_->cost.stored_maps);
  return {start_up + reading_per_cell * cells_ + std::min<double>(turns, plan.rungs) * sweeps_in_mode_search * sweep,
          turns * (plan.warmup + study_->keys.draws) * iteration,
          tables_per_cell * cells_ + (summary_per_cell * cells_ + summary_per_value * values) / ranks};
}

RunTime Forecast::time(int ranks, int domain_ranks) const {
  std::vector<double> sizes(domain_ranks);
  for (const int block : partition_areas(study_->data.graph, domain_ranks)) ++sizes[block];
  return time(ranks, domain_ranks, std::ranges::max(sizes) / study_->data.area_count());
}

int Forecast::best_domain_ranks(int ranks) const {
  int best = 1;
  for (int split = 2; split <= ranks; ++split) {
    // Whole chains are the safer bet, so a split must promise a clear gain.
    if (ranks % split == 0 && time(ranks, split, 1.0 / split).sweeps < 0.9 * time(ranks, best, 1.0 / best).sweeps)
      best = split;
  }
  return best;
}

}  // namespace arealis

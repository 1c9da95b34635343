#include "sampler/latent/moves.hpp"

#include <cmath>
#include <numbers>

namespace arealis::latent {
namespace {

enum Purpose : std::uint8_t { for_noise, for_decisions };

double acceptance(double log_ratio) { return std::isnan(log_ratio) ? 0 : std::exp(std::min(log_ratio, 0.0)); }

void turn(Unknowns& offset, Unknowns& velocity, double angle) {
  const double cosine = std::cos(angle);
  const double sine = std::sin(angle);
  for (std::size_t i = 0; i < offset.size(); ++i) {
    const double before = offset[i];
    offset[i] = cosine * before + sine * velocity[i];
    velocity[i] = cosine * velocity[i] - sine * before;
  }
}

// out = first + factor x second.
void combine(const Unknowns& first, double factor, const Unknowns& second, Unknowns& out) {
  out.resize(first.size());
  for (std::size_t i = 0; i < first.size(); ++i) out[i] = first[i] + factor * second[i];
}

}  // namespace

double field_move(Conditional& at, Position& position, double step, double weight, RandomKey key) {
  Problem& problem = at.problem;
  std::vector<double>& noise = problem.scratch.noise;
  auto& [velocity, force, kick, offset, trial] = problem.scratch.vectors;
  Random random(key.with({for_decisions}));
  // Varying the path keeps directions that the surrogate misjudges from resonating.
  const double angle = std::numbers::pi / 2 * (0.9 + 0.4 * random.uniform());
  const int steps = std::max(1, static_cast<int>(std::numbers::pi / 2 / step + random.uniform()));
  const double size = angle / steps;

  problem.noise.draw(key.with({for_noise}), noise);
  at.deviation(noise, velocity);
  combine(position.x, -1, at.mean(), offset);
  // Rotations conserve the Gaussian energy, so only the kicks change it.
  double kinetic_gain = 0;
  for (int i = 0; i < steps; ++i) {
    turn(offset, velocity, i == 0 ? size / 2 : size);
    combine(at.mean(), 1, offset, trial);
    at.force(trial, force);
    at.solve(kick = force);
    const double impulse = size * weight;
    combine(velocity, impulse / 2, kick, velocity);
    kinetic_gain += impulse * problem.predictor.dot(force, velocity);
    combine(velocity, impulse / 2, kick, velocity);
    if (!std::isfinite(kinetic_gain)) return 0;
  }
  turn(offset, velocity, size / 2);
  combine(at.mean(), 1, offset, trial);
  const Evaluation value = at.evaluate(trial);
  const double probability = acceptance(weight * (value.residual - position.value.residual) - kinetic_gain);
  if (random.uniform() < probability) {
    std::swap(position.x, trial);
    position.value = value;
  }
  return probability;
}

double joint_move(Conditional*& at, Conditional*& spare, Position& position, Theta proposed, double log_proposal_ratio,
                  RandomKey key) {
  Problem& problem = at->problem;
  std::vector<double>& noise = problem.scratch.noise;
  Unknowns& trial = problem.scratch.vectors[0];
  if (!spare->move_to(proposed)) return 0;

  // Draw w given x: correct a fresh w0 by A' (x - m - P A w0).
  problem.noise.draw(key.with({for_noise}), noise);
  at->deviation(noise, trial);
  for (std::size_t i = 0; i < trial.size(); ++i) trial[i] = position.x[i] - at->mean()[i] - trial[i];
  at->add_root_transposed(trial, noise);

  spare->deviation(noise, trial);
  combine(spare->mean(), 1, trial, trial);
  const Evaluation value = spare->evaluate(trial);
  const double probability = acceptance(spare->log_marginal() - at->log_marginal() + value.residual -
                                        position.value.residual + log_proposal_ratio);
  if (Random(key.with({for_decisions})).uniform() < probability) {
    std::swap(at, spare);
    std::swap(position.x, trial);
    position.value = value;
  }
  return probability;
}

void draw_from_surrogate(Conditional& at, double spread, RandomKey key, Position& position) {
  std::vector<double>& noise = at.problem.scratch.noise;
  at.problem.noise.draw(key, noise);
  at.deviation(noise, position.x);
  combine(at.mean(), spread, position.x, position.x);
  position.value = at.evaluate(position.x);
}

}  // namespace arealis::latent

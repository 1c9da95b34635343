#include "sampler/latent/moves.hpp"

#include <cmath>
#include <numbers>

namespace arealis::latent {
namespace {

enum Purpose : std::uint8_t { for_noise, for_decisions };

double acceptance(double log_ratio) { return std::isnan(log_ratio) ? 0 : std::exp(std::min(log_ratio, 0.0)); }

// Kicks the velocity, then turns it and the offset.
void kick_and_turn(Unknowns& offset, Unknowns& velocity, const Unknowns& acceleration, double impulse, double angle) {
  const double cosine = std::cos(angle);
  const double sine = std::sin(angle);
  for (std::size_t i = 0; i < offset.size(); ++i) {
    const double before = offset[i];
    const double speed = velocity[i] + impulse * acceleration[i];
    offset[i] = cosine * before + sine * speed;
    velocity[i] = cosine * speed - sine * before;
  }
}

}  // namespace

double field_move(Conditional& at, Position& position, double step, double weight, RandomKey key) {
  Problem& problem = at.problem;
  auto& [velocity, force, spare, offset, trial] = problem.scratch.vectors;
  Random random(key.with({for_decisions}));
  // Varying the path keeps directions that the surrogate misjudges from resonating.
  const double angle = std::numbers::pi / 2 * (0.9 + 0.4 * random.uniform());
  const int steps = std::max(1, static_cast<int>(std::numbers::pi / 2 / step + random.uniform()));
  const double size = angle / steps;
  const double impulse = size * weight;

  at.draw_offset(key.with({for_noise}), velocity);
  offset = position.offset;
  kick_and_turn(offset, velocity, position.offset, 0, size / 2);
  // Rotations conserve the Gaussian energy, so only the kicks change it.
  double kinetic_gain = 0;
  for (int i = 0; i < steps; ++i) {
    at.unknowns_at(offset, trial);
    at.force(trial, force);
    const Unknowns& acceleration = at.accelerate(force, spare);
    for (std::size_t j = 0; j < trial.size(); ++j) trial[j] = velocity[j] + impulse / 2 * acceleration[j];
    kinetic_gain += impulse * problem.predictor.dot(force, trial);
    if (!std::isfinite(kinetic_gain)) return 0;
    kick_and_turn(offset, velocity, acceleration, impulse, i + 1 < steps ? size : size / 2);
  }
  at.unknowns_at(offset, trial);
  const Evaluation value = at.evaluate(trial);
  const double probability = acceptance(weight * (value.residual - position.value.residual) - kinetic_gain);
  if (random.uniform() < probability) {
    std::swap(position.x, trial);
    std::swap(position.offset, offset);
    position.value = value;
  }
  return probability;
}

JointOutcome joint_move(Conditional*& at, Conditional*& spare, Position& position, Theta proposed,
                        double log_proposal_ratio, RandomKey key) {
  if (!spare->move_to(proposed)) return {0, -HUGE_VAL};
  Unknowns& offset = at->problem.scratch.vectors[0];
  Unknowns& trial = at->problem.scratch.vectors[1];
  at->carry(position.offset, key.with({for_noise}), *spare, offset);
  spare->unknowns_at(offset, trial);
  const Evaluation value = spare->evaluate(trial);
  const double rise = spare->log_marginal() - at->log_marginal() + value.residual - position.value.residual;
  const double probability = acceptance(rise + log_proposal_ratio);
  if (Random(key.with({for_decisions})).uniform() < probability) {
    std::swap(at, spare);
    std::swap(position.x, trial);
    std::swap(position.offset, offset);
    position.value = value;
  }
  return {probability, rise};
}

void draw_from_surrogate(Conditional& at, double spread, RandomKey key, Position& position) {
  at.draw_offset(key, position.offset);
  for (double& value : position.offset) value *= spread;
  at.unknowns_at(position.offset, position.x);
  position.value = at.evaluate(position.x);
}

}  // namespace arealis::latent

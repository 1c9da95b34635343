// A state is the latent model's, and then the exposure's scores. A tuning and a ledger end in the moves' angles.
#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "arealis/exposure/health/samplers.hpp"
#include "exposure/health/exposure_moves.hpp"

namespace arealis::health {
namespace {

enum AngleEntry : std::uint8_t { scores_angle, stretch_angle, rounds_tuned, angle_entries };
enum JointStream : std::uint8_t { scores_stream, stretch_stream, latent_stream, evidence_stream };

// Robbins and Monro's rule on the log scale, towards the best acceptance of a Langevin and of a one-dimensional move.
void tune_angles(std::vector<double>& angles, const std::array<double, 2>& acceptances) {
  constexpr std::array goals{0.6, 0.45};
  const double gain = 3 / std::pow(angles[rounds_tuned]++ + 10, 0.75);
  for (const int move : {scores_angle, stretch_angle})
    angles[move] =
        std::clamp(angles[move] * std::exp(gain * (acceptances[move] - goals[move])), 1e-3, std::numbers::pi / 2);
}

class JointKernel final : public Kernel {
 public:
  JointKernel(JointModel& joint, Block tuning, double temperature, int rounds)
      : joint_(joint),
        angles_(take_shared(tuning, angle_entries)),
        latent_(joint.model.latent->kernel(tuning, temperature)),
        temperature_(temperature),
        rounds_(rounds) {
    const DrawSchema schema = joint.model.latent->schema();
    const auto found = std::ranges::find(schema.statistics, "evidence_forward");
    if (found != schema.statistics.end())
      forward_place_ = schema.parameters.size() + (found - schema.statistics.begin());
  }

  double sweep(Block& state, RandomKey key, Block* ledger) override {
    scores_ = take_shared(state, joint_.prior.components());
    std::vector<double> angles = ledger != nullptr ? take_shared(*ledger, angle_entries) : angles_;
    double log_likelihood = 0;
    acceptances_ = {};
    for (int round = 0; round < rounds_; ++round) {
      ExposureMoves moves(joint_, state, scores_, temperature_);
      const std::array accepted{moves.move_scores(angles[scores_angle], key.with({round, scores_stream})),
                                moves.move_stretch(angles[stretch_angle], key.with({round, stretch_stream}))};
      scores_ = moves.finish(state);
      for (const int move : {scores_angle, stretch_angle}) acceptances_[move] += accepted[move] / rounds_;
      if (ledger != nullptr) tune_angles(angles, accepted);
      log_likelihood = latent_->sweep(state, key.with({round, latent_stream}), ledger);
    }
    if (forward_place_) latent_state_ = state;
    if (ledger != nullptr) append_shared(*ledger, angles);
    append_shared(state, scores_);
    return log_likelihood;
  }

  void record(RandomKey key, Draw& draw) override {
    latent_->record(key.with({latent_stream}), draw);
    if (forward_place_) draw.scalars[*forward_place_] = forward_weight(key.with({evidence_stream}));
    draw.scalars.insert(draw.scalars.end(), acceptances_.begin(), acceptances_.end());
    for (const double value : joint_.exposure_at(scores_))
      draw.maps.insert(draw.maps.end(), joint_.typical.size(), static_cast<float>(value));
  }

 private:
  // The bridge to the evidence starts from the exposure's prior times the latent sampler's approximation given the
  // exposure. That prior cancels from the weights, so they are the latent sampler's: at the chain's own exposure in
  // reverse, and at a fresh one forward. The sweep only brings the kernel to the fresh exposure.
  double forward_weight(RandomKey key) {
    Random random(key.with({scores_stream}));
    std::vector<double> scores(scores_.size());
    for (double& score : scores) score = random.normal();
    joint_.model.set_exposure(joint_.exposure_at(scores));
    latent_->sweep(latent_state_, key.with({latent_stream}), nullptr);
    Draw fresh;
    latent_->record(key.with({evidence_stream}), fresh);
    return fresh.scalars[*forward_place_];
  }

  JointModel& joint_;
  std::vector<double> angles_;
  std::unique_ptr<Kernel> latent_;
  double temperature_;
  int rounds_;
  std::optional<std::size_t> forward_place_;  // among a draw's scalars, if the evidence is wanted
  // As the last sweep left them.
  std::vector<double> scores_;
  Block latent_state_;
  std::array<double, 2> acceptances_{};
};

class JointSampler final : public Sampler {
 public:
  JointSampler(const Dataset& data, std::unique_ptr<LatentSampler> latent, const Domain& domain,
               const ExposurePrior& prior, int rounds)
      : joint_(data, std::move(latent), domain, prior), rounds_(rounds) {}

  [[nodiscard]] DrawSchema schema() const override {
    DrawSchema schema = joint_.model.latent->schema();
    schema.statistics.insert(schema.statistics.end(), {"exposure_acceptance", "stretch_acceptance"});
    schema.maps.push_back({"exposure"});
    return schema;
  }

  Adaptation start(double temperature, RandomKey key, Block& state) override {
    Adaptation adaptation = joint_.model.start(temperature, key, state);
    append_shared(state, std::vector<double>(joint_.prior.components()));
    return with_angles(std::move(adaptation), {1, 1, 0});
  }

  Adaptation adapt(const Adaptation& previous) override {
    Adaptation latent = previous;
    take_shared(latent.tuning, angle_entries);
    const std::vector<double> angles = take_shared(latent.ledger, angle_entries);
    return with_angles(joint_.model.latent->adapt(latent), angles);
  }

  std::unique_ptr<Kernel> kernel(const Block& tuning, double temperature) override {
    return std::make_unique<JointKernel>(joint_, tuning, temperature, rounds_);
  }

 private:
  static Adaptation with_angles(Adaptation adaptation, const std::vector<double>& angles) {
    append_shared(adaptation.tuning, angles);
    append_shared(adaptation.ledger, angles);
    return adaptation;
  }

  JointModel joint_;
  int rounds_;
};

}  // namespace

std::unique_ptr<Sampler> make_joint_sampler(const Dataset& data, std::unique_ptr<LatentSampler> latent,
                                            const Domain& domain, const ExposurePrior& prior, int rounds) {
  return std::make_unique<JointSampler>(data, std::move(latent), domain, prior, rounds);
}

}  // namespace arealis::health

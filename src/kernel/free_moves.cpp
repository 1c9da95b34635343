// Moves of kernels that have their own centres and shapes. None changes which kernels are active.
#include <cmath>
#include <numbers>

#include "kernel/source_chain.hpp"

namespace arealis::kernel {
namespace {

enum class Aspect : std::uint8_t { centre, shape, mass };

// A normal step in one aspect of a source. Its length follows the kernel's looseness, and so differs on the way back.
class Nudge {
 public:
  Nudge(SourceChain& chain, const Term& term, Aspect aspect, double boldness)
      : source(term.source), chain_(chain), looseness_(chain.looseness(term)) {
    // An edge makes the likelihood rough, which calls for short steps too.
    length_ = boldness * looseness_ * chain.log_uniform(source.type == KernelType::gaussian ? 0.8 : 0.15, 3);
    if (aspect == Aspect::mass) source.log_mass += 1.5 * step();
    if (aspect == Aspect::centre) move_centre(term.footprint.covariance);
    if (aspect != Aspect::shape) return;
    const Axes axes = chain.problem.model.axes;
    source.log_reach += 0.5 * step();
    if (axes != Axes::round) source.stretch += 0.35 * step();
    if (axes == Axes::rotated) source.slant += 0.35 * step();
  }

  [[nodiscard]] double log_proposal_ratio(const Term& proposed) const {
    const double ratio = looseness_ / chain_.looseness(proposed);
    return steps_ * std::log(ratio) + squares_ * (1 - ratio * ratio) / 2;
  }

  Source source;

 private:
  double step() {
    const double normal = chain_.random.normal();
    ++steps_;
    squares_ += normal * normal;
    return length_ * normal;
  }

  void move_centre(const Covariance& covariance) {
    const double east = step() / std::sqrt(covariance.xx);
    source.x += covariance.xx * east;
    source.y += covariance.xy * east + std::sqrt(covariance.determinant() / covariance.xx) * step();
    if (source.type != KernelType::half_gaussian) return;
    source.facing = std::remainder(source.facing + step(), 2 * std::numbers::pi);
  }

  SourceChain& chain_;
  double looseness_;
  double length_ = 0, steps_ = 0, squares_ = 0;
};

// Evaluates a new geometry for a kernel in chain.first, with the mass that keeps its cases or else its height.
bool reshape(SourceChain& chain, const Term& term, const Source& source) {
  const SourceModel& model = chain.problem.model;
  if (!model.window.holds(source.x, source.y)) return false;
  Term& proposed = chain.first;
  proposed.source = source;
  chain.evaluate(proposed);
  const bool keep_height = model.published || chain.random.uniform() < 0.25;
  const double log_factor = keep_height ? 2 * (source.log_reach - term.source.log_reach)
                                        : std::log(chain.worth(term) / chain.worth(proposed));
  proposed.set_log_mass(term.source.log_mass + log_factor);
  return !chain.problem.prior.dormant(proposed.source);
}

void replace_by_first(SourceChain& chain, Term& term, double log_proposal_ratio, Move move) {
  chain.remove(term);
  chain.add(chain.first);
  if (chain.accept(chain.log_prior(chain.first.source) - chain.log_prior(term.source) + log_proposal_ratio, move)) {
    std::swap(term, chain.first);
  }
}

void walk(SourceChain& chain, Term& term, Aspect aspect) {
  const Nudge nudge(chain, term, aspect, 1);
  if (reshape(chain, term, nudge.source))
    replace_by_first(chain, term, nudge.log_proposal_ratio(chain.first), walk_move);
}

// The data fix the sum of overlapping kernels far better than its parts, so a partner makes up for the step.
void walk_with_partner(SourceChain& chain, int index) {
  Term& term = chain.terms[index];
  const Partner choice = choose_partner(chain, term, index);
  if (choice.index < 0) return;
  Term& partner = chain.terms[choice.index];
  const Nudge nudge(chain, term, static_cast<Aspect>(chain.pick(3)), 1.3);
  Term& moved = chain.first;
  moved.source = nudge.source;
  moved.footprint = Footprint(moved.source);
  moved.set_log_mass(moved.source.log_mass);
  double log_ratio = chain.log_prior(moved.source) - chain.log_prior(term.source) +
                     make_up_for(chain, &term, &moved, partner, chain.second.source);
  if (!(log_ratio > impossible) || chain.problem.prior.dormant(moved.source)) return;
  chain.evaluate(moved);
  chain.evaluate(chain.second);
  log_ratio += nudge.log_proposal_ratio(moved) - choice.log_chance +
               log_partner_chance(chain, moved, index, chain.second, choice.index);
  chain.remove(term);
  chain.remove(partner);
  chain.add(moved);
  chain.add(chain.second);
  if (!chain.accept(log_ratio, pair_move)) return;
  std::swap(term, moved);
  std::swap(partner, chain.second);
}

void change_type(SourceChain& chain, Term& term) {
  Source source = term.source;
  chain.problem.prior.draw_type(source, chain.random);
  if (reshape(chain, term, source)) replace_by_first(chain, term, 0, walk_move);
}

void relocate(SourceChain& chain, Term& term) {
  const SourcePrior& prior = chain.problem.prior;
  Source source = term.source;
  prior.draw_geometry(source, chain.random);
  if (!reshape(chain, term, source)) return;
  replace_by_first(chain, term, prior.log_shape_density(term.source) - prior.log_shape_density(source), birth_move);
}

// A fresh dormant kernel in place of another, so that these too follow their prior.
void redraw_dormant(SourceChain& chain, Term& term) {
  const SourcePrior& prior = chain.problem.prior;
  Source& source = chain.first.source;
  source.log_mass = prior.draw_dormant_mass(chain.random);
  prior.draw_geometry(source, chain.random);
  chain.evaluate(chain.first);
  chain.remove(term);
  chain.add(chain.first);
  if (chain.accept(prior.log_dormant_weight(source) - prior.log_dormant_weight(term.source), walk_move)) {
    std::swap(term, chain.first);
  }
}

}  // namespace

void move_free_kernels(SourceChain& chain) {
  const SourceModel& model = chain.problem.model;
  if (chain.terms.empty()) return;
  for (int index = 0; index < static_cast<int>(chain.terms.size()); ++index) {
    // Any kernel may take this step, which can wake it or put it to sleep.
    if (model.placement == Placement::sampled || chain.random.uniform() < 0.5) move_mass(chain, index);
    Term& term = chain.terms[index];
    if (chain.problem.prior.dormant(term.source)) {
      if (chain.random.uniform() < 0.1) redraw_dormant(chain, term);
      continue;
    }
    chain.find_active();
    walk(chain, term, Aspect::centre);
    walk(chain, term, Aspect::shape);
    walk_with_partner(chain, index);
    trade_cases(chain, index);
    if (model.types.size() > 1 || model.uses(KernelType::half_gaussian)) change_type(chain, term);
    if (chain.random.uniform() < 0.15) relocate(chain, term);
  }
}

}  // namespace arealis::kernel

#include "arealis/linalg/border.hpp"

#include <algorithm>
#include <limits>
#include <numeric>

namespace arealis {
namespace {

std::vector<int> single_if_uniform(std::vector<int> targets) {
  if (std::adjacent_find(targets.begin(), targets.end(), std::not_equal_to<>()) == targets.end()) targets.resize(1);
  return targets;
}

}  // namespace

BorderPlan::BorderPlan(const Domain& domain, int layers, const std::vector<int>& zone_of_area, std::vector<Pack> packs,
                       int multipliers, int dense)
    : domain_(domain), layers_(layers), multipliers_(multipliers), dense_(dense) {
  for (int area = 0; area < domain.owned_count(); ++area) {
    const int zone = zone_of_area[domain.owned()[area]];
    if (runs_.empty() || runs_.back().zone != zone) runs_.push_back({zone, area, 0});
    ++runs_.back().count;
  }

  std::vector<std::pair<int, int>> links;
  for (int i = 0; i < dense; ++i) {
    for (int j = 0; j < i; ++j) links.emplace_back(multipliers + i, multipliers + j);
  }
  const auto for_each_pair = [&](auto visit) {
    for (std::size_t a = 0; a < packs.size(); ++a) {
      for (std::size_t b = 0; b <= a; ++b) visit(packs[a], packs[b]);
    }
  };
  for_each_pair([&](const Pack& a, const Pack& b) {
    for (std::size_t i = 0; i < a.size(); ++i) {
      if (a[i] >= 0 && b[i] >= 0) links.emplace_back(a[i], b[i]);
    }
  });
  // Multipliers go first: beside an intrinsic field, an intercept is identified only once the constraints hold.
  std::vector<int> order(multipliers + dense);
  std::iota(order.begin(), order.end(), 0);
  structure_ = LdlStructure(Graph(multipliers + dense, links), order);
  for_each_pair([&](const Pack& a, const Pack& b) {
    Targets places(a.size(), -1);
    for (std::size_t i = 0; i < a.size(); ++i) {
      if (a[i] >= 0 && b[i] >= 0) places[i] = static_cast<int>(structure_.place(a[i], b[i]));
    }
    pair_places_.push_back(single_if_uniform(places));
  });
  for (Pack& pack : packs) packs_.push_back(single_if_uniform(std::move(pack)));
}

void BorderPlan::add_products(const double* first, const double* second, const Targets& targets,
                              std::span<ExactSum> sums) const {
  const std::size_t layers = layers_;
  if (targets.size() == 1) {
    const std::size_t size = domain_.owned_count() * layers;
    if (targets[0] >= 0) sums[targets[0]].add_products({first, size}, {second, size});
    return;
  }
  std::vector<ExactSum> by_layer;
  for (const Run& run : runs_) {
    by_layer.assign(layers, {});
    add_columns({first + run.first * layers, layers}, {second + run.first * layers, layers}, run.count, by_layer);
    for (std::size_t layer = 0; layer < layers; ++layer) {
      const int target = targets[run.zone * layers + layer];
      if (target >= 0) sums[target].add(by_layer[layer]);
    }
  }
}

Border::Border(const BorderPlan& plan, FieldSolver solve_field)
    : plan_(plan),
      solve_field_(std::move(solve_field)),
      packs_(plan.packs(), std::vector<double>(static_cast<std::size_t>(plan.domain_.owned_count()) * plan.layers_)) {}

double Border::factorise(const Matrix& dense_block) {
  const LdlStructure& structure = plan_.structure_;
  solved_packs_ = packs_;
  std::vector<Rows> sides;
  for (std::vector<double>& side : solved_packs_)
    sides.push_back({side.data(), static_cast<std::size_t>(plan_.layers_)});
  solve_field_(sides);

  std::vector<ExactSum> sums(structure.entries());
  for (std::size_t a = 0, pair = 0; a < packs_.size(); ++a) {
    for (std::size_t b = 0; b <= a; ++b) {
      plan_.add_products(packs_[a].data(), solved_packs_[b].data(), plan_.pair_places_[pair++], sums);
    }
  }
  factor_ = plan_.domain_.totals(std::move(sums));
  for (double& value : factor_) value = -value;
  factor_.resize(structure.padded_entries());
  for (int i = 0; i < plan_.dense_; ++i) {
    for (int j = 0; j <= i; ++j) {
      factor_[structure.place(plan_.multipliers_ + i, plan_.multipliers_ + j)] += dense_block(i, j);
    }
  }
  std::vector<double> pivots(structure.size());
  ldl_factorise(structure, 1, factor_, pivots);
  for (int unknown = 0; unknown < structure.size(); ++unknown) {
    const double pivot = pivots[structure.column_of[unknown]] * (unknown < plan_.multipliers_ ? -1 : 1);
    if (!(pivot > 0 && pivot < 1e300)) return std::numeric_limits<double>::quiet_NaN();
  }
  return sum_of_logs(pivots);
}

void Border::solve(std::span<double> field, std::span<double> dense) const {
  const LdlStructure& structure = plan_.structure_;
  const std::size_t layers = plan_.layers_;
  const Rows side{field.data(), layers};
  solve_field_({&side, 1});

  std::vector<ExactSum> sums(structure.size());
  for (std::size_t a = 0; a < packs_.size(); ++a) {
    plan_.add_products(packs_[a].data(), field.data(), plan_.packs_[a], sums);
  }
  const std::vector<double> overlaps = plan_.domain_.totals(std::move(sums));
  std::vector<double> border(structure.size());
  for (int i = 0; i < structure.size(); ++i) {
    border[structure.column_of[i]] = (i < plan_.multipliers_ ? 0 : dense[i - plan_.multipliers_]) - overlaps[i];
  }
  ldl_solve(structure, 1, factor_, 1, border);
  const auto value_of = [&](int unknown) { return unknown < 0 ? 0 : border[structure.column_of[unknown]]; };
  for (int i = 0; i < plan_.dense_; ++i) dense[i] = value_of(plan_.multipliers_ + i);

  std::vector<double> amounts(layers);
  for (std::size_t a = 0; a < packs_.size(); ++a) {
    const BorderPlan::Targets& targets = plan_.packs_[a];
    const std::vector<double>& solved = solved_packs_[a];
    if (targets.size() == 1) {
      const double amount = value_of(targets[0]);
      for (std::size_t i = 0; i < field.size(); ++i) field[i] -= amount * solved[i];
      continue;
    }
    for (const BorderPlan::Run& run : plan_.runs_) {
      for (std::size_t k = 0; k < layers; ++k) amounts[k] = value_of(targets[run.zone * layers + k]);
      for (std::size_t at = run.first * layers; at < (run.first + run.count) * layers; at += layers) {
        for (std::size_t k = 0; k < layers; ++k) field[at + k] -= amounts[k] * solved[at + k];
      }
    }
  }
}

}  // namespace arealis

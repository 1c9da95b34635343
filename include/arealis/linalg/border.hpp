// Eliminates a few dense columns, and linear constraints, from a large sparse system by a Schur complement:
//
//     [ H   C ] [ field  ]   [ b ]
//     [ C'  G ] [ border ] = [ t ]
//
// A constraint is a border unknown, its Lagrange multiplier, with a zero row in G. The absolute determinant of the
// whole is then that of the precision on the constrained subspace, times |K K'| for the constraint matrix K.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "arealis/linalg/ldl.hpp"
#include "arealis/linalg/matrix.hpp"
#include "arealis/parallel/domain.hpp"

namespace arealis {

// Columns of C that touch unconnected parts of H are added into one "pack", and share a solve.
class BorderPlan {
 public:
  // [zone][layer]: the border unknown whose part of H that is, or -1.
  using Pack = std::vector<int>;

  // Multipliers are numbered before the dense unknowns. `zone_of_area` is by global area.
  BorderPlan(const Domain& domain, int layers, const std::vector<int>& zone_of_area, std::vector<Pack> packs,
             int multipliers, int dense);
  [[nodiscard]] int packs() const { return static_cast<int>(packs_.size()); }

 private:
  friend class Border;
  struct Run {
    int zone, first, count;  // consecutive owned areas
  };
  // For each zone and layer, where its sum goes; a single target if all go to one.
  using Targets = std::vector<int>;

  void add_products(const double* first, const double* second, const Targets& targets, std::span<ExactSum> sums) const;

  const Domain& domain_;
  int layers_, multipliers_, dense_;
  std::vector<Run> runs_;
  std::vector<Targets> packs_;
  std::vector<Targets> pair_places_;  // for each pack and each pack up to it
  LdlStructure structure_;
};

// Every method is collective.
class Border {
 public:
  // Solves with H in place, for several [owned area][layer] arrays.
  using FieldSolver = std::function<void(std::span<const Rows>)>;

  Border(const BorderPlan& plan, FieldSolver solve_field);
  // [owned area][layer], to be filled before factorise().
  std::span<double> pack(int index) { return packs_[index]; }
  // Returns the log of the complement's absolute determinant, or NaN if the precision is not positive definite.
  double factorise(const Matrix& dense_block);
  // In place, with the constraints' right side zero.
  void solve(std::span<double> field, std::span<double> dense) const;

 private:
  const BorderPlan& plan_;
  FieldSolver solve_field_;
  std::vector<std::vector<double>> packs_, solved_packs_;
  std::vector<double> factor_;
};

}  // namespace arealis

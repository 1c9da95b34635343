// How our own factorisation plugs into PETSc.
#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <optional>

#include "linalg/petsc.hpp"

namespace arealis {

// The next cache line, at most seven values on. Vectors that straddle two lines cost double.
inline double* cache_aligned(double* start) {
  return start + (-reinterpret_cast<std::uintptr_t>(start) % 64) / sizeof(double);
}

// A KSP whose preconditioner is an exact in-place solve, with the two triangles as its symmetric halves.
class ShellSolver {
 public:
  // Without a step, solves whole.
  using Work = std::function<void(std::optional<RootStep>, std::span<double>)>;

  ShellSolver(std::size_t size, Work work) : work_(std::move(work)), storage_(2 * size + 16), size_(size) {
    const auto rows = static_cast<PetscInt>(size);
    check_petsc(VecCreateSeqWithArray(PETSC_COMM_SELF, 1, rows, right_side(), right_side_.out()));
    check_petsc(VecCreateSeqWithArray(PETSC_COMM_SELF, 1, rows, solution(), solution_.out()));
    check_petsc(MatCreateShell(PETSC_COMM_SELF, rows, rows, rows, rows, nullptr, matrix_.out()));
    check_petsc(KSPCreate(PETSC_COMM_SELF, solver_.out()));
    check_petsc(KSPSetOperators(solver_, matrix_, matrix_));
    configure_direct_solver(solver_, PCSHELL);
    check_petsc(KSPGetPC(solver_, &shell_));
    check_petsc(PCShellSetName(shell_, "arealis sparse LDL'"));
    check_petsc(PCShellSetContext(shell_, this));
    check_petsc(PCShellSetApply(shell_, [](PC shell, Vec in, Vec out) { return apply(shell, {}, in, out); }));
    check_petsc(PCShellSetApplySymmetricLeft(
        shell_, [](PC shell, Vec in, Vec out) { return apply(shell, RootStep::forward, in, out); }));
    check_petsc(PCShellSetApplySymmetricRight(
        shell_, [](PC shell, Vec in, Vec out) { return apply(shell, RootStep::backward, in, out); }));
  }

  double* right_side() { return cache_aligned(storage_.data()); }
  // Returns where the result is.
  double* run(std::optional<RootStep> step) {
    if (step == RootStep::multiply) {
      work_(step, {right_side(), size_});
      return right_side();
    }
    check_petsc(!step                       ? KSPSolve(solver_, right_side_, solution_)
                : step == RootStep::forward ? PCApplySymmetricLeft(shell_, right_side_, solution_)
                                            : PCApplySymmetricRight(shell_, right_side_, solution_));
    return solution();
  }

 private:
  double* solution() { return cache_aligned(right_side() + size_); }

  static PetscErrorCode apply(PC shell, std::optional<RootStep> step, Vec in, Vec out) {
    ShellSolver* self = nullptr;
    const double* given = nullptr;
    double* values = nullptr;
    PetscCall(PCShellGetContext(shell, &self));
    PetscCall(VecGetArrayRead(in, &given));
    PetscCall(VecGetArrayWrite(out, &values));
    std::copy_n(given, self->size_, values);
    self->work_(step, {values, self->size_});
    PetscCall(VecRestoreArrayWrite(out, &values));
    return VecRestoreArrayRead(in, &given);
  }

  Work work_;
  std::vector<double> storage_;
  std::size_t size_;
  OwnedVec right_side_, solution_;
  OwnedMat matrix_;
  OwnedKsp solver_;
  PC shell_ = nullptr;  // the solver's
};

}  // namespace arealis

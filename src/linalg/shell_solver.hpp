// How our own factorisation plugs into PETSc.
#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>

#include "linalg/petsc.hpp"

namespace arealis {

// The next cache line, at most seven values on. Vectors that straddle two lines cost double.
inline double* cache_aligned(double* start) {
  return start + (-reinterpret_cast<std::uintptr_t>(start) % 64) / sizeof(double);
}

// A KSP whose preconditioner is an exact in-place solve.
class ShellSolver {
 public:
  ShellSolver(std::size_t size, std::function<void(std::span<double>)> solve)
      : solve_(std::move(solve)), storage_(2 * size + 16), size_(size) {
    const auto rows = static_cast<PetscInt>(size);
    check_petsc(VecCreateSeqWithArray(PETSC_COMM_SELF, 1, rows, right_side(), right_side_.out()));
    check_petsc(VecCreateSeqWithArray(PETSC_COMM_SELF, 1, rows, solution(), solution_.out()));
    check_petsc(MatCreateShell(PETSC_COMM_SELF, rows, rows, rows, rows, nullptr, matrix_.out()));
    check_petsc(KSPCreate(PETSC_COMM_SELF, solver_.out()));
    check_petsc(KSPSetOperators(solver_, matrix_, matrix_));
    configure_direct_solver(solver_, PCSHELL);
    PC shell = nullptr;
    check_petsc(KSPGetPC(solver_, &shell));
    check_petsc(PCShellSetName(shell, "arealis sparse LDL'"));
    check_petsc(PCShellSetContext(shell, this));
    check_petsc(PCShellSetApply(shell, apply));
  }

  double* right_side() { return cache_aligned(storage_.data()); }
  double* solution() { return cache_aligned(right_side() + size_); }
  void solve() { check_petsc(KSPSolve(solver_, right_side_, solution_)); }

 private:
  static PetscErrorCode apply(PC shell, Vec in, Vec out) {
    ShellSolver* self = nullptr;
    const double* given = nullptr;
    double* values = nullptr;
    PetscCall(PCShellGetContext(shell, &self));
    PetscCall(VecGetArrayRead(in, &given));
    PetscCall(VecGetArrayWrite(out, &values));
    std::copy_n(given, self->size_, values);
    self->solve_({values, self->size_});
    PetscCall(VecRestoreArrayWrite(out, &values));
    return VecRestoreArrayRead(in, &given);
  }

  std::function<void(std::span<double>)> solve_;
  std::vector<double> storage_;
  std::size_t size_;
  OwnedVec right_side_, solution_;
  OwnedMat matrix_;
  OwnedKsp solver_;
};

}  // namespace arealis

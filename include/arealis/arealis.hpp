// The installed interface of arealis, for C++17 and later. Link to the CMake target arealis::arealis.
// The other headers in this tree are internal, and are not installed.
#pragma once

#include <filesystem>
#include <stdexcept>
#include <string>
#include <vector>

#pragma GCC visibility push(default)

namespace arealis {

struct Job {
  std::filesystem::path study;
  std::filesystem::path out;
  std::vector<std::string> settings;  // KEY=VALUE, as after --set
  bool resume = false;
  bool overwrite = false;
};

// One row of parameters.csv or of risk.csv. Statistics that are blank there are NaN.
struct Posterior {
  std::string name;     // the parameter, or the area's ID
  std::string time;     // empty where it does not apply
  std::string outcome;  // likewise
  double mean = 0;
  double sd = 0;
  double lower = 0;  // of the 95% interval
  double upper = 0;
  double ess_bulk = 0;
  double rhat = 0;
};

struct Results {
  bool converged = false;
  std::vector<Posterior> parameters;
  std::vector<Posterior> risks;
};

class Failure : public std::runtime_error {
 public:
  Failure(const std::string& message, int status) : std::runtime_error(message), status_(status) {}
  // As the command's: 2 for bad input, 1 for anything else.
  [[nodiscard]] int exit_status() const { return status_; }

 private:
  int status_;
};

// Does what `arealis fit` does, progress on standard error included. Call it from one thread. Under mpirun, every rank
// calls it and gets the results. It starts MPI unless the program has, and then ends it when the program ends.
// It installs no signal handlers, so a killed job resumes from its last timed checkpoint. Throws Failure.
Results run(const Job& job);

// Of a fit that has finished. Throws Failure.
Results read_results(const std::filesystem::path& folder);

std::string version();

}  // namespace arealis

#pragma GCC visibility pop

// From stored draws to the tables of an output folder.
#pragma once

#include <filesystem>
#include <string>

#include "arealis/parallel/communicator.hpp"

namespace arealis {

struct Verdict {
  bool converged = false;
  double min_ess_bulk = 0;  // over parameters and risks
  double max_rhat = 0;
  std::string closing_words;  // a few plain lines for the terminal
};

// Collective. Reads draws.nc and the [summary] table of run.json's "study", writes the tables, and adds its findings to
// run.json.
Verdict summarize(const std::filesystem::path& folder, const Communicator& world);

}  // namespace arealis

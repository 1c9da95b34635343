// From stored draws to the tables of an output folder.
#pragma once

#include <filesystem>
#include <limits>
#include <string>

#include "arealis/parallel/communicator.hpp"

namespace arealis {

struct Verdict {
  bool converged = false;
  double min_ess_bulk = 0;  // over parameters and risks
  double max_rhat = 0;
  std::string closing_words;  // a few plain lines for the terminal, each with its newline
  std::size_t samples = 0;    // draws of all chains together
};

// Collective. Reads the stored draws and the [summary] table of run.json's "study", writes the tables, and adds its
// findings to run.json.
Verdict summarize(const std::filesystem::path& folder, const Communicator& world);

// Collective. The verdict on the draws flushed so far, up to `most_draws` a chain. Writes nothing.
Verdict diagnose(const std::filesystem::path& folder, const Communicator& world,
                 int most_draws = std::numeric_limits<int>::max());

}  // namespace arealis

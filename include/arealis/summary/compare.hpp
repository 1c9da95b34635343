// Sets fits to the same counts side by side.
#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <vector>

#include "arealis/table/csv_writer.hpp"

namespace arealis {

struct Comparison {
  std::map<std::string, CsvWriter> tables;  // by file name
  std::string words;                        // the main figures, for the terminal
};

// Runs on one rank. InputError if a folder holds no summarised fit, or if the fits are to different counts.
Comparison compare_fits(const std::vector<std::filesystem::path>& folders);

// Weights of the mixture with the best leave-one-out score (Yao, Vehtari, Simpson and Gelman 2018). The scores are
// [model][count].
std::vector<double> stacking_weights(const std::vector<std::vector<double>>& log_scores);

}  // namespace arealis

// Coefficients averaged over fits.
#pragma once

#include <filesystem>
#include <optional>
#include <vector>

#include "arealis/table/csv_writer.hpp"

namespace arealis {

// Each covariate's coefficient over the fits that have it. Nothing if there is no covariate or the links differ.
std::optional<CsvWriter> average_effects(const std::vector<std::filesystem::path>& folders,
                                         const std::vector<double>& weights);

}  // namespace arealis

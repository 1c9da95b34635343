// A deprivation score: the first principal component of standardised indicators.
#pragma once

#include <string>
#include <vector>

#include "arealis/table/table.hpp"

namespace arealis {

struct PrincipalScore {
  std::vector<double> scores;    // mean 0 and standard deviation 1; NaN where an indicator is missing
  std::vector<double> loadings;  // of unit length; the first is not negative
  double explained = 0;          // its share of the indicators' variance
};

// `indicators` is [indicator][area]; `names` and `where` are for messages. Throws InputError.
PrincipalScore principal_score(const std::vector<std::vector<double>>& indicators,
                               const std::vector<std::string>& names, const Location& where);

struct DeprivationDomain {
  std::string name;
  std::vector<std::string> indicators;
};

struct DeprivationTable {
  std::string csv;     // each domain's score and quintile (5 is the highest), by area
  std::string report;  // loadings and variance explained
};

DeprivationTable score_deprivation(const Table& table, const std::string& area,
                                   const std::vector<DeprivationDomain>& domains);

}  // namespace arealis

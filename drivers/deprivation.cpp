// arealis deprivation: scores from several indicators, by principal components.
#include "arealis/table/deprivation.hpp"

#include <fmt/core.h>

#include "arealis/base/files.hpp"
#include "arealis/table/strings.hpp"
#include "preparation.hpp"

namespace arealis::cli {
namespace {

ExitStatus run_deprivation(const Arguments& arguments) {
  const std::filesystem::path out = output_path(arguments);
  std::vector<DeprivationDomain> domains;
  for (const std::string& score : arguments.texts("--score")) {
    const std::size_t equals = score.find('=');
    DeprivationDomain& domain =
        domains.emplace_back(DeprivationDomain{equals == std::string::npos ? "deprivation" : score.substr(0, equals)});
    const std::string indicators = score.substr(equals + 1);
    for (const std::string_view name : split(indicators, ',')) domain.indicators.emplace_back(trim(name));
  }
  const Table table =
      read_table(arguments.text("FILE"), {arguments.text("--area"), domains[0].indicators[0]}, table_format(arguments));
  print_warnings(table.notes());
  const DeprivationTable scores = score_deprivation(table, arguments.text("--area"), domains);
  write_file(out, scores.csv);
  fmt::print("{}", scores.report);
  return ExitStatus::done;
}

const bool deprivation_registered = add_command(
    {"deprivation", "Combine indicators into deprivation scores, by principal components",
     "  arealis deprivation census.csv --area code --score housing=crowded,unheated --out scores.csv",
     join_options({{{"FILE", "A table with a row for each area", Takes::text, true},
                    {"--area", "The column of IDs", Takes::text, true},
                    {"--score", "NAME=A,B,C: a score and its indicators; it rises with the first", Takes::texts, true},
                    {"--out", "The CSV file to write", Takes::text, true}},
                   table_options()}),
     Ranks::first, run_deprivation});

}  // namespace
}  // namespace arealis::cli

// arealis compare: criteria, weights and averaged effects of fits to the same counts.
#include "arealis/summary/compare.hpp"

#include <iostream>

#include "arealis/report/report.hpp"
#include "save_tables.hpp"

namespace arealis::cli {
namespace {

ExitStatus run_compare(const Arguments& arguments) {
  const std::vector<std::string> folders = arguments.texts("DIR");
  const Comparison comparison = compare_fits({folders.begin(), folders.end()});
  if (arguments.has("--out")) save_tables(comparison.tables, arguments);
  std::cout << comparison.words;
  if (arguments.has("--out")) std::cout << add_report(arguments.text("--out"), ReportKind::comparison);
  return ExitStatus::done;
}

const bool compare_registered =
    add_command({"compare",
                 "Compare fits to the same counts: criteria, model weights and averaged effects",
                 "  arealis compare leroux bym2 iid --out comparison",
                 {{"DIR", "The fits' output folders", Takes::texts, true},
                  {"--out", "A folder for comparison.csv, averaged_effects.csv and report.html", Takes::text},
                  {"--overwrite", "Replace those tables if they exist", Takes::nothing}},
                 Ranks::first,
                 run_compare});

}  // namespace
}  // namespace arealis::cli

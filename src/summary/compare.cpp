#include "arealis/summary/compare.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

#include "arealis/base/error.hpp"
#include "arealis/store/run_record.hpp"
#include "arealis/table/strings.hpp"
#include "arealis/table/table.hpp"
#include "summary/findings.hpp"
#include "summary/model_averaging.hpp"
#include "summary/moments.hpp"

namespace arealis {
namespace {

constexpr std::array compared_criteria{"elpd_loo", "waic", "dic"};

struct ComparedFit {
  std::filesystem::path folder;
  bool converged = false;
  bool has_draws = false;
  std::string counts_sha256;
  std::map<std::string, double> figures;                // by column of comparison.csv
  std::map<std::string, std::vector<double>> by_count;  // by criterion

  [[nodiscard]] double figure(const std::string& name) const {
    return figures.contains(name) ? figures.at(name) : undefined;
  }
};

void read_criteria_by_count(ComparedFit& fit) {
  const Table table =
      read_table(fit.folder / "fitted.csv", {compared_criteria.begin(), compared_criteria.end()}, {",", "."});
  if (static_cast<double>(table.rows()) != fit.figure("counts")) {
    throw InputError({table.file()}, "this table has changed since the fit", "Rebuild it with arealis summarize");
  }
  for (const char* criterion : compared_criteria) {
    const std::size_t column = table.column(criterion);
    for (std::size_t row = 0; row < table.rows(); ++row) {
      const std::optional<double> value = plain_number(table.text(row, column));
      if (!value)
        throw InputError(table.where(row), fmt::format("this count has no finite {}", criterion), "Leave this fit out");
      fit.by_count[criterion].push_back(*value);
    }
  }
}

ComparedFit read_compared_fit(const std::filesystem::path& folder) {
  const nlohmann::json record = read_run_record(folder);
  const nlohmann::json criteria = record.value("criteria", nlohmann::json::object());
  if (!criteria.contains("counts_sha256")) {
    throw InputError({folder.string()}, "this folder holds no summarised fit to counts",
                     "Give the --out folder of a fit that is not prior-only, or run arealis summarize on it");
  }
  ComparedFit fit{folder, record.value("converged", false), std::filesystem::exists(folder / "draws.nc"),
                  criteria["counts_sha256"]};
  for (const nlohmann::json& figures : {criteria, record.value("evidence", nlohmann::json::object())}) {
    for (const auto& entry : figures.items()) {
      if (entry.value().is_number()) fit.figures[entry.key() == "mcse" ? "evidence_mcse" : entry.key()] = entry.value();
    }
  }
  read_criteria_by_count(fit);
  return fit;
}

// Counts are paired, so a difference is known far better than either criterion.
void add_differences(std::vector<ComparedFit>& fits) {
  for (ComparedFit& fit : fits) {
    for (const std::string criterion : compared_criteria) {
      std::vector<double> differences = fit.by_count[criterion];
      std::ranges::transform(differences, fits.front().by_count[criterion], differences.begin(), std::minus<>());
      fit.figures[criterion + "_difference"] = fit.figure(criterion) - fits.front().figure(criterion);
      fit.figures[criterion + "_difference_se"] = std::sqrt(squares_about(differences, mean_of(differences)));
    }
  }
}

// Returns the name of the weights to average with.
std::string add_weights(std::vector<ComparedFit>& fits) {
  std::vector<std::vector<double>> scores;
  std::vector<double> evidence;
  for (const ComparedFit& fit : fits) {
    scores.push_back(fit.by_count.at("elpd_loo"));
    evidence.push_back(fit.figure("log_marginal_likelihood"));
  }
  const std::vector<double> stacking = stacking_weights(scores);
  const double best = std::ranges::max(evidence);
  const double total = sum_of(fits.size(), [&](std::size_t i) { return std::exp(evidence[i] - best); });
  for (std::size_t i = 0; i < fits.size(); ++i) {
    fits[i].figures["stacking_weight"] = stacking[i];
    fits[i].figures["posterior_probability"] = std::exp(evidence[i] - best) / total;
  }
  return std::isnan(total) ? "stacking_weight" : "posterior_probability";
}

CsvWriter comparison_table(const std::vector<ComparedFit>& fits) {
  Columns figures;
  for (const std::string name : compared_criteria) {
    figures = figures + Columns{name, name + "_se", name + "_difference", name + "_difference_se"};
  }
  figures = figures + Columns{"dic_mcse",        "p_loo",
                              "p_waic",          "p_dic",
                              "loo_integrated",  "loo_unreliable",
                              "stacking_weight", "log_marginal_likelihood",
                              "evidence_mcse",   "posterior_probability"};
  CsvWriter table(Columns{"fit", "converged"} + figures);
  for (const ComparedFit& fit : fits) {
    table.label(fit.folder.string()).label(fit.converged ? "true" : "false");
    for (const std::string& name : figures) table.number(fit.figure(name), 9);
    table.end_row();
  }
  return table;
}

std::string comparison_lines(const std::vector<ComparedFit>& fits) {
  const auto has_evidence = [](const ComparedFit& fit) { return !std::isnan(fit.figure("log_marginal_likelihood")); };
  std::size_t width = 3;
  for (const ComparedFit& fit : fits) width = std::max(width, fit.folder.string().size());
  constexpr std::string_view row = "{:<{}} {:>11} {:>18} {:>7} {:>11} {:>18} {:>20}\n";
  std::string lines = fmt::format(row, "fit", width, "elpd_loo", "difference (se)", "weight", "WAIC", "DIC (mcse)",
                                  std::ranges::any_of(fits, has_evidence) ? "log evidence (mcse)" : "");
  for (const ComparedFit& fit : fits) {
    const auto shown = [&](const char* name, int decimals) {
      return fmt::format("{:.{}f}", fit.figure(name), decimals);
    };
    const auto with_error = [&](const char* name, const char* error, int decimals) {
      return shown(name, decimals) + " (" + shown(error, decimals) + ")";
    };
    lines += fmt::format(row, fit.folder.string(), width, shown("elpd_loo", 1),
                         with_error("elpd_loo_difference", "elpd_loo_difference_se", 1), shown("stacking_weight", 2),
                         shown("waic", 1), with_error("dic", "dic_mcse", 1),
                         has_evidence(fit) ? with_error("log_marginal_likelihood", "evidence_mcse", 2) : "");
  }
  return lines;
}

std::string comparison_advice(const std::vector<ComparedFit>& fits) {
  const double gap = -fits[1].figure("elpd_loo_difference");
  const bool clear = gap > 4 && gap > 2 * fits[1].figure("elpd_loo_difference_se");
  std::string words =
      fmt::format("\n{} predicts left-out counts best{} {}.\n", fits[0].folder.string(),
                  clear ? ", clearly better than" : ", but not clearly better than", fits[1].folder.string());
  for (const ComparedFit& fit : fits) {
    if (!fit.converged) words += fit.folder.string() + " has not converged, so its figures may mislead.\n";
    if (fit.figure("loo_unreliable") > 0) {
      words += fmt::format("{}: leave-one-out is unreliable for {} of {} counts, and tends to flatter the fit.\n",
                           fit.folder.string(), fit.figure("loo_unreliable"), fit.figure("counts"));
    }
  }
  return words;
}

}  // namespace

Comparison compare_fits(const std::vector<std::filesystem::path>& folders) {
  if (folders.size() < 2) throw InputError("compare needs the folders of at least two fits.");
  std::vector<ComparedFit> fits;
  for (const std::filesystem::path& folder : folders) {
    fits.push_back(read_compared_fit(folder));
    if (fits.back().counts_sha256 == fits.front().counts_sha256) continue;
    throw InputError(
        {folder.string()},
        "this fit is to other counts than " + folders.front().string() + ", so their criteria cannot be compared",
        "Fit both to the same responses, in the same order of outcomes, and either both Gaussian or neither");
  }
  std::ranges::stable_sort(fits, std::greater<>(), [](const ComparedFit& fit) { return fit.figure("elpd_loo"); });
  add_differences(fits);
  const std::string weight_name = add_weights(fits);
  Comparison comparison{{{"comparison.csv", comparison_table(fits)}}, comparison_lines(fits) + comparison_advice(fits)};
  if (!std::ranges::all_of(fits, &ComparedFit::has_draws)) {
    comparison.words += "Effects are not averaged, because a fit has no draws.nc.\n";
    return comparison;
  }
  std::vector<std::filesystem::path> ranked;
  std::vector<double> weights;
  for (const ComparedFit& fit : fits) {
    ranked.push_back(fit.folder);
    weights.push_back(fit.figure(weight_name));
  }
  if (const std::optional<CsvWriter> effects = average_effects(ranked, weights))
    comparison.tables["averaged_effects.csv"] = *effects;
  return comparison;
}

}  // namespace arealis

// Gathers a page's data. The words and pictures are made from them by the scripts in page/.
#include "arealis/report/report.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "arealis/base/files.hpp"
#include "arealis/model/car_model.hpp"
#include "arealis/report/outlines.hpp"
#include "arealis/store/run_record.hpp"
#include "arealis/store/stored_draws.hpp"
#include "arealis/summary/summarize.hpp"
#include "arealis/table/strings.hpp"
#include "report/chains.hpp"
#include "report/page.hpp"
#include "report/results.hpp"

namespace arealis {
namespace {

namespace fs = std::filesystem;
using nlohmann::json;

// Rows of text, the header first, for those of the tables that exist.
json tables_as_json(const fs::path& folder, const std::vector<std::string>& names) {
  json tables = json::object();
  for (const std::string& name : names) {
    if (!exists(folder / name)) continue;
    const Sheet table = read_own_table(folder / name);
    json& rows = tables[fs::path(name).stem().string()];
    for (std::size_t row = 0; row < table.rows(); ++row) {
      json& fields = rows[row];
      for (std::size_t column = 0; column < table.width(0); ++column) fields.push_back(table.field(row, column));
    }
  }
  return tables;
}

// Tables with a row for every cell would swamp the page, and one that the run does not list is the user's own.
std::vector<std::string> tables_for_page(const json& run) {
  std::vector<std::string> names = run.value("tables", std::vector<std::string>{});
  std::erase_if(names, [](const std::string& name) {
    return is_one_of(name, {"risk.csv", "excess.csv", "fitted.csv", "predictions.csv", "allocated.csv", "geweke.csv",
                            "inequality_contrasts.csv"});
  });
  return names;
}

json outcomes_as_json(const Dataset& data) {
  json outcomes;
  for (const Outcome& outcome : data.outcomes) {
    std::vector<std::string> covariates;
    covariates.reserve(outcome.covariates.size());
    for (const int index : outcome.covariates) covariates.push_back(data.covariates[index].name);
    double total = 0;
    double size = 0;
    std::size_t suppressed = 0;
    for (const Count& count : outcome.counts) {
      suppressed += count.censored() ? 1 : 0;
      total += count.censored() ? 0 : count.low;
      size += count.censored() ? 0 : count.size;
    }
    outcomes.push_back({{"name", outcome.name},
                        {"family", outcome.family},
                        {"covariates", covariates},
                        {"units", outcome.units.size()},
                        {"counts", outcome.counts.size()},
                        {"suppressed", suppressed},
                        {"total", total},
                        {"size", size}});
  }
  return outcomes;
}

json cells_as_json(const fs::path& folder, const Dataset& data) {
  json cells;
  for (const CellColumn& column : read_cell_columns(folder, data)) {
    if (is_one_of(column.name, {"median", "mcse", "ess_bulk", "ess_tail", "rhat"})) continue;
    cells[column.name] = packed_numbers(column.values);
  }
  return cells;
}

// An even sample of the counts, each beside its fitted value.
json fitted_as_json(const fs::path& path) {
  constexpr std::size_t most_points = 2000;
  const Sheet table = read_own_table(path);
  const std::size_t counts = table.rows() - 1;
  const std::size_t points = std::min(counts, most_points);
  json sample;
  for (std::size_t column = 0; column < table.width(0); ++column) {
    if (!is_one_of(table.field(0, column), {"outcome", "observed", "fitted"})) continue;
    for (std::size_t i = 0; i <= points; ++i) {
      sample[i].push_back(table.field(i == 0 ? 0 : 1 + (i - 1) * counts / points, column));
    }
  }
  return sample;
}

json chains_as_json(const StoredDraws& draws) {
  constexpr int rank_bins = 20;
  const int kept = std::min(draws.draws(), 250);
  json chains = json::array();
  for (const std::string& name : draws.schema().parameters) {
    chains.push_back({{"name", name},
                      {"trace", packed_numbers(thinned_trace(draws.scalar(name), draws.chains(), kept))},
                      {"ranks", packed_numbers(rank_shares(draws.scalar(name), draws.chains(), rank_bins))}});
  }
  return chains;
}

std::string default_prior_words(const Prior& prior) {
  using Kind = Prior::Kind;
  if (prior.kind == Kind::inverse_gamma)
    return fmt::format("inverse-gamma (shape {:g}, scale {:g})", prior.first, prior.second);
  if (prior.kind == Kind::half_normal) return fmt::format("half-normal (scale {:g})", prior.first);
  if (prior.kind == Kind::normal) return fmt::format("normal (mean {:g}, variance {:g})", prior.first, prior.second);
  if (prior.kind == Kind::beta) {
    return prior.first == 1 && prior.second == 1 ? "uniform"
                                                 : fmt::format("beta ({:g}, {:g})", prior.first, prior.second);
  }
  return fmt::format("inverse-Wishart (degrees {:g}, scale {:g})", prior.first, prior.second);
}

// For those of the model's parameters that [priors] can name. The resolved study lists only priors that were set.
json default_priors_as_json(const StoredDraws& draws) {
  json priors = json::object();
  for (const PriorSlot& slot : prior_slots()) {
    const auto is_its = [&](const std::string& name) { return name.substr(0, name.find('[')) == slot.name; };
    if (slot.name != "intercept" && std::ranges::none_of(draws.schema().parameters, is_its)) continue;
    priors[slot.name] = default_prior_words(default_prior(slot.name, draws.data().outcome_count()));
  }
  return priors;
}

// Each point is written as its step from the last, which is shorter.
void add_map(json& page, const BoundaryFile& file, const Dataset& data, std::vector<std::string>& warnings) {
  const AreaMap map = read_area_map(file, data.areas, {.planar = true}, warnings);
  Outlines outlines = simplify_outlines(map.shapes, std::max<std::size_t>(60000, 15 * map.shapes.size()));
  std::vector<std::vector<LatticeRing>> by_area(data.areas.size());
  for (std::size_t shape = 0; shape < map.shapes.size(); ++shape) {
    for (LatticeRing& ring : outlines.shapes[shape]) {
      for (std::size_t i = ring.size(); i > 2; --i) ring[i - 1] -= ring[i - 3];
    }
    by_area[map.areas[shape]] = std::move(outlines.shapes[shape]);
  }
  page["map"] = {{"width", outlines.width}, {"height", outlines.height}, {"shapes", by_area}};
  page["names"] = map.names;
}

void save_page(const fs::path& folder, std::string_view kind, json& page) {
  const fs::path whole = fs::weakly_canonical(fs::absolute(folder) / "report.html");
  page["folder"] = whole.parent_path().filename().string();
  write_file(folder / "report.html", assemble_page(kind, page.dump(-1, ' ', false, json::error_handler_t::replace)));
}

void write_tables_report(const fs::path& folder, std::string_view kind, const std::vector<std::string>& tables) {
  if (exists(folder / "report.html") && !is_page_of_kind(read_file(folder / "report.html"), kind)) {
    throw InputError({(folder / "report.html").string()}, "this is another page, and is kept", "Move it away");
  }
  json page{{"tables", tables_as_json(folder, tables)}};
  save_page(folder, kind, page);
}

}  // namespace

BoundaryFile boundaries_of_study(const fs::path& folder) {
  const json geography = read_run_record(folder).value("/study/geography"_json_pointer, json::object());
  return {geography.value("boundaries", ""), geography.value("id", ""), geography.value("layer", ""),
          geography.value("crs", "")};
}

std::vector<std::string> write_fit_report(const fs::path& folder, const BoundaryFile& boundaries) {
  const StoredDraws draws(folder, Communicator::self());
  const Dataset& data = draws.data();
  const json run = read_run_record(folder);
  json page{{"run", run},
            {"areas", data.areas},
            {"names", json::array()},
            {"periods", data.periods},
            {"outcomes", outcomes_as_json(data)},
            {"cells", cells_as_json(folder, data)},
            {"chains", chains_as_json(draws)},
            {"default_priors", default_priors_as_json(draws)},
            {"tables", tables_as_json(folder, tables_for_page(run))}};
  if (const json tables = run.value("tables", json::array());
      std::count(tables.begin(), tables.end(), "fitted.csv") > 0 && exists(folder / "fitted.csv")) {
    page["tables"]["fitted"] = fitted_as_json(folder / "fitted.csv");
  }

  std::vector<std::string> warnings;
  if (!boundaries.path.empty()) {
    add_map(page, boundaries, data, warnings);
  } else if (const BoundaryFile own = boundaries_of_study(folder); !own.path.empty()) {
    try {
      add_map(page, own, data, warnings);
    } catch (const std::runtime_error& error) {
      warnings.push_back(fmt::format("The report has no maps: {}", error.what()));
    }
  }
  page["warnings"] = warnings;
  save_page(folder, "fit", page);
  return warnings;
}

std::string add_report(const fs::path& folder, ReportKind kind) {
  std::string words;
  try {
    if (kind == ReportKind::comparison) {
      write_tables_report(folder, "comparison", {"comparison.csv", "averaged_effects.csv"});
    } else if (kind == ReportKind::campaign) {
      write_tables_report(folder, "campaign", {"members.csv", "results.csv", "performance.csv"});
    } else {
      for (const std::string& warning : write_fit_report(folder)) words += fmt::format("Warning: {}\n", warning);
    }
  } catch (const std::exception& error) {
    return fmt::format("Warning: the results are whole, but the report could not be written: {}\n", error.what());
  }
  return words + fmt::format("Open {} in a browser.\n", (folder / "report.html").string());
}

void refresh_tables(const fs::path& folder, const Communicator& world) {
  bool current = false;
  {
    const StoredDraws draws(folder, world);
    world.on_root([&] {
      const json summarized = read_run_record(folder).value("summarized", json::object());
      current = summarized.value("draws", 0) == draws.draws() &&
                summarized.value("finished", false) == draws.assembled() && exists(folder / "risk.csv") &&
                exists(folder / "parameters.csv");
    });
  }
  if (world.max(current ? 1 : 0) == 0) summarize(folder, world);
}

}  // namespace arealis

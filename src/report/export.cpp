#include "arealis/report/export.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "arealis/store/stored_draws.hpp"
#include "arealis/table/strings.hpp"
#include "report/results.hpp"

namespace arealis {
namespace {

// The places in `known` of those `wanted`, or of all.
std::vector<int> chosen_places(const std::vector<std::string>& wanted, const std::vector<std::string>& known,
                               const std::string& option) {
  for (const std::string& name : wanted) {
    if (std::ranges::find(known, name) != known.end()) continue;
    throw InputError({option}, "this fit has no " + in_quotes(name),
                     known.front().empty() ? "Leave the option out" : "Choose from " + list_examples(known, 30));
  }
  std::vector<int> places;
  for (int i = 0; i < std::ssize(known); ++i) {
    if (wanted.empty() || std::ranges::find(wanted, known[i]) != wanted.end()) places.push_back(i);
  }
  return places;
}

std::vector<CellColumn> exported_columns(const ExportRequest& request, const Dataset& data) {
  std::vector<CellColumn> all = read_cell_columns(request.folder, data);
  CellColumn raw{"raw", all[all.size() - 2].values};
  std::ranges::transform(raw.values, all.back().values, raw.values.begin(), std::divides{});
  all.push_back(std::move(raw));
  std::vector<std::string> names(all.size());
  std::ranges::transform(all, names.begin(), &CellColumn::name);
  std::vector<CellColumn> columns;
  for (const int place : chosen_places(request.columns, names, "--columns")) {
    if (request.columns.empty() && is_one_of(names[place], {"mcse", "ess_bulk", "ess_tail", "rhat"})) continue;
    columns.push_back(std::move(all[place]));
  }
  return columns;
}

// Each chosen slot, and what its attributes' names end in.
std::vector<std::pair<int, std::string>> exported_slots(const ExportRequest& request, const Dataset& data) {
  std::vector<std::string> names(data.outcomes.size());
  std::ranges::transform(data.outcomes, names.begin(), &Outcome::name);
  const std::vector<int> outcomes = chosen_places(request.outcomes, names, "--outcome");
  const std::vector<int> periods =
      chosen_places(request.periods, data.periods.empty() ? std::vector<std::string>{""} : data.periods, "--time");
  std::vector<std::pair<int, std::string>> slots;
  for (const int outcome : outcomes) {
    for (const int period : periods) {
      slots.emplace_back(data.slot(period, outcome), (outcomes.size() > 1 ? "_" + names[outcome] : "") +
                                                         (periods.size() > 1 ? "_" + data.periods[period] : ""));
    }
  }
  return slots;
}

}  // namespace

std::vector<std::string> export_results(const ExportRequest& request, std::vector<std::string>& warnings) {
  constexpr std::size_t most_attributes = 1990;  // SQLite, under GeoPackage, allows 2,000 columns
  const StoredDraws draws(request.folder, Communicator::self());
  const Dataset& data = draws.data();
  const BoundaryFile file = request.boundaries.path.empty() ? boundaries_of_study(request.folder) : request.boundaries;
  if (file.path.empty()) {
    throw InputError({request.folder.string()}, "this fit's study names no boundaries", "Add --boundaries FILE");
  }
  if (std::error_code absent; std::filesystem::equivalent(file.path, request.out, absent)) {
    throw InputError({request.out.string()}, "this is the file of boundaries", "Choose another --out");
  }
  const std::vector<CellColumn> columns = exported_columns(request, data);
  const auto slots = exported_slots(request, data);
  if (columns.size() * slots.size() > most_attributes) {
    throw InputError({request.out.string()}, fmt::format("{} attributes are too many", columns.size() * slots.size()),
                     "Choose some with --columns, --time or --outcome");
  }

  const AreaMap map = read_area_map(file, data.areas, {}, warnings);
  std::vector<Attribute> attributes{{"area"}};
  for (const int area : map.areas) attributes[0].texts.push_back(data.areas[area]);
  if (!map.names.empty()) {
    attributes.push_back({"name"});
    for (const int area : map.areas) attributes[1].texts.push_back(map.names[area]);
  }
  for (const auto& [slot, ending] : slots) {
    for (const CellColumn& column : columns) {
      Attribute& attribute = attributes.emplace_back(Attribute{column.name + ending});
      for (const int area : map.areas) attribute.numbers.push_back(column.values[slot * data.areas.size() + area]);
    }
  }
  write_boundaries(request.out, map.shapes, map.crs, attributes);
  std::vector<std::string> names(attributes.size());
  std::ranges::transform(attributes, names.begin(), &Attribute::name);
  return names;
}

}  // namespace arealis

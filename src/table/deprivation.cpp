#include "arealis/table/deprivation.hpp"

#include <fmt/core.h>

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <cmath>

#include "arealis/table/csv_writer.hpp"
#include "arealis/table/ids.hpp"
#include "arealis/table/numbers.hpp"
#include "arealis/table/strings.hpp"

namespace arealis {
namespace {

// Equal scores share the quintile of their middle rank.
std::vector<double> quintiles_of(const std::vector<double>& scores) {
  std::vector<double> sorted = scores;
  std::erase_if(sorted, [](double score) { return std::isnan(score); });
  std::sort(sorted.begin(), sorted.end());
  std::vector<double> quintiles = scores;
  for (double& value : quintiles) {
    if (std::isnan(value)) continue;
    const auto [first, last] = std::equal_range(sorted.begin(), sorted.end(), value);
    value = 1 + std::floor(2.5 * static_cast<double>((first - sorted.begin()) + (last - sorted.begin())) /
                           static_cast<double>(sorted.size()));
  }
  return quintiles;
}

}  // namespace

PrincipalScore principal_score(const std::vector<std::vector<double>>& indicators,
                               const std::vector<std::string>& names, const Location& where) {
  std::vector<std::size_t> complete;
  for (std::size_t area = 0; area < indicators.at(0).size(); ++area) {
    if (std::ranges::none_of(indicators, [&](const auto& values) { return std::isnan(values[area]); }))
      complete.push_back(area);
  }
  if (complete.size() < 3)
    throw InputError(where, "fewer than three areas have every indicator",
                     "Leave out the indicators that are mostly missing");
  const auto freedom = static_cast<double>(complete.size() - 1);
  Eigen::MatrixXd standard(complete.size(), indicators.size());
  for (Eigen::Index k = 0; k < standard.cols(); ++k) {
    auto column = standard.col(k);
    for (Eigen::Index i = 0; i < standard.rows(); ++i) column(i) = indicators[k][complete[i]];
    if (column.minCoeff() == column.maxCoeff())
      throw InputError(where, fmt::format("the indicator {} is constant", in_quotes(names[k])), "Leave it out");
    column.array() -= column.mean();
    column /= column.norm() / std::sqrt(freedom);
  }
  const Eigen::MatrixXd correlation = standard.transpose().lazyProduct(standard) / freedom;
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(correlation);
  const Eigen::Index leading = standard.cols() - 1;
  const double variance = solver.eigenvalues()(leading);
  const Eigen::VectorXd loadings =
      solver.eigenvectors().col(leading) * (solver.eigenvectors()(0, leading) < 0 ? -1 : 1);
  PrincipalScore result{std::vector<double>(indicators[0].size(), std::nan("")),
                        {loadings.begin(), loadings.end()},
                        variance / static_cast<double>(indicators.size())};
  for (Eigen::Index i = 0; i < standard.rows(); ++i)
    result.scores[complete[i]] = standard.row(i).dot(loadings) / std::sqrt(variance);
  return result;
}

DeprivationTable score_deprivation(const Table& table, const std::string& area,
                                   const std::vector<DeprivationDomain>& domains) {
  const std::vector<std::string> areas = distinct_labels(table, table.column(area));
  const std::vector<int> places = match_ids(table, table.column(area), areas, table.file());
  std::vector<bool> seen(areas.size());
  for (std::size_t row = 0; row < table.rows(); ++row) {
    if (seen[places[row]])
      throw InputError(table.where(row), fmt::format("the ID {} appears twice", in_quotes(areas[places[row]])),
                       "Give one row an area");
    seen[places[row]] = true;
  }
  DeprivationTable result;
  std::vector<std::string> header{area};
  std::vector<std::vector<double>> columns;
  for (const DeprivationDomain& domain : domains) {
    std::vector<std::vector<double>> indicators;
    for (const std::string& name : domain.indicators) {
      const std::vector<double> by_row = read_numbers(table, name);
      std::vector<double>& by_area = indicators.emplace_back(areas.size());
      for (std::size_t row = 0; row < by_row.size(); ++row) by_area[places[row]] = by_row[row];
    }
    const PrincipalScore score = principal_score(indicators, domain.indicators, table.where_header());
    header.insert(header.end(), {domain.name, domain.name + "_quintile"});
    columns.insert(columns.end(), {score.scores, quintiles_of(score.scores)});
    result.report +=
        fmt::format("{} explains {:.1f}% of its indicators' variance. Loadings:\n", domain.name, 100 * score.explained);
    for (std::size_t k = 0; k < indicators.size(); ++k)
      result.report += fmt::format("  {:7.3f}  {}\n", score.loadings[k], domain.indicators[k]);
  }
  CsvWriter csv(header);
  for (std::size_t i = 0; i < areas.size(); ++i) {
    csv.label(areas[i]);
    for (const std::vector<double>& column : columns) csv.number(column[i], 10);
    csv.end_row();
  }
  result.csv = csv.text();
  return result;
}

}  // namespace arealis

#include <Eigen/OrderingMethods>
#include <Eigen/SparseCore>
#include <algorithm>

#include "arealis/graph/partition.hpp"
#include "arealis/linalg/ldl.hpp"

namespace arealis {
namespace {

std::vector<int> inverse_permutation(const std::vector<int>& order) {
  std::vector<int> position(order.size());
  for (std::size_t i = 0; i < order.size(); ++i) position[order[i]] = static_cast<int>(i);
  return position;
}

// Walks the elimination tree up from each row's entries, which visits every entry of L below the diagonal, by rising
// row.
template <class Visitor>
std::vector<int> for_each_factor_entry(const Graph& pattern, const std::vector<int>& order, Visitor visit) {
  const std::vector<int> position = inverse_permutation(order);
  std::vector<int> parent(order.size(), -1);
  std::vector<int> seen_in(order.size(), -1);
  for (int row = 0; row < pattern.areas(); ++row) {
    for (const int neighbour : pattern.neighbours(order[row])) {
      for (int column = position[neighbour]; column < row && seen_in[column] != row; column = parent[column]) {
        if (parent[column] < 0) parent[column] = row;
        seen_in[column] = row;
        visit(row, column);
      }
    }
  }
  return parent;
}

double factor_work(const Graph& pattern, const std::vector<int>& order) {
  std::vector<double> heights(order.size());
  for_each_factor_entry(pattern, order, [&](int, int column) { ++heights[column]; });
  // A step of the sampler also solves several times, which costs by the entry.
  double work = 0;
  for (const double height : heights) work += height * (height + 60);
  return work;
}

std::vector<int> minimum_degree(const Graph& pattern) {
  Eigen::SparseMatrix<float> matrix(pattern.areas(), pattern.areas());
  for (int node = 0; node < pattern.areas(); ++node) {
    matrix.startVec(node);
    matrix.insertBack(node, node) = 1;
    for (const int neighbour : pattern.neighbours(node)) {
      if (neighbour > node) matrix.insertBack(neighbour, node) = 1;
    }
  }
  matrix.finalize();
  Eigen::PermutationMatrix<Eigen::Dynamic, Eigen::Dynamic, int> order;
  Eigen::AMDOrdering<int>()(matrix.selfadjointView<Eigen::Lower>(), order);
  return {order.indices().begin(), order.indices().end()};
}

// An equivalent order in which each subtree is contiguous, so that columns with the same rows are adjacent.
std::vector<int> postorder(const Graph& pattern, const std::vector<int>& order) {
  const std::vector<int> parent = for_each_factor_entry(pattern, order, [](int, int) {});
  const int size = pattern.areas();
  std::vector<int> subtree(size, 1);
  for (int column = 0; column < size; ++column) {
    if (parent[column] >= 0) subtree[parent[column]] += subtree[column];
  }
  std::vector<int> result(size);
  std::vector<int> free_below(size);
  int free_at_top = size;
  for (int column = size - 1; column >= 0; --column) {
    int& end = parent[column] < 0 ? free_at_top : free_below[parent[column]];
    free_below[column] = end - 1;
    result[end - 1] = order[column];
    end -= subtree[column];
  }
  return result;
}

void find_panels(LdlStructure& structure) {
  const auto height = [&](int column) { return structure.starts[column + 1] - structure.starts[column]; };
  for (int column = 0; column < structure.size(); ++column) {
    structure.tallest_column = std::max(structure.tallest_column, static_cast<int>(height(column)));
    const bool continues = column > 0 && height(column - 1) == height(column) + 1 &&
                           structure.rows[structure.starts[column - 1] + 1] == column &&
                           column - structure.panel_starts.back() < LdlStructure::widest_panel;
    if (!continues) structure.panel_starts.push_back(column);
  }
  structure.panel_starts.push_back(structure.size());
}

// Updated columns that lie in one panel share a list of offsets.
void plan_updates(LdlStructure& structure) {
  const auto& panels = structure.panel_starts;
  for (std::size_t panel = 1; panel < panels.size(); ++panel) {
    const std::size_t end = structure.starts[panels[panel]];
    int target_start = 0;
    int target_end = 0;
    std::size_t first_offset = 0;
    for (std::size_t below = structure.starts[panels[panel] - 1] + 1; below < end; ++below) {
      const int column = structure.rows[below];
      if (column >= target_end) {
        const auto next = std::upper_bound(panels.begin(), panels.end(), column);
        target_start = *(next - 1);
        target_end = *next;
        first_offset = structure.offsets.size();
        const int* target_rows = &structure.rows[structure.starts[target_start]];
        int offset = 0;
        for (std::size_t entry = below; entry < end; ++entry) {
          while (target_rows[offset] != structure.rows[entry]) ++offset;
          structure.offsets.push_back(offset);
        }
      }
      structure.updates.push_back({structure.starts[column] - (column - target_start), first_offset++});
    }
  }
}

}  // namespace

std::vector<int> fill_reducing_order(const Graph& pattern) {
  std::vector<int> dissection = nested_dissection(pattern);
  // Minimum degree never wins on large maps.
  if (pattern.edges() == 0 || pattern.areas() > 100'000) return dissection;
  std::vector<int> by_degree = minimum_degree(pattern);
  return factor_work(pattern, by_degree) < factor_work(pattern, dissection) ? by_degree : dissection;
}

LdlStructure::LdlStructure(const Graph& pattern, const std::vector<int>& order) : starts(order.size() + 1, 0) {
  const std::vector<int> elimination = postorder(pattern, order);
  column_of = inverse_permutation(elimination);
  for_each_factor_entry(pattern, elimination, [&](int, int column) { ++starts[column + 1]; });
  for (int column = 0; column < size(); ++column) starts[column + 1] += starts[column] + 1;
  rows.resize(starts.back());
  std::vector<std::size_t> next(starts.begin(), starts.end() - 1);
  for (int column = 0; column < size(); ++column) rows[next[column]++] = column;
  for_each_factor_entry(pattern, elimination, [&](int row, int column) { rows[next[column]++] = row; });
  find_panels(*this);
  plan_updates(*this);
}

std::size_t LdlStructure::place(int node, int other) const {
  const auto [column, row] = std::minmax(column_of[node], column_of[other]);
  return std::lower_bound(rows.data() + starts[column], rows.data() + starts[column + 1], row) - rows.data();
}

std::vector<double> ldl_inverse_diagonal(const LdlStructure& structure, std::span<const double> values) {
  const auto& rows = structure.rows;
  std::vector<double> inverse(structure.entries());
  std::vector<double> diagonal(structure.size());
  for (int column = structure.size() - 1; column >= 0; --column) {
    const std::size_t top = structure.starts[column];
    const std::size_t end = structure.starts[column + 1];
    for (std::size_t j = top + 1; j < end; ++j) {
      // The rows below j in this column all appear in column rows[j] too.
      std::size_t known = structure.starts[rows[j]];
      inverse[j] -= inverse[known] * values[j];
      for (std::size_t i = j + 1; i < end; ++i) {
        while (rows[known] != rows[i]) ++known;
        inverse[i] -= inverse[known] * values[j];
        inverse[j] -= inverse[known] * values[i];
      }
    }
    inverse[top] = values[top];
    for (std::size_t j = top + 1; j < end; ++j) inverse[top] -= values[j] * inverse[j];
    diagonal[column] = inverse[top];
  }
  return diagonal;
}

}  // namespace arealis

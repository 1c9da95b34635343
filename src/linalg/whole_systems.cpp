// The default solver. The systems are dealt over the group in batches of vector lanes; each is factorised whole by our
// own kernel, which PETSc runs as a shell preconditioner.
#include <algorithm>
#include <cmath>
#include <limits>

#include "arealis/base/archive.hpp"
#include "arealis/linalg/ldl.hpp"
#include "linalg/shell_solver.hpp"

namespace arealis {
namespace {

struct Share {
  int first = 0;  // system
  int count = 0;
};

// What all factors of one pattern have in common.
class WholeSystems final : public SparseSystems {
 public:
  WholeSystems(const Domain& areas, SystemPattern pattern);
  [[nodiscard]] std::vector<double> prepare(std::vector<double> weights) const override { return gather(weights); }
  [[nodiscard]] std::unique_ptr<SparseFactor> make_factor() const override;
  [[nodiscard]] Share mine() const { return shares[domain.group().rank()]; }

  const Domain& domain;
  int depth, systems, lanes;
  std::vector<Share> shares;  // by rank
  // On ranks that have a share:
  LdlStructure structure;
  std::vector<std::size_t> places;  // by term
  std::vector<int> coefficients;
  std::vector<std::vector<int>> columns;  // [rank][its owned area][layer]

 private:
  // All ranks' lists end to end, on the ranks that have a share.
  template <class Item>
  std::vector<Item> gather(std::vector<Item>& items) const {
    if (shares.size() == 1) return std::move(items);
    std::vector<Item> all;
    for (const std::string& part : domain.group().all_gather(pack(items))) {
      if (mine().count == 0) break;
      const auto theirs = unpack<std::vector<Item>>(part);
      all.insert(all.end(), theirs.begin(), theirs.end());
    }
    return all;
  }
};

WholeSystems::WholeSystems(const Domain& areas, SystemPattern pattern)
    : domain(areas), depth(pattern.depth), systems(pattern.systems), lanes(systems > 1 ? ldl_lanes : 1) {
  const int ranks = domain.group().size();
  const int batches = (systems + lanes - 1) / lanes;
  // Spare batches go to the first ranks, and a lone system to the last, since models can have one of each kind.
  const auto first_of = [&](int rank) {
    return systems == 1 ? rank / ranks
                        : std::min(systems, lanes * (rank * (batches / ranks) + std::min(rank, batches % ranks)));
  };
  for (int rank = 0; rank < ranks; ++rank) shares.push_back({first_of(rank), first_of(rank + 1) - first_of(rank)});

  const std::vector<SparseTerm> terms = gather(pattern.terms);
  if (mine().count == 0) return;
  std::vector<std::pair<int, int>> links;
  links.reserve(terms.size());
  for (const SparseTerm& term : terms) links.emplace_back(term.row, term.column);
  const Graph graph(domain.areas() * depth, links);
  structure = LdlStructure(graph, fill_reducing_order(graph));
  for (const SparseTerm& term : terms) {
    places.push_back(structure.place(term.row, term.column));
    coefficients.push_back(term.coefficient);
  }
  columns.resize(ranks);
  for (int row = 0; row < structure.size(); ++row)
    columns[domain.owner(row / depth)].push_back(structure.column_of[row]);
}

class WholeFactor final : public SparseFactor {
 public:
  explicit WholeFactor(const WholeSystems& plan)
      : plan_(plan),
        batches_((plan.mine().count + plan.lanes - 1) / plan.lanes),
        batch_size_(plan.structure.padded_entries() * plan.lanes),
        storage_(batches_ * batch_size_ + 8) {}

  std::vector<double> factorise(std::span<const double> weights, const Matrix& coefficients) override {
    std::vector<double> log_determinants(plan_.systems);
    const std::size_t rows = plan_.structure.size();
    pivots_.resize(rows * plan_.lanes);
    for (int batch = 0; batch < batches_; ++batch) {
      const int first = plan_.mine().first + batch * plan_.lanes;
      plan_.lanes == 1 ? assemble<1>(batch, weights, coefficients) : assemble<ldl_lanes>(batch, weights, coefficients);
      ldl_factorise(plan_.structure, plan_.lanes, factor(batch), pivots_);
      for (int lane = 0; lane < std::min(plan_.lanes, plan_.systems - first); ++lane) {
        const auto pivots = std::span(pivots_).subspan(lane * rows, rows);
        const bool positive = std::all_of(pivots.begin(), pivots.end(), [](double d) { return d > 0 && d < 1e300; });
        log_determinants[first + lane] = positive ? sum_of_logs(pivots) : std::numeric_limits<double>::quiet_NaN();
      }
    }
    plan_.domain.group().merge(log_determinants);
    return log_determinants;
  }

  void solve(std::span<const Rows> sides) override {
    // A lone system takes several right sides in its lanes.
    const std::size_t together = plan_.systems == 1 ? ldl_lanes : 1;
    for (std::size_t first = 0; first < sides.size(); first += together) {
      solve_together(sides.subspan(first, std::min(together, sides.size() - first)));
    }
  }

 private:
  std::span<double> factor(int batch) { return {cache_aligned(storage_.data()) + batch * batch_size_, batch_size_}; }

  template <int Lanes>
  void assemble(int batch, std::span<const double> weights, const Matrix& coefficients) {
    // Spare lanes repeat the last system.
    std::vector<double> by_lane(coefficients.columns * Lanes);
    for (int i = 0; i < coefficients.columns * Lanes; ++i) {
      by_lane[i] = coefficients(std::min(plan_.mine().first + batch * Lanes + i % Lanes, plan_.systems - 1), i / Lanes);
    }
    const std::span<double> values = factor(batch);
    std::fill(values.begin(), values.end(), 0);
    for (std::size_t term = 0; term < weights.size(); ++term) {
      double* __restrict entry = &values[plan_.places[term] * Lanes];
      const double* __restrict coefficient = &by_lane[plan_.coefficients[term] * Lanes];
      const double weight = weights[term];
      for (int lane = 0; lane < Lanes; ++lane) entry[lane] += weight * coefficient[lane];
    }
  }

  ShellSolver& shell(int lanes) {
    std::unique_ptr<ShellSolver>& made = shells_[lanes == 1 ? 0 : 1];
    const std::size_t size = static_cast<std::size_t>(plan_.structure.size()) * lanes;
    if (!made) {
      made = std::make_unique<ShellSolver>(size * batches_, [this, lanes, size](std::span<double> values) {
        for (int batch = 0; batch < batches_; ++batch) {
          ldl_solve(plan_.structure, plan_.lanes, factor(batch), lanes, values.subspan(batch * size, size));
        }
      });
    }
    return *made;
  }

  // Pairs each value of one rank's rows with its place in the solver's [batch][column][lane].
  template <class Copy>
  void match(int rank, Rows rows, double* lanes_start, int lanes, Copy copy) const {
    const std::vector<int>& columns = plan_.columns[rank];
    const std::size_t depth = plan_.depth;
    const int count = plan_.mine().count;
    if (plan_.systems == 1 && depth == rows.stride) {
      for (std::size_t row = 0; row < columns.size(); ++row) copy(rows.data[row], lanes_start[columns[row] * lanes]);
    } else if (plan_.systems == 1) {
      for (std::size_t area = 0; area < columns.size() / depth; ++area) {
        for (std::size_t k = 0; k < depth; ++k) copy(rows[area][k], lanes_start[columns[area * depth + k] * lanes]);
      }
    } else {
      const std::size_t batch_size = static_cast<std::size_t>(plan_.structure.size()) * ldl_lanes;
      for (std::size_t area = 0; area < columns.size(); ++area) {
        double* place = lanes_start + columns[area] * ldl_lanes;
        double* value = rows[area];
        for (int left = count; left > 0; left -= ldl_lanes, place += batch_size, value += ldl_lanes) {
#pragma GCC unroll 4
          for (int lane = 0; lane < ldl_lanes; ++lane) {
            if (lane < left) copy(value[lane], place[lane]);
          }
        }
      }
    }
  }

  template <class Copy>
  void match_all(std::span<const Rows> sides, double* solver_values, int lanes, Copy copy) {
    const std::size_t width = static_cast<std::size_t>(plan_.depth) * plan_.mine().count;
    double* message = incoming_.data();
    for (int rank = 0; rank < plan_.domain.group().size(); ++rank) {
      for (std::size_t side = 0; side < sides.size(); ++side) {
        const bool own = rank == plan_.domain.group().rank();
        match(rank, own ? Rows{sides[side].data + plan_.mine().first, sides[side].stride} : Rows{message, width},
              solver_values + side, lanes, copy);
        if (!own) message += plan_.columns[rank].size() * plan_.mine().count;
      }
    }
  }

  // Pairs each value that another rank solves for with its place in the message to that rank.
  template <class Copy>
  void match_outgoing(std::span<const Rows> sides, Copy copy) {
    double* message = outgoing_.data();
    for (int rank = 0; rank < plan_.domain.group().size(); ++rank) {
      const Share share = plan_.shares[rank];
      if (rank == plan_.domain.group().rank() || share.count == 0) continue;
      for (const Rows side : sides) {
        for (int area = 0; area < plan_.domain.owned_count(); ++area) {
          for (int k = 0; k < share.count * plan_.depth; ++k) copy(side[area][share.first + k], *message++);
        }
      }
    }
  }

  void plan_messages(int sides) {
    const Communicator& group = plan_.domain.group();
    out_ = in_ = {std::vector<int>(group.size()), std::vector<int>(group.size() + 1)};
    for (int rank = 0; rank < group.size(); ++rank) {
      if (rank != group.rank()) {
        out_.counts[rank] = sides * plan_.domain.owned_count() * plan_.depth * plan_.shares[rank].count;
        if (batches_ > 0) in_.counts[rank] = sides * static_cast<int>(plan_.columns[rank].size()) * plan_.mine().count;
      }
      out_.starts[rank + 1] = out_.starts[rank] + out_.counts[rank];
      in_.starts[rank + 1] = in_.starts[rank] + in_.counts[rank];
    }
    outgoing_.resize(out_.starts.back() + 1);
    incoming_.resize(in_.starts.back() + 1);
  }

  void solve_together(std::span<const Rows> sides) {
    const auto forward = [](double from, double& to) { to = from; };
    const auto back = [](double& to, double from) { to = from; };
    const Communicator& group = plan_.domain.group();
    if (group.size() > 1) {
      plan_messages(static_cast<int>(sides.size()));
      match_outgoing(sides, forward);
      MPI_Alltoallv(outgoing_.data(), out_.counts.data(), out_.starts.data(), MPI_DOUBLE, incoming_.data(),
                    in_.counts.data(), in_.starts.data(), MPI_DOUBLE, group.handle());
    }
    if (batches_ > 0) {
      const int lanes = sides.size() > 1 ? ldl_lanes : plan_.lanes;
      ShellSolver& solver = shell(lanes);
      match_all(sides, solver.right_side(), lanes, forward);
      solver.solve();
      match_all(sides, solver.solution(), lanes, back);
    }
    if (group.size() > 1) {
      MPI_Alltoallv(incoming_.data(), in_.counts.data(), in_.starts.data(), MPI_DOUBLE, outgoing_.data(),
                    out_.counts.data(), out_.starts.data(), MPI_DOUBLE, group.handle());
      match_outgoing(sides, back);
    }
  }

  struct Messages {
    std::vector<int> counts, starts;
  };

  const WholeSystems& plan_;
  int batches_;
  std::size_t batch_size_;
  std::vector<double> storage_, pivots_, outgoing_, incoming_;
  Messages out_, in_;
  std::array<std::unique_ptr<ShellSolver>, 2> shells_;
};

std::unique_ptr<SparseFactor> WholeSystems::make_factor() const { return std::make_unique<WholeFactor>(*this); }

}  // namespace

std::unique_ptr<SparseSystems> make_whole_systems(const Domain& domain, SystemPattern pattern) {
  return std::make_unique<WholeSystems>(domain, std::move(pattern));
}

}  // namespace arealis

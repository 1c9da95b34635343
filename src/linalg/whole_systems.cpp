// The default solver. The systems are dealt over the group in batches of vector lanes; each is factorised whole by our
// own kernel, which PETSc runs as a shell preconditioner.
#include <sys/mman.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "arealis/base/archive.hpp"
#include "arealis/base/meter.hpp"
#include "arealis/linalg/ldl.hpp"
#include "linalg/shell_solver.hpp"

namespace arealis {
namespace {

struct Share {
  int first = 0;  // system
  int count = 0;
};

// Some systems that are factorised side by side. One that is left over goes alone, which costs a third as much.
struct Batch {
  int first = 0;  // among the rank's systems
  int count = 0;
  int lanes = 1;
  std::size_t start = 0;  // in a factor's storage
};

// What all factors of one pattern have in common. They never solve at once, so they share the working space too.
class WholeSystems final : public SparseSystems {
 public:
  WholeSystems(const Domain& areas, SystemPattern pattern);
  [[nodiscard]] std::vector<double> prepare(std::vector<double> weights) const override { return gather(weights); }
  [[nodiscard]] std::unique_ptr<SparseFactor> make_factor() const override;
  [[nodiscard]] Share mine() const { return shares[domain.group().rank()]; }
  // Collective.
  void solve(const double* factor, std::optional<RootStep> step, std::span<const Rows> sides) const;

  const Domain& domain;
  int depth, systems;
  std::vector<Share> shares;  // by rank
  // On ranks that have a share:
  LdlStructure structure;
  std::vector<Batch> batches;
  std::size_t factor_size = 0;
  std::vector<std::size_t> places;  // by term
  std::vector<int> coefficients;

 private:
  struct Messages {
    std::vector<int> counts, starts;
  };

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

  ShellSolver& shell(int lanes) const;
  void plan_messages(int sides) const;
  void exchange(std::vector<double>& sent, const Messages& from, std::vector<double>& received,
                const Messages& to) const;
  template <class Copy>
  void match_outgoing(std::span<const Rows> sides, Copy copy) const;
  template <class Copy>
  void match(const Batch& batch, std::span<const Rows> sides, std::size_t side, double* in_lanes, int lanes,
             Copy copy) const;

  std::vector<std::vector<int>> columns_;  // [rank][its owned area][layer]
  mutable std::vector<double> outgoing_, incoming_;
  mutable Messages out_, in_;
  mutable std::array<std::unique_ptr<ShellSolver>, 2> shells_;
  mutable std::span<const double> active_factor_;
  mutable int active_lanes_ = 1;
};

WholeSystems::WholeSystems(const Domain& areas, SystemPattern pattern)
    : domain(areas), depth(pattern.depth), systems(pattern.systems) {
  const int ranks = domain.group().size();
  // The last batch may be short, so spare batches go to the last ranks. A lone system goes to the first, since models
  // can have one beside many.
  const int all_batches = (systems + ldl_lanes - 1) / ldl_lanes;
  const auto first_of = [&](int rank) {
    if (systems == 1) return std::min(rank, 1);
    return std::min(systems,
                    ldl_lanes * (rank * (all_batches / ranks) + std::max(0, rank - (ranks - all_batches % ranks))));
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
  columns_.resize(ranks);
  for (int row = 0; row < structure.size(); ++row)
    columns_[domain.owner(row / depth)].push_back(structure.column_of[row]);
  for (int first = 0; first < mine().count; first += ldl_lanes) {
    const int count = std::min(ldl_lanes, mine().count - first);
    batches.push_back({first, count, count == 1 ? 1 : ldl_lanes, factor_size});
    factor_size += structure.padded_entries() * batches.back().lanes;
  }
}

ShellSolver& WholeSystems::shell(int lanes) const {
  std::unique_ptr<ShellSolver>& made = shells_[lanes == 1 ? 0 : 1];
  if (!made) {
    made = std::make_unique<ShellSolver>(static_cast<std::size_t>(structure.size()) * lanes,
                                         [this, lanes](std::optional<RootStep> step, std::span<double> values) {
                                           step ? ldl_root_step(*step, structure, active_lanes_, active_factor_, lanes,
                                                                values)
                                                : ldl_solve(structure, active_lanes_, active_factor_, lanes, values);
                                         });
  }
  return *made;
}

// Pairs each of a batch's values in one right side, from every rank, with its place in the solver's [column][lane].
template <class Copy>
void WholeSystems::match(const Batch& batch, std::span<const Rows> sides, std::size_t side, double* in_lanes, int lanes,
                         Copy copy) const {
  for (int rank = 0; rank < domain.group().size(); ++rank) {
    const std::vector<int>& columns = columns_[rank];
    const std::size_t width = static_cast<std::size_t>(depth) * mine().count;
    const Rows rows =
        rank == domain.group().rank()
            ? Rows{sides[side].data + mine().first + batch.first, sides[side].stride}
            : Rows{&incoming_[in_.starts[rank] + side * columns.size() * mine().count + batch.first], width};
    if (batch.count == ldl_lanes) {
      for (std::size_t area = 0; area < columns.size(); ++area) {
        double* __restrict given = rows[area];
        double* __restrict placed = in_lanes + columns[area] * ldl_lanes;
        for (int lane = 0; lane < ldl_lanes; ++lane) copy(given[lane], placed[lane]);
      }
    } else if (depth == 1) {
      for (int lane = 0; lane < batch.count; ++lane) {
        for (std::size_t area = 0; area < columns.size(); ++area)
          copy(rows[area][lane], in_lanes[columns[area] * lanes + lane]);
      }
    } else {
      for (std::size_t area = 0; area < columns.size() / depth; ++area) {
        for (int k = 0; k < depth; ++k) copy(rows[area][k], in_lanes[columns[area * depth + k] * lanes]);
      }
    }
  }
}

// Pairs each value that another rank solves for with its place in the message to that rank.
template <class Copy>
void WholeSystems::match_outgoing(std::span<const Rows> sides, Copy copy) const {
  double* __restrict message = outgoing_.data();
  for (int rank = 0; rank < domain.group().size(); ++rank) {
    const int width = shares[rank].count * depth;
    if (rank == domain.group().rank() || width == 0) continue;
    for (const Rows side : sides) {
      for (int area = 0; area < domain.owned_count(); ++area, message += width) {
        double* __restrict row = side[area] + shares[rank].first;
        for (int k = 0; k < width; ++k) copy(row[k], message[k]);
      }
    }
  }
}

void WholeSystems::plan_messages(int sides) const {
  const Communicator& group = domain.group();
  out_ = in_ = {std::vector<int>(group.size()), std::vector<int>(group.size() + 1)};
  for (int rank = 0; rank < group.size(); ++rank) {
    if (rank != group.rank()) {
      out_.counts[rank] = sides * domain.owned_count() * depth * shares[rank].count;
      if (!batches.empty()) in_.counts[rank] = sides * static_cast<int>(columns_[rank].size()) * mine().count;
    }
    out_.starts[rank + 1] = out_.starts[rank] + out_.counts[rank];
    in_.starts[rank + 1] = in_.starts[rank] + in_.counts[rank];
  }
  outgoing_.resize(std::max<std::size_t>(outgoing_.size(), out_.starts.back() + 1));
  incoming_.resize(std::max<std::size_t>(incoming_.size(), in_.starts.back() + mine().count + 1));
}

void WholeSystems::exchange(std::vector<double>& sent, const Messages& from, std::vector<double>& received,
                            const Messages& to) const {
  const Metered waiting(std::ranges::count_if(from.counts, [](int count) { return count > 0; }),
                        from.starts.back() * sizeof(double));
  MPI_Alltoallv(sent.data(), from.counts.data(), from.starts.data(), MPI_DOUBLE, received.data(), to.counts.data(),
                to.starts.data(), MPI_DOUBLE, domain.group().handle());
}

void WholeSystems::solve(const double* factor, std::optional<RootStep> step, std::span<const Rows> sides) const {
  const Metered timed(Work::solving);
  const auto there = [](double from, double& to) { to = from; };
  const auto back = [](double& to, double from) { to = from; };
  if (domain.group().size() > 1) {
    plan_messages(static_cast<int>(sides.size()));
    match_outgoing(sides, there);
    exchange(outgoing_, out_, incoming_, in_);
  }
  // A batch takes all the right sides while its factor is in the cache; a lone system takes them in its lanes.
  for (const Batch& batch : batches) {
    active_factor_ = {factor + batch.start, structure.padded_entries() * batch.lanes};
    active_lanes_ = batch.lanes;
    const std::size_t together = ldl_lanes / batch.lanes;
    for (std::size_t first = 0; first < sides.size(); first += together) {
      const std::size_t count = std::min(together, sides.size() - first);
      const int lanes = count > 1 ? ldl_lanes : batch.lanes;
      ShellSolver& solver = shell(lanes);
      for (std::size_t i = 0; i < count; ++i) match(batch, sides, first + i, solver.right_side() + i, lanes, there);
      double* result = solver.run(step);
      for (std::size_t i = 0; i < count; ++i) match(batch, sides, first + i, result + i, lanes, back);
    }
  }
  if (domain.group().size() > 1) {
    exchange(incoming_, in_, outgoing_, out_);
    match_outgoing(sides, back);
  }
}

// Solves stream through a whole factor, and huge pages make that a fifth faster. They must be asked for before use.
std::vector<double> factor_storage(std::size_t size) {
  constexpr std::size_t huge_page = std::size_t{1} << 21U;
  std::vector<double> storage;
  storage.reserve(size);
  void* start = storage.data();
  if (std::size_t bytes = size * sizeof(double); std::align(huge_page, huge_page, start, bytes) != nullptr)
    ::madvise(start, bytes - bytes % huge_page, MADV_HUGEPAGE);
  storage.resize(size);
  return storage;
}

class WholeFactor final : public SparseFactor {
 public:
  explicit WholeFactor(const WholeSystems& plan) : plan_(plan), storage_(factor_storage(plan.factor_size + 8)) {}

  std::vector<double> factorise(std::span<const double> weights, const Matrix& coefficients) override {
    const Metered timed(Work::factorising);
    std::vector<double> log_determinants(plan_.systems);
    const std::size_t rows = plan_.structure.size();
    for (const Batch& batch : plan_.batches) {
      const std::span<double> values(factor() + batch.start, plan_.structure.padded_entries() * batch.lanes);
      pivots_.resize(std::max(pivots_.size(), rows * batch.lanes));
      batch.lanes == 1 ? assemble<1>(batch, weights, coefficients, values)
                       : assemble<ldl_lanes>(batch, weights, coefficients, values);
      ldl_factorise(plan_.structure, batch.lanes, values, pivots_);
      for (int lane = 0; lane < batch.count; ++lane) {
        const auto pivots = std::span(pivots_).subspan(lane * rows, rows);
        const bool positive = std::all_of(pivots.begin(), pivots.end(), [](double d) { return d > 0 && d < 1e300; });
        log_determinants[plan_.mine().first + batch.first + lane] =
            positive ? sum_of_logs(pivots) : std::numeric_limits<double>::quiet_NaN();
      }
    }
    plan_.domain.group().merge(log_determinants);
    return log_determinants;
  }

  void solve(std::span<const Rows> sides) override { plan_.solve(factor(), {}, sides); }
  void root_step(RootStep step, std::span<const Rows> sides) override { plan_.solve(factor(), step, sides); }

 private:
  double* factor() { return cache_aligned(storage_.data()); }

  template <int Lanes>
  void assemble(const Batch& batch, std::span<const double> weights, const Matrix& coefficients,
                std::span<double> values) {
    // Spare lanes repeat the last system.
    std::vector<double> by_lane(coefficients.columns * Lanes);
    for (int i = 0; i < coefficients.columns * Lanes; ++i)
      by_lane[i] = coefficients(plan_.mine().first + batch.first + std::min(i % Lanes, batch.count - 1), i / Lanes);
    std::fill(values.begin(), values.end(), 0);
    for (std::size_t term = 0; term < weights.size(); ++term) {
      double* __restrict entry = &values[plan_.places[term] * Lanes];
      const double* __restrict coefficient = &by_lane[plan_.coefficients[term] * Lanes];
      const double weight = weights[term];
      for (int lane = 0; lane < Lanes; ++lane) entry[lane] += weight * coefficient[lane];
    }
  }

  const WholeSystems& plan_;
  std::vector<double> storage_, pivots_;
};

std::unique_ptr<SparseFactor> WholeSystems::make_factor() const { return std::make_unique<WholeFactor>(*this); }

}  // namespace

std::unique_ptr<SparseSystems> make_whole_systems(const Domain& domain, SystemPattern pattern) {
  return std::make_unique<WholeSystems>(domain, std::move(pattern));
}

}  // namespace arealis

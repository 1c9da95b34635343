// The parts of a summary. Each is collective, and adds its tables to the root's findings.
#pragma once

#include "summary/convergence.hpp"

namespace arealis {

// risk.csv, excess.csv and predictions.csv
Estimates summarize_cells(const SummaryJob& job, Findings& findings);
// parameters.csv, geweke.csv and effects.csv
void summarize_parameters(const SummaryJob& job, const Estimates& estimates, Findings& findings);

// checks.csv. Returns each count's predictive mid-p value, by outcome.
std::vector<std::vector<double>> check_predictions(const SummaryJob& job, Findings& findings);
// The criteria, fitted.csv and moran.csv
void summarize_counts(const SummaryJob& job, const std::vector<std::vector<double>>& predictive_p, Findings& findings);

// trends.csv and trends_overall.csv
void summarize_trends(const SummaryJob& job, Findings& findings);
// regions.csv, inequality.csv and inequality_contrasts.csv
void summarize_maps(const SummaryJob& job, const Estimates& estimates, Findings& findings);
// allocated.csv
void allocate_counts(const SummaryJob& job, Findings& findings);

// Each of these does nothing for another kind of model.
// clusters.csv and the other tables of models with labels
void summarize_clusters(const SummaryJob& job, Findings& findings);
// The tables of the spline model
void summarize_curves(const SummaryJob& job, Findings& findings);
// The tables of the Poisson-gamma model
void summarize_sources(const SummaryJob& job, Findings& findings);
// The tables of the fusion model
void summarize_fusion(const SummaryJob& job, Findings& findings);

// Labels of random streams, apart from one another and from the sampler's.
enum SummaryStream : std::int64_t { prediction_stream = -101, replicate_stream = -102, allocation_stream = -103 };

}  // namespace arealis

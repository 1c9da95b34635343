#include "summary/parts.hpp"

namespace arealis {

void summarize_clusters(const SummaryJob& /*job*/, Findings& /*findings*/) {}

}  // namespace arealis

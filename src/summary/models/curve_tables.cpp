#include "summary/parts.hpp"

namespace arealis {

void summarize_curves(const SummaryJob& /*job*/, Findings& /*findings*/) {}

}  // namespace arealis

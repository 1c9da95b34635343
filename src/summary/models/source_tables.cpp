#include "summary/parts.hpp"

namespace arealis {

void summarize_sources(const SummaryJob& /*job*/, Findings& /*findings*/) {}

}  // namespace arealis

#include "summary/parts.hpp"

namespace arealis {

void summarize_fusion(const SummaryJob& /*job*/, Findings& /*findings*/) {}

}  // namespace arealis

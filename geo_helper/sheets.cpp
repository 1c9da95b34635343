// A workbook's sheets, and a vector file's attributes, as text.
#include <cpl_error.h>

#include "arealis/table/strings.hpp"
#include "gdal_files.hpp"
#include "jobs.hpp"

namespace arealis {
namespace {

// Lines are a workbook's row numbers. Elsewhere the field names are line 1, as in an export to CSV.
Sheet sheet_of(OGRLayerH layer, const std::string& path, bool workbook) {
  CPLErrorReset();
  const std::vector<std::string> names = field_names(layer);
  if (CPLGetLastErrorType() == CE_Failure) fail_to_read(path);
  Sheet sheet(path);
  std::size_t line = 0;
  if (!workbook) {
    sheet.start_row(++line);
    for (const std::string& name : names) sheet.add(name);
  }
  std::vector<std::string> texts(names.size());
  while (const Feature feature = next_feature(layer, path)) {
    line = workbook ? OGR_F_GetFID(feature.get()) : line + 1;
    bool blank = true;
    for (int field = 0; field < std::ssize(texts); ++field) {
      texts[field] = field_text(feature, field);
      blank = blank && texts[field].empty();
    }
    if (blank) continue;
    sheet.start_row(line);
    for (const std::string& text : texts) sheet.add(text);
  }
  return sheet;
}

}  // namespace

std::vector<NamedSheet> answer(const SheetsRequest& request) {
  const GdalFile file = open_vector(request.path, request.encoding);
  const bool workbook = is_one_of(GDALGetDriverShortName(GDALGetDatasetDriver(file.get())), {"XLSX", "XLS", "ODS"});
  std::vector<NamedSheet> sheets;
  for (OGRLayerH layer : layers_of(file, request.path, request.name)) {
    sheets.push_back({OGR_L_GetName(layer), sheet_of(layer, request.path, workbook)});
  }
  return sheets;
}

}  // namespace arealis

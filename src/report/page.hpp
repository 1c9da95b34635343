// Joins the sources in page/ and a report's data into one file.
#pragma once

#include <span>
#include <string>
#include <string_view>

namespace arealis {

// Defined in a file that cmake/report.cmake generates.
extern const std::string_view page_html;
extern const std::string_view page_style;
extern const std::string_view page_script;

// `json` is data to the browser, whatever text it holds.
std::string assemble_page(std::string_view kind, std::string_view json);

bool is_page_of_kind(std::string_view page, std::string_view kind);

// Little-endian single precision in base 64, which keeps the six digits of the tables.
std::string packed_numbers(std::span<const double> values);

}  // namespace arealis

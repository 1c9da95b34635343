# Builds the report's page into the library. With -P, this file is the step that writes the source.
if(CMAKE_SCRIPT_MODE_FILE)
  function(append_text name)
    set(text "")
    foreach(file IN LISTS ARGN)
      file(READ ${file} content)
      string(APPEND text "${content}")
    endforeach()
    file(APPEND ${OUTPUT} "const std::string_view ${name} = R\"page(${text})page\";\n")
  endfunction()

  file(GLOB scripts ${PAGE}/*.js)
  file(WRITE ${OUTPUT} "#include \"report/page.hpp\"\nnamespace arealis {\n")
  append_text(page_html ${PAGE}/report.html)
  append_text(page_style ${PAGE}/report.css)
  append_text(page_script ${scripts})
  file(APPEND ${OUTPUT} "}\n")
  return()
endif()

set(page_folder ${PROJECT_SOURCE_DIR}/src/report/page)
set(page_source ${PROJECT_BINARY_DIR}/page_sources.cpp)
file(GLOB page_files CONFIGURE_DEPENDS ${page_folder}/*)
add_custom_command(
  OUTPUT ${page_source}
  COMMAND ${CMAKE_COMMAND} -DPAGE=${page_folder} -DOUTPUT=${page_source} -P ${CMAKE_CURRENT_LIST_FILE}
  DEPENDS ${page_files} ${CMAKE_CURRENT_LIST_FILE}
  COMMENT "Embedding the report's page"
  VERBATIM)
target_sources(arealis PRIVATE ${page_source})

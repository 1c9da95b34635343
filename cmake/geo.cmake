# arealis-geo, the one program that links GDAL and GEOS. src/geo/helper.hpp says why it stands apart.
pkg_check_modules(GDAL REQUIRED IMPORTED_TARGET gdal>=3.4)
pkg_check_modules(GEOS REQUIRED IMPORTED_TARGET geos>=3.10)

file(GLOB geo_helper_sources CONFIGURE_DEPENDS geo_helper/*.cpp)
add_executable(arealis_geo ${geo_helper_sources} src/base/error.cpp src/table/sheet.cpp src/table/strings.cpp
                           src/table/text_file.cpp)
set_target_properties(arealis_geo PROPERTIES OUTPUT_NAME arealis-geo)
target_include_directories(arealis_geo PRIVATE include src)
target_link_libraries(arealis_geo PRIVATE PkgConfig::GDAL PkgConfig::GEOS PkgConfig::UTF8PROC fmt::fmt ZLIB::ZLIB)
add_dependencies(arealis_command arealis_geo)

install(TARGETS arealis_geo RUNTIME DESTINATION libexec/arealis)
set_source_files_properties(
  src/geo/helper.cpp PROPERTIES COMPILE_DEFINITIONS AREALIS_INSTALLED_HELPERS="${CMAKE_INSTALL_PREFIX}/libexec/arealis")

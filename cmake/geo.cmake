# arealis-geo, the one program that links GDAL and GEOS. src/geo/helper.hpp says why it stands apart.
set_source_files_properties(
  src/geo/helper.cpp PROPERTIES COMPILE_DEFINITIONS AREALIS_INSTALLED_HELPERS="${CMAKE_INSTALL_PREFIX}/libexec/arealis")

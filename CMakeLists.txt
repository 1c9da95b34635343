cmake_minimum_required(VERSION 3.22)
project(arealis VERSION 0.1.0 DESCRIPTION "Exact Bayesian disease mapping at national size" LANGUAGES C CXX)

option(AREALIS_WERROR "Treat compiler warnings as errors" OFF)
option(AREALIS_TESTS "Build the tests" ON)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")

# With relative paths, ccache serves every clone from one cache.
if(CMAKE_CXX_COMPILER_LAUNCHER STREQUAL "ccache")
  set(CMAKE_CXX_COMPILER_LAUNCHER env CCACHE_BASEDIR=${PROJECT_SOURCE_DIR} ccache)
endif()

include(cmake/dependencies.cmake)

# Without contraction, a cell's arithmetic is the same in a vector lane and in a loop's tail.
add_compile_options(-ffp-contract=off -Wall -Wextra -Wshadow -Wno-missing-field-initializers
                    $<$<BOOL:${AREALIS_WERROR}>:-Werror>)

set(commit_source ${PROJECT_BINARY_DIR}/commit.cpp)
add_custom_target(
  note_commit
  COMMAND ${CMAKE_COMMAND} -DSOURCE_DIR=${PROJECT_SOURCE_DIR} -DOUTPUT=${commit_source} -DVERSION=${PROJECT_VERSION}
          -DBUILD_TYPE=$<CONFIG> -DEIGEN=${Eigen3_VERSION} -DHIGHWAY=${HIGHWAY_VERSION}
          -P ${PROJECT_SOURCE_DIR}/cmake/commit.cmake
  BYPRODUCTS ${commit_source}
  COMMENT "Noting the commit"
  VERBATIM)

file(GLOB_RECURSE library_sources CONFIGURE_DEPENDS src/*.cpp)
# The loops over cells and draws; at -O2 the compiler would leave them scalar.
file(GLOB_RECURSE hot_sources CONFIGURE_DEPENDS src/linalg/*.cpp src/model/*.cpp src/sampler/latent/*.cpp
     src/cluster/*.cpp src/kernel/*.cpp src/exposure/*.cpp src/store/count_likelihood.cpp src/summary/chain_mixing.cpp
     src/summary/count_fit.cpp src/summary/diagnostics.cpp src/summary/draw_walks.cpp src/summary/leave_one_out.cpp
     src/summary/sorter.cpp src/summary/trends.cpp)
set_source_files_properties(${hot_sources} PROPERTIES COMPILE_OPTIONS "-ftree-vectorize;-fno-math-errno")
add_library(arealis STATIC ${library_sources} ${commit_source})
target_include_directories(arealis PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> PRIVATE src)
target_link_libraries(arealis PUBLIC arealis_dependencies)
add_dependencies(arealis note_commit)

file(GLOB driver_sources CONFIGURE_DEPENDS drivers/*.cpp)
add_executable(arealis_command ${driver_sources})
set_target_properties(arealis_command PROPERTIES OUTPUT_NAME arealis)
target_link_libraries(arealis_command PRIVATE arealis)

include(cmake/geo.cmake)
include(cmake/report.cmake)
include(cmake/install.cmake)

if(AREALIS_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()

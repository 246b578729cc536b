cmake_minimum_required(VERSION 3.25)
project(Facet VERSION 0.1.0 LANGUAGES C CXX)  # Finding MPI and HDF5 needs C.

set(FACET_ARCH native CACHE STRING "The instruction set, as -march takes it")
option(FACET_WERROR "Treat warnings in the source as errors" OFF)
option(FACET_TESTS "Build the tests" ON)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

set(MPI_CXX_SKIP_MPICXX ON)
set(HDF5_PREFER_PARALLEL ON)
find_package(MPI REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(PETSc REQUIRED IMPORTED_TARGET PETSc)
pkg_check_modules(HDF5 REQUIRED IMPORTED_TARGET hdf5-openmpi)
find_package(fmt REQUIRED)

# Gives a target of the product its language, instruction set and warnings.
function(facet_configure target)
  target_compile_features(${target} PUBLIC cxx_std_20)
  # Without errno and traps, square roots and selections stay in vector registers. Results do not change.
  target_compile_options(${target} PUBLIC -march=${FACET_ARCH} -fno-math-errno -fno-trapping-math)
  target_compile_options(${target} PRIVATE -Wall -Wextra $<$<BOOL:${FACET_WERROR}>:-Werror>)
endfunction()

# Makes the library facet::NAME from every source file below the current folder.
function(facet_library name)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
  list(FILTER sources EXCLUDE REGEX "/main\\.cpp$")
  add_library(facet_${name} STATIC ${sources})
  add_library(facet::${name} ALIAS facet_${name})
  facet_configure(facet_${name})
  set_target_properties(facet_${name} PROPERTIES EXPORT_NAME ${name})
endfunction()

add_subdirectory(libmesh)
add_subdirectory(libfv)
if(NOT PROJECT_IS_TOP_LEVEL)
  return()  # Another project, which has fetched this one, needs the libraries alone.
endif()

add_subdirectory(solvers)
include(solvers/install.cmake)
if(FACET_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()

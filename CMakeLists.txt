cmake_minimum_required(VERSION 3.25)
project(Facet VERSION 0.1.0 LANGUAGES C CXX)  # Finding MPI and HDF5 needs C.

set(FACET_ARCH native CACHE STRING "The instruction set, as -march takes it")
option(FACET_WERROR "Treat warnings in the source as errors" OFF)
option(FACET_UNITY "Compile the files of each library together" ON)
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

# Compiles a target's files as one, since most of a file's time goes on the standard headers and their templates. The
# folders that follow the target's name make a unit each. A file in a folder called systems instantiates a law, and shares
# nothing, so it stays alone.
function(facet_unify target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${FACET_UNITY} UNITY_BUILD_MODE GROUP)
  # GCC takes each file for a header, and would warn of members whose types are local to it.
  target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
  get_target_property(sources ${target} SOURCES)
  list(FILTER sources EXCLUDE REGEX "/systems/[^/]*$")
  foreach(source ${sources})
    cmake_path(RELATIVE_PATH source OUTPUT_VARIABLE folders)
    string(REPLACE / ";" folders ${folders})
    set(group rest)
    foreach(folder ${folders})
      if(folder IN_LIST ARGN)
        set(group ${folder})
      endif()
    endforeach()
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
  endforeach()
endfunction()

# Makes the library facet::NAME from every source file below the current folder. Further arguments are for facet_unify.
function(facet_library name)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
  add_library(facet_${name} STATIC ${sources})
  add_library(facet::${name} ALIAS facet_${name})
  facet_configure(facet_${name})
  facet_unify(facet_${name} ${ARGN})
  set_target_properties(facet_${name} PROPERTIES EXPORT_NAME ${name})
endfunction()

add_subdirectory(libmesh)
add_subdirectory(libfv)
if(NOT PROJECT_IS_TOP_LEVEL)
  # Another project, which has fetched this one, needs the libraries alone, and builds facet::run only if it links it.
  # One that does not link it need not have its dependencies.
  find_package(Boost QUIET COMPONENTS program_options)
  find_package(PNG QUIET)
  find_package(nlohmann_json QUIET)
  pkg_check_modules(Parsers QUIET muparser tomlplusplus)
  if(Boost_FOUND AND PNG_FOUND AND nlohmann_json_FOUND AND Parsers_FOUND)
    add_subdirectory(solvers/run EXCLUDE_FROM_ALL)
  else()
    message(STATUS "facet::run is left out: it needs Boost.Program_options, libpng, nlohmann/json, muparser and toml++")
  endif()
  return()
endif()

add_subdirectory(solvers/run)
add_subdirectory(solvers/physics)
add_subdirectory(solvers/program)
include(solvers/program/install.cmake)
if(FACET_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()

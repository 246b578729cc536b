find_package(Boost REQUIRED COMPONENTS program_options)
find_package(ZLIB REQUIRED)
pkg_check_modules(Muparser REQUIRED IMPORTED_TARGET muparser)
pkg_check_modules(Toml REQUIRED IMPORTED_TARGET tomlplusplus)

facet_library(solvers)
target_include_directories(facet_solvers PUBLIC .)
target_compile_definitions(facet_solvers PRIVATE FACET_VERSION="${PROJECT_VERSION}" FACET_MPIEXEC="${MPIEXEC_EXECUTABLE}")
target_link_libraries(facet_solvers
  PUBLIC facet::fv fmt::fmt
  PRIVATE Boost::program_options PkgConfig::Muparser PkgConfig::Toml PkgConfig::HDF5 MPI::MPI_CXX ZLIB::ZLIB)

add_executable(facet cli/main.cpp)
facet_configure(facet)
target_link_libraries(facet PRIVATE facet::solvers)

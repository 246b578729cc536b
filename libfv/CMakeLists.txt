facet_library(fv)
target_include_directories(facet_fv PUBLIC include PRIVATE src)
target_link_libraries(facet_fv PUBLIC facet::mesh PRIVATE PkgConfig::PETSc MPI::MPI_CXX fmt::fmt)

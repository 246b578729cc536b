facet_library(fv)
target_include_directories(facet_fv PUBLIC include PRIVATE src)
target_link_libraries(facet_fv PUBLIC facet::mesh PRIVATE PkgConfig::PETSc MPI::MPI_CXX fmt::fmt)

# At -O2, GCC leaves a loop scalar unless it knows the trip count.
target_compile_options(facet_fv PRIVATE $<$<CXX_COMPILER_ID:GNU>:-fvect-cost-model=dynamic>)

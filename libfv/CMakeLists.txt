facet_library(fv scalar)
target_include_directories(facet_fv PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include> PRIVATE src)
target_link_libraries(facet_fv PUBLIC facet::mesh PRIVATE PkgConfig::PETSc MPI::MPI_CXX fmt::fmt)

# At -O2, GCC leaves a loop scalar unless it knows the trip count, and copies a struct of packs by calling memcpy.
# A pack that is copied in parts and then read whole stalls the processor, so the moves are as wide as it has.
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
  target_compile_options(facet_fv PRIVATE -fvect-cost-model=dynamic)
  if(CMAKE_SYSTEM_PROCESSOR MATCHES x86_64)
    target_compile_options(facet_fv PUBLIC "$<$<CXX_COMPILER_ID:GNU>:-mmove-max=512;-mstore-max=512>")
  endif()
endif()

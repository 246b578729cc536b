#include <gtest/gtest.h>

#include "facet/mesh/parallel.hpp"

int main(int argc, char** argv) {
  const facet::parallel::Runtime runtime;
  GTEST_FLAG_SET(brief, true);
  testing::InitGoogleTest(&argc, argv);
  return RUN_ALL_TESTS();
}

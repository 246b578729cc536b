// The entry points of libFuzzer. FUZZ_PARSER names the parser, and the seeds are written to the folder FUZZ_SEEDS.

#include "harness.hpp"

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <fstream>

#include "facet/mesh/error.hpp"

namespace {

namespace fs = std::filesystem;

facet::fuzz::Parser chosen;

void write_seeds(const fs::path& folder) {
  for (const fs::directory_entry& sample : fs::directory_iterator(fs::path(FACET_TEST_DATA) / chosen.samples)) {
    std::ofstream seed(folder / sample.path().filename(), std::ios::binary);
    chosen.seed ? seed << chosen.seed(sample) : seed << std::ifstream(sample.path(), std::ios::binary).rdbuf();
  }
}

}  // namespace

extern "C" int LLVMFuzzerInitialize(int* /*argc*/, char*** /*argv*/) {
  const std::vector<facet::fuzz::Parser> all = facet::fuzz::parsers();
  const char* name = std::getenv("FUZZ_PARSER");
  const auto parser = std::ranges::find(all, name ? name : "", &facet::fuzz::Parser::name);
  if (parser == all.end()) {
    for (const facet::fuzz::Parser& known : all) std::fprintf(stderr, "known parser: %s\n", known.name.c_str());
    std::exit(2);
  }
  chosen = *parser;
  if (const char* folder = std::getenv("FUZZ_SEEDS")) write_seeds(folder);
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const unsigned char* data, std::size_t size) {
  try {
    chosen.parse(std::string(data, data + size));
  } catch (const facet::InputError&) {
    // Refusing is right.
  }
  return 0;
}

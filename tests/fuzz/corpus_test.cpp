#include "tests/fuzz/targets.hpp"
#include "tests/kit/expectations.hpp"

namespace press::test {
namespace {

TEST(FuzzCorpus, IsTakenOrRefusedAsItsNamesSayAndNoPartOfItCrashes) {
  for (const auto& [name, target] : fuzz_targets()) {
    int files = 0;
    for (const auto& entry :
         std::filesystem::directory_iterator{Path{PRESS_SOURCE_DIRECTORY} / "tests/fuzz/corpus" / name}) {
      const Bytes input = read_real_file(entry.path());
      EXPECT_EQ(target(input), !entry.path().filename().native().starts_with("bad-")) << entry.path();
      for (std::size_t size = 0; size < input.size(); size += 7)
        EXPECT_NO_THROW(target(ByteView{input}.first(size))) << entry.path() << size;
      ++files;
    }
    EXPECT_GT(files, 1) << name;
  }
}

}  // namespace
}  // namespace press::test

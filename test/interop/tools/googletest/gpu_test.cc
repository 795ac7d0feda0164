// Each test and each set-up ends as its environment variable says. ../../journaled-tools.ts describes the variables.
#include <gtest/gtest.h>

#include <cstdlib>
#include <fstream>
#include <sstream>
#include <string>

// Returns the ending of this attempt, and writes the ending into the journal.
static std::string NextEnding(const std::string& name) {
  const char* given = std::getenv(name.c_str());
  std::istringstream plan(given ? given : "pass");
  std::ifstream earlier(std::getenv("JOURNAL"));
  std::string ending, test, earlier_ending;
  plan >> ending;
  while (earlier >> test >> earlier_ending) {
    if (test == name) plan >> ending;
  }
  std::ofstream(std::getenv("JOURNAL"), std::ios::app) << name << " " << ending << "\n";
  return ending;
}

static void End(const std::string& name) {
  const std::string ending = NextEnding(name);
  if (ending == "skip") GTEST_SKIP() << "no GPU";
  if (ending == "fail") FAIL() << "too slow";
}

class Cluster : public testing::Environment {
  void SetUp() override { End("globalSetUp"); }
  void TearDown() override { End("globalTearDown"); }
};

class Gpu : public testing::Test {
 protected:
  static void SetUpTestSuite() { End("suiteSetUp"); }
};

TEST_F(Gpu, driver) { End("driver"); }
TEST_F(Gpu, nccl) { End("nccl"); }
TEST_F(Gpu, DISABLED_mig) { End("DISABLED_mig"); }

int main(int argc, char** argv) {
  testing::InitGoogleTest(&argc, argv);
  testing::AddGlobalTestEnvironment(new Cluster);
  return RUN_ALL_TESTS();
}

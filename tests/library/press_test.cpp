#include "library/press.hpp"

#include <cstdlib>
#include <fstream>

#include "tests/keys/common_factors.hpp"
#include "tests/kit/expectations.hpp"
#include "tests/support/child_process.hpp"

namespace press::test {
namespace {

/// The public interface takes no stand-ins, so these tests use a real directory.
class PublicInterface : public ::testing::Test {
 protected:
  using Kind = rpki_press::Error::Kind;

  void SetUp() override {
    std::string name = ::testing::TempDir() + "rpki-press-XXXXXX";
    ASSERT_NE(mkdtemp(name.data()), nullptr);
    home = name;
    configure("");
  }
  void TearDown() override { std::filesystem::remove_all(home); }

  void configure(const std::string& more, const std::string& keys = "") const {
    std::ofstream{home / "press.yaml"} << "repository: {rsync: 'rsync://rpki.example.net/repo/'}\n"
                                       << "keys: {ca: fast" << keys << "}\n"
                                       << more;
  }
  [[nodiscard]] rpki_press::Press open() const { return rpki_press::Press{home / "press.yaml"}; }

  [[nodiscard]] std::size_t published_roas() const {
    std::size_t count = 0;
    for (const auto& file : std::filesystem::recursive_directory_iterator{home / "public/rsync/current"})
      if (file.path().extension() == ".roa") ++count;
    return count;
  }

  /// These are the moduli of the published ROAs' keys, end to end.
  [[nodiscard]] std::string published_moduli() const {
    // This is how DER begins a positive integer of 2048 bits.
    constexpr std::string_view kStart{"\x02\x82\x01\x01\x00", 5};
    std::string moduli;
    for (const auto& file : std::filesystem::recursive_directory_iterator{home / "public/rsync/current"}) {
      if (file.path().extension() != ".roa") continue;
      const std::string content{as_text(read_real_file(file.path()))};
      moduli += content.substr(content.find(kStart) + kStart.size(), 256);
    }
    return moduli;
  }

  static std::string failure(Kind kind, const std::function<void()>& action) {
    try {
      action();
    } catch (const rpki_press::Error& error) {
      return error.kind() == kind ? error.what() : "an error of another kind";
    }
    return "no error";
  }

  Path home;
};

TEST_F(PublicInterface, ChangesArePublicOnReturnAndSafeToRepeat) {
  const std::vector<std::string> roas{"10.1.0.0/16-20 => AS64500"};
  auto press = open();
  EXPECT_TRUE(press.create_trust_anchor("root", {"10.0.0.0/8"}));
  EXPECT_TRUE(press.create_ca("acme", "root", {"10.1.0.0/16"}));
  EXPECT_FALSE(press.create_ca("acme", "root", {"10.1.0.0/16"}));
  EXPECT_TRUE(press.add_roas("acme", roas));
  EXPECT_FALSE(press.add_roas("acme", roas));
  EXPECT_TRUE(press.add_roas("acme", {roas.front() + " # Berlin"}));
  EXPECT_EQ(press.roa_comments("acme").at(roas.front()), "Berlin");
  EXPECT_EQ(press.roas("acme"), roas);
  EXPECT_EQ(published_roas(), 1U);
  EXPECT_THAT(press.tal("acme"), HasSubstr("rsync://rpki.example.net/repo/root.cer"));
  EXPECT_FALSE(press.renew());
  EXPECT_THAT(press.problems(), IsEmpty());

  EXPECT_THAT(failure(Kind::refused, [&] { press.remove_ca("acme"); }), HasSubstr("acme"));
  EXPECT_TRUE(press.remove_roas("acme", roas));
  EXPECT_EQ(published_roas(), 0U);
  EXPECT_TRUE(press.remove_ca("acme"));
  EXPECT_FALSE(std::filesystem::exists(home / "public/rsync/current/acme"));
}

TEST_F(PublicInterface, AMistakeChangesNothing) {
  auto press = open();
  EXPECT_THAT(failure(Kind::bad_input, [&] { press.create_ca("acme", "nobody", {"10.1.0.0/16"}); }),
              HasSubstr("nobody"));
  EXPECT_THAT(press.problems(), Not(IsEmpty()));
  EXPECT_FALSE(std::filesystem::exists(home / "state"));

  press.create_trust_anchor("root", {"10.0.0.0/8"});
  EXPECT_THAT(failure(Kind::bad_input, [&] { press.add_roas("root", {"one", "10.0.0.0/8 => AS1", "two"}); }),
              AllOf(HasSubstr("one"), HasSubstr("two")));
  EXPECT_THAT(press.roas("root"), IsEmpty());
  EXPECT_THAT(failure(Kind::bad_input, [&] { rpki_press::Press{home / "absent.yaml"}; }), HasSubstr("absent.yaml"));
}

TEST_F(PublicInterface, ApplyRereadsTheFileAndOthersSeeTheResult) {
  auto press = open();
  auto other = open();
  EXPECT_THAT(other.problems(), Not(IsEmpty()));
  configure("cas: {root: {trust_anchor: true, resources: [10.0.0.0/8], roas: [10.0.0.0/8 => AS1]}}\n");
  EXPECT_TRUE(press.apply());
  EXPECT_FALSE(press.apply());
  EXPECT_THAT(other.roas("root"), ElementsAre("10.0.0.0/8 => AS1"));
  EXPECT_THAT(failure(Kind::refused, [&] { other.remove_roas("root", {"10.0.0.0/8 => AS1"}); }),
              HasSubstr("press.yaml"));
}

TEST_F(PublicInterface, KeysAreEncryptedWithTheConfiguredPassphrase) {
  std::ofstream{home / "secret"} << "correct horse battery staple\n";
  configure("", ", passphrase_file: secret");
  open().create_trust_anchor("root", {"10.0.0.0/8"});
  configure("");
  EXPECT_THAT([&] { open().add_roas("root", {"10.0.0.0/8 => AS1"}); },
              ::testing::ThrowsMessage<rpki_press::Error>(HasSubstr("passphrase")));
}

using SlowPublicInterface = PublicInterface;

TEST_F(SlowPublicInterface, ForksPublishKeysWithoutACommonFactor) {
  constexpr int kRounds = 12;
  constexpr int kChildren = 4;
  auto press = open();
  press.create_trust_anchor("root", {"10.0.0.0/8"});
  for (int child = 0; child < kChildren; ++child) press.create_ca("ca" + std::to_string(child), "root", {"10.0.0.0/8"});
  for (int round = 1; round <= kRounds; ++round) {
    const auto add = [&](const std::string& ca) {
      return press.add_roas(ca, {"10.0.0.0/8 => AS" + std::to_string(round)}) ? "added" : "not added";
    };
    for (int child = 0; child < kChildren; ++child)
      ASSERT_EQ(ChildProcess{add}.ask("ca" + std::to_string(child)), "added");
    add("root");
  }
  const std::string moduli = published_moduli();
  ASSERT_EQ(moduli.size(), std::size_t{256} * kRounds * (kChildren + 1));
  EXPECT_EQ(pairs_with_a_common_factor(moduli), 0U);
}

/// A child has none of its parent's file locks, so a connection that it inherits can have its log deleted under it.
TEST_F(PublicInterface, AForkKeepsItsChangesAfterItsParentHasFinished) {
  std::optional press{open()};
  press->create_trust_anchor("root", {"10.0.0.0/8"});
  ChildProcess child{[&](const std::string& roa) { return press->add_roas("root", {roa}) ? "added" : "not added"; }};
  ASSERT_EQ(child.ask("10.0.0.0/8 => AS1"), "added");
  press.reset();
  ASSERT_EQ(child.ask("10.0.0.0/8 => AS2"), "added");
  EXPECT_THAT(open().roas("root"), ElementsAre("10.0.0.0/8 => AS1", "10.0.0.0/8 => AS2"));
  EXPECT_THAT(open().problems(), IsEmpty());
}

TEST_F(PublicInterface, ReachesEveryOperationByName) {
  rpki_press::Press press = open();
  press.create_trust_anchor("root", {"10.0.0.0/8", "AS64500"});
  EXPECT_THAT(press.call("aspa add", R"({"ca": "root", "add": ["AS64500 => AS1"]})"), HasSubstr(R"("changed": true)"));
  EXPECT_THAT(press.call("aspa list", R"({"ca": "root"})"), HasSubstr(R"("customer": 64500)"));

  const auto message_of = [&](const std::string& operation, const std::string& arguments) -> std::string {
    try {
      return press.call(operation, arguments);
    } catch (const rpki_press::Error& error) {
      return error.what();
    }
  };
  EXPECT_THAT(message_of("aspa ad", "{}"), HasSubstr("did you mean aspa add?"));
  EXPECT_THAT(message_of("ca remove", R"({"ca": "root"})"), HasSubstr(R"(add "allow_withdrawals": true)"));
  EXPECT_THAT(message_of("ca remove", R"({"ca": "root", "allow_withdrawals": true})"), HasSubstr(R"("changed": true)"));
}

}  // namespace
}  // namespace press::test

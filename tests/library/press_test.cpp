#include "library/press.hpp"

#include <cstdlib>
#include <fstream>

#include "tests/kit/expectations.hpp"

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

}  // namespace
}  // namespace press::test

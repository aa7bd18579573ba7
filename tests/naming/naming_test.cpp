#include "naming/ca_name.hpp"
#include "naming/file_name.hpp"
#include "naming/uri.hpp"
#include "support/text.hpp"
#include "tests/kit/expectations.hpp"

namespace press::test {
namespace {

TEST(KeyIds, GiveA27CharacterNameInTheUrlAlphabet) {
  const KeyId key = must(KeyId::from_hex("fbff0000000000000000000000000000000000ff"));
  EXPECT_EQ(key.name(), "-_8AAAAAAAAAAAAAAAAAAAAAAP8");
  EXPECT_TRUE(key.name_starts_with_dash());
  EXPECT_EQ(KeyId::from_name(key.name()), key);
  EXPECT_EQ(KeyId::from_name("1" + key.name()), key);
  EXPECT_EQ(FileName(key, ObjectType::roa).str().size(), 31);
  for (const char* bad :
       {"-_8AAAAAAAAAAAAAAAAAAAAAAP9", "+/8AAAAAAAAAAAAAAAAAAAAAAP8", "-_8AAAAAAAAAAAAAAAAAAAAAAP8=", "short"}) {
    EXPECT_FALSE(KeyId::from_name(bad)) << bad;
  }
}

TEST(KeyIds, MatchRealFileNames) {
  const auto samples = samples_directory();
  if (!samples) GTEST_SKIP() << "no samples";
  const Bytes table = read_real_file(*samples / "objects/names.tsv");
  int checked = 0;
  for (const std::string_view line : split(as_text(table), '\n')) {
    std::optional<KeyId> key;
    std::optional<FileName> name;
    for (const std::string_view cell : split(line, '\t')) {
      if (!key) key = KeyId::from_hex(cell);
      if (FileName::is_valid(cell)) name = FileName::parse(cell);
    }
    if (!key || !name) continue;
    EXPECT_EQ(KeyId::from_name(name->str().substr(0, name->str().find('.'))), key) << line;
    EXPECT_EQ((key->name_starts_with_dash() ? "1" : "") + FileName(*key, must(name->type())).str(), name->str());
    ++checked;
  }
  EXPECT_EQ(checked, 337);
}

TEST(Registry, MapsExtensionsAndMediaTypes) {
  EXPECT_EQ(media_type_of(must(type_of_extension("cer"))), "application/pkix-cert");
  EXPECT_EQ(media_type_of(must(type_of_extension("mft"))), "application/rpki-manifest");
  EXPECT_EQ(extension_of(ObjectType::aspa), "asa");
  EXPECT_FALSE(type_of_extension("ROA"));
  EXPECT_FALSE(type_of_extension("spl"));
}

TEST(Uris, CannotHoldAnUnsafePath) {
  for (const std::string bad : {"rsync://h/m/../x", "rsync://h/m/.x", "rsync://h/m//x", "rsync://h/", "rsync://../m/x",
                                "rsync://-e/m/x", "rsync://u@h/m/x", "rsync://h/m/a b", "rsync://h/m/a?b",
                                "rsync://h/m/a\\b", "rsync://h/m/\xc3\xa9", "https://h/m/x"}) {
    EXPECT_THAT(error_from([&] { std::ignore = RsyncUri::parse(bad); }), Not(IsEmpty())) << bad;
  }
  const RsyncUri base = RsyncUri::parse("RSYNC://Host.Example/repo/");
  EXPECT_EQ((base / "a/b.roa").str(), "rsync://host.example/repo/a/b.roa");
  EXPECT_THAT(error_from([&] { std::ignore = base / "../x"; }), Not(IsEmpty()));
  EXPECT_THAT(error_from([&] { std::ignore = base / std::string(256, 'a'); }), Not(IsEmpty()));
}

TEST(Uris, CompareOriginsByHostAndPort) {
  const HttpsUri uri = HttpsUri::parse("https://a.example/n.xml");
  EXPECT_TRUE(uri.same_origin(HttpsUri::parse("https://A.example:443/x/y.xml")));
  EXPECT_FALSE(uri.same_origin(HttpsUri::parse("https://a.example:8443/n.xml")));
  EXPECT_FALSE(uri.same_origin(HttpsUri::parse("https://a.example.org/n.xml")));
}

TEST(CaNames, AreFitForAPath) {
  for (const char* bad : {"", "..", "a/b", "-a", "a b", "root.cer"}) {
    EXPECT_THAT(error_from([&] { std::ignore = CaName::parse(bad); }), HasSubstr("unfit for a path")) << bad;
  }
}

}  // namespace
}  // namespace press::test

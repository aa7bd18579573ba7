#include "support/text.hpp"
#include "tests/kit/world.hpp"

namespace press::test {
namespace {

/// All that a file says of its CAs, on one line.
std::string summary(std::string_view text) {
  MemoryFileSystem files;
  files.put("press.yaml", text);
  const Configuration configuration = load_configuration(files, "press.yaml");
  configuration.problems.throw_if_any();
  std::string line;
  for (const auto& [name, ca] : configuration.cas) {
    line += name.str() + ": " + must(ca.settings).entitlement.to_string() + ";";
    for (const Addition& addition : ca.intents) line += " " + to_string(addition.intent) + ";";
  }
  return line;
}

std::string widen(std::string_view text, bool little_endian) {
  std::string wide = little_endian ? "\xff\xfe" : "\xfe\xff";
  for (const char c : text) wide += little_endian ? std::string{c, '\0'} : std::string{'\0', c};
  return wide;
}

TEST(Configurations, ReadTheSameHoweverTheyWereSaved) {
  const std::string clean =
      std::string{kHeader} +
      "cas:\n  a:\n    trust_anchor: true\n    resources: [::/0, 2001:db8::-2001:db9::, 1.10]\n    roas:\n"
      "      - 2001:DB8:0::/32-48 => 1.10\n      - {prefix: ::/0, asn: 1.10, max_length: 24.0}\n";
  const std::string expected = "a: ::/0, AS65546; 2001:db8::/32-48 => AS65546; ::/0-24 => AS65546;";
  for (const std::string& variant :
       {clean, "\xef\xbb\xbf" + clean, widen(clean, true), widen(clean, false), "# caf\xe9\n" + clean,
        replace_all(clean, "\n", "\r\n"), replace_all(clean, "  ", "\t"), replace_all(clean, ": ", ":\t"),
        replace_all(clean, " ", "\u00a0"), replace_all(clean, "\n", " \n\t\n"), "---\n" + clean + "...\n"}) {
    EXPECT_EQ(summary(variant), expected) << printable(variant);
  }
}

TEST(Configurations, TakeAnchorsAndMergeKeys) {
  EXPECT_EQ(summary(std::string{kHeader} + R"(
defaults: &customer {parent: root, resources: &block [10.0.0.0/8], roas: 10.0.0.0/8 => 1}
cas:
  a: {resources: [*block, AS1], <<: *customer}
  b: *customer
)"),
            "a: 10.0.0.0/8, AS1; 10.0.0.0/8 => AS1;b: 10.0.0.0/8; 10.0.0.0/8 => AS1;");
}

TEST(Configurations, AreRefusedPastTheirLimits) {
  std::string bomb = "a0: &a0 [x, x, x, x, x, x, x, x, x, x]\n";
  for (int i = 1; i < 10; ++i)
    bomb += "a" + std::to_string(i) + ": &a" + std::to_string(i) + " [" +
            join(std::vector(10, "*a" + std::to_string(i - 1)), ", ") + "]\n";
  EXPECT_THAT(error_from([&] { summary(bomb); }), HasSubstr("aliases expanded"));
  EXPECT_THAT(error_from([] { summary("a: " + std::string(100'000, '[')); }), HasSubstr("32 levels"));
  EXPECT_THAT(error_from([] { summary("a: " + std::string(40, '[') + std::string(40, ']')); }), HasSubstr("32 levels"));
  EXPECT_THAT(error_from([] { summary(std::string(kLargestConfiguration + 1, '#')); }), HasSubstr("limit"));
  EXPECT_THAT(error_from([] { summary("a: &a [*a]"); }), HasSubstr("contains it"));
  EXPECT_THAT(error_from([] { summary("a:\n  b:\n\tc: d\n"); }),
              HasSubstr("press.yaml:3: this line is indented with a tab"));
  EXPECT_THAT(error_from([] { summary("a: b\n---\nc: d\n"); }), HasSubstr("second YAML document"));
}

TEST(Configurations, HaveEveryMistakeListedBeforeAnythingIsSigned) {
  World world;
  const std::string message = error_from([&] {
    world.apply(R"(cas:
  root:
    trust_anchor: true
    resources: 10.0.0.0/8
    resources: 11.0.0.0/8
    roa: []
    roas:
      - 10.0.0.1/8 => AS1
      - 10.0.0.0/8-7 => AS1
      - 11.0.0.0/8 => AS1
  big: {parent: root, resources: 0.0.0.0/0}
  egg: {parent: hen}
  hen: {parent: egg}
  ../up: {parent: root}
  orphan: {parent: nobody}
  ROOT: {parent: root}
  both: {parent: root, trust_anchor: true}
)");
  });
  const auto lines = split(message, '\n');
  const std::vector<const char*> expected{":7: the key 'resources' is repeated",
                                          ":8: unknown key 'roa'",
                                          ":10: '10.0.0.1/8' has host bits",
                                          ":11: max length 7",
                                          ":12: the roa 11.0.0.0/8 => AS1 is outside",
                                          ":13: big is given",
                                          ":14: the parents of egg form a loop",
                                          ":15: the parents of hen",
                                          ":16: the name '../up' is unfit",
                                          ":17: the parent of orphan",
                                          "share the directory",
                                          ":19: both must be either"};
  for (const char* problem : expected) EXPECT_THAT(message, HasSubstr(problem));
  EXPECT_EQ(lines.size(), expected.size()) << message;
  EXPECT_FALSE(world.files.status("public"));
}

TEST(Configurations, IncludeFilesWhosePathsAreTheirOwn) {
  World world;
  world.files.put("customers/a.yaml", "cas: {a: {parent: root, resources: 10.1.0.0/16, roas_from: a.csv}}");
  world.files.put("customers/a.csv", "AS1,10.1.0.0/16,16\n");
  world.files.put("customers/.a.yaml", "an editor's leftover");
  const std::string root = "cas: {root: {trust_anchor: true, resources: 10.0.0.0/8}}\n";
  world.apply(root + "include: [customers/*.yaml]");
  EXPECT_THAT(error_from([&] { world.remove_roas("a", {"10.1.0.0/16 => 1"}); }, ErrorKind::refused),
              HasSubstr("customers/a.csv"));
  EXPECT_THAT(error_from([&] { world.apply(root + "include: [unmounted/*.yaml]"); }),
              HasSubstr("no directory unmounted"));

  for (const char* cut : {"", "ASN,IP Prefix\n", "10.1.0.0/16 => AS"}) {
    world.files.put("customers/a.csv", cut + std::string{std::string_view{cut}.ends_with("AS") ? "6" : ""});
    EXPECT_THAT(error_from([&] { world.apply(root + "include: [customers/*.yaml]", false, {}); }, ErrorKind::refused),
                HasSubstr("would withdraw 1 ROA"));
  }
}

TEST(Configurations, ASlipInACaDoesNotStopRenewal) {
  MemoryFileSystem files;
  files.put("press.yaml",
            std::string{kHeader} + "timing: {manifest_lifetime: 6h}\ncas: {a: {roas_from: gone.csv, typo: 1}}\n");
  EXPECT_EQ(load_settings(files, "press.yaml").timing.manifest.margin, 4h);
  files.put("press.yaml", std::string{kHeader} + "cas:\n  a: b\n   c: [\ntiming: {manifest_lifetime: 3h}\n");
  EXPECT_EQ(load_settings(files, "press.yaml").timing.manifest.margin, 2h);
}

TEST(SettingsAlone, AreTheSameInEveryLayout) {
  for (const char* rest :
       {"cas:\n  a: {}\n\"timing\": {manifest_lifetime: 6h}\n", "cas:\n  a: {}\n? timing\n: {manifest_lifetime: 6h}\n",
        "cas:\n  a: {}\n<<: {timing: {manifest_lifetime: 6h}}\n",
        "cas:\n  a: {x: &t 6h}\ntiming: {manifest_lifetime: *t}\n",
        "state: &t 9h\ncas:\n  a: {x: &t 6h}\ntiming: {manifest_lifetime: *t}\n",
        "cas: {\na: {}\n }\ntiming: {manifest_lifetime: 6h}\n",
        "cas:\r\n  a: {}\r\n# note\r\ntiming:\r\n  manifest_lifetime: 6h\r\n"}) {
    MemoryFileSystem files;
    files.put("press.yaml", std::string{kHeader} + rest);
    EXPECT_EQ(load_settings(files, "press.yaml").timing.manifest.length, 6h) << rest;
  }
}

}  // namespace
}  // namespace press::test

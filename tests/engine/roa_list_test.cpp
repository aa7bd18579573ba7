#include "engine/input/roa_list.hpp"

#include "tests/kit/expectations.hpp"

namespace press::test {
namespace {

std::vector<std::string> read(std::string_view text) {
  Problems problems;
  const RoaList list = parse_roa_list(as_bytes(text), "list", problems);
  problems.throw_if_any();
  std::vector<std::string> lines;
  lines.reserve(list.entries.size());
  for (const auto& entry : list.entries) lines.push_back(entry.payload.to_string());
  return lines;
}

TEST(RoaLists, ReadTheSameInEveryForm) {
  for (
      const char* text :
      {"ASN,IP Prefix,Max Length,Trust Anchor\nAS64500,10.0.0.0/16,24,ta\nAS65546,2001:db8::/32,32,ta\n",
       "ASN,IP Prefix,Max Length,Trust "
       "Anchor,Expires\nAS64500,10.0.0.0/16,24,ta,1700000000\nAS65546,2001:db8::/32,32,ta,1700000000\n",
       "URI,ASN,IP Prefix,Max Length,Not Before\nrsync://a.b.c/d/e.roa,AS64500,10.0.0.0/16,24,2020-01-01 "
       "00:00:00\nx,AS65546,2001:db8::/32,32,y\n",
       "Our ROAs, as of "
       "12/2026\n\n;;\nmax_length;PREFIX;note;asn\n24,0;10.0.0.0/16;\"a;\nb\";as64500\n\n;2001:0DB8:0::/32;;1.10\n",
       "sep=;\r\n\"Origin "
       "AS\";\"Prefix\";\"maxLength\"\r\n\"64500.0\";\"10.0.0.0/16\";\"24.0\"\r\n65546;2001:db8::/32;\r\n",
       "Prefix\tASN\tMax Length\n10.0.0.0/16\u00a0\t64500\t24\n2001:db8::/32\t65546\n",
       "AS64500,10.0.0.0/16,24,ta,1700000000\nAS65546,2001:db8::/32,,ta,1700000000\n",
       "64500, 10.0.0.0/16, 24\n65546, 2001:db8::/32, 32\n",
       "[ROAs] for 10.0.0.0/8\n#,ASN,Prefix,Max Length\n1,64500,10.0.0.0/16,24\n2,65546,2001:db8::/32,32\n",
       "ASN,Prefix,Max Length\n#AS1,1.0.0.0/8,8\n64500,10.0.0.0/16,24\n65546,2001:db8::/32,32\n",
       "ASN      IP Prefix     Max Length\nAS64500  10.0.0.0/16   24\nAS65546  2001:db8::/32 32\n",
       "| ASN | Prefix | Max Length |\n|---|:--|---|\n| 64500 | 10.0.0.0/16 | 24 |\n| 65546 | 2001:db8::/32 | |\n",
       "10.0.0.0/16;24;64500\n2001:db8::/32;32;65546\n",
       "# Syntax: <prefix>/<length>-<maxlength> <asn> "
       "<group>\n10.0.0.0/16-24\t64500\tgroup\n2001:db8::/32\t65546\tgroup\n",
       "10.0.0.0/16-24   64500\n2001:db8::/32 65546  # remark\n",
       "10.0.0.0/16-24 => 64500 # a, b\nA: 2001:db8::/32-32 => 65546\n",
       R"({"roas": [{"asn": "AS64500", "prefix": "10.0.0.0/16", "maxLength": 24, "ta": "x"}, {"asn": 65546, "prefix": "2001:db8::/32", "maxLength": 32.0}]})",
       R"([{"asn": 64500, "prefix": "10.0.0.0/16", "max_length": 24}, {"asn": 1, "prefix": "1.0.0.0/8", "state": "announcement_not_found"},
               {"asn": "1.10", "prefix": "2001:db8::/32", "max_length": null, "state": "roa_seen"}])",
       R"({"slurmVersion": 1, "validationOutputFilters": {"prefixFilters": [{"asn": 1}]}, "locallyAddedAssertions": {"prefixAssertions":
               [{"asn": 64500, "prefix": "10.0.0.0/16", "maxPrefixLength": 24}, {"asn": 65546, "prefix": "2001:db8::/32"}]}})"}) {
    EXPECT_THAT(read(text), ElementsAre("10.0.0.0/16-24 => AS64500", "2001:db8::/32 => AS65546")) << text;
  }
}

TEST(RoaLists, NameWhatIsAmbiguousOrCutOff) {
  for (const auto& [text, cause] :
       {std::pair{"10.0.0.0/16,24,30\n", "list:1: it is unclear which column holds the AS number"},
        {"10.0.0.0/16,24,\n", "unclear which column holds the AS number"},
        {"10.0.0.0/24,8,64500\n", "unclear which column holds the AS number"},
        {"Prefix,Max Length,Expires\n10.0.0.0/16,20,1637371167\n", "unclear which column holds the AS number"},
        {"AS1,10.0.0.0/16,/20,pool\n", "unclear which column holds the max length"},
        {"AS1,10.0.0.0/16,200\n", "unclear which column holds the max length"},
        {"Name,ASN,Prefix\n#N/A,AS1,10.0.0.0/16\n", "list:2: this row starts with #"},
        {"ASN;Prefix\n64.500;10.0.0.0/16\n", "thousands separator"},
        {"ASN,Prefix,Note\nAS1,10.0.0.0/16,\"\nAS2,10.1.0.0/16,\"\n", "runs over"},
        {"ASN,Prefix,Longest\nAS1,10.0.0.0/16,24\n", "'Longest' may hold max lengths"},
        {"ASN,Prefix\nAS1,10.0.0.0/16,24\n", "more cells than the header"},
        {"ASN,Prefix,AS Number\n", "repeats another"},
        {"ASN,Prefix\n64500.0,10.0.0.0/16\n", "list:2: '64500.0' may be AS64500"},
        {"AS1,10.0.0.0/16\nAS1,10.01.0.0/16\n", "list:2: '10.01.0.0' is ambiguous"},
        {"AS1,10.0.0.0\nAS1,10.1.0.0/16\n", "list:1: '10.0.0.0' is not a prefix"},
        {"ASN,Prefix,Max Length,TA\nAS1,10.0.0.0/16,24,ta\nAS1,10.0.0.0/16,2", "cut off"},
        {"ASN,Prefix\nAS1,\"10.0.0.0/16", "never closed"},
        {"R: 10.0.0.0/16 => 1\n", "removes a ROA"},
        {"<html>Not found</html>\n", "no list of ROAs"},
        {R"({"roas": [{"asn": 1, "prefix": "10.0.0.0/16"},)", "cut off"},
        {R"([{"asn": 1.10, "prefix": "10.0.0.0/16"}])", "ambiguous"},
        {R"([{"asn": 1, "asn": 2, "prefix": "10.0.0.0/16"}])", "repeated"},
        {R"([{"asn": 1, "prefix": "10.0.0.0/16", "maxLenght": 24}])", "unknown"},
        {R"({"error": "try later"})", "no list of ROAs"}}) {
    EXPECT_THAT(error_from([&] { read(text); }), HasSubstr(cause)) << text;
  }
  EXPECT_THAT(error_from([] { read(std::string(100'000, '[')); }), HasSubstr("32 levels"));
}

TEST(RoaLists, ReadRealFiles) {
  const auto samples = samples_directory();
  if (!samples) GTEST_SKIP() << "no samples";
  const auto sample = [&](const char* name) { return read(as_text(read_real_file(*samples / "roa-lists" / name))); };
  for (const char* name : {"routinator/formats/111.csv", "routinator/formats/111.csvext", "routinator/formats/111.json",
                           "routinator/formats/111.slurm"}) {
    EXPECT_THAT(sample(name), ElementsAre("12.34.56.0/24 => AS1234", "12.34.56.0/24 => AS1234")) << name;
  }
  EXPECT_THAT(sample("routinator/2019/vrps.csv"),
              AllOf(::testing::SizeIs(20'000), Contains("2803:2180::/34-48 => AS27941")));
  EXPECT_THAT(sample("routinator/vrps.json"), ElementsAre("192.0.2.0/24 => AS64512", "2001:db8::/32 => AS4200000000"));
  EXPECT_EQ(sample("rpki-client/rpkiclient_summary_20250720T100145Z.json").size(), 4825);
  EXPECT_EQ(sample("rpki-client/vrps.rpki-client.json").size(), 2);
  EXPECT_THAT(sample("rpki-net/roas.csv"), ElementsAre("10.3.0.44/32 => AS666"));
  EXPECT_THAT(sample("krill/expected_full_report.json"),
              AllOf(Contains("192.168.1.0/24 => AS64497"), Not(Contains("10.0.0.0/22 => AS64497"))));
  EXPECT_THAT(error_from([&] { sample("krill/expected_suggestion_some_roas.json"); }), HasSubstr("suggestions"));
  for (const char* name : {"ris/2012/riswhoisdump.IPv4", "ris/2019/riswhoisdump.IPv6"})
    EXPECT_THAT(error_from([&] { sample(name); }), HasSubstr("RIS dump"));
}

}  // namespace
}  // namespace press::test

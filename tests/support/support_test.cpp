#include "support/csv.hpp"
#include "support/der.hpp"
#include "support/subprocess.hpp"
#include "support/text.hpp"
#include "support/xml.hpp"
#include "tests/kit/expectations.hpp"

namespace press::test {
namespace {

TEST(Base64, FollowsTheVectorsOfRfc4648) {
  for (const auto& [plain, encoded] :
       {std::pair{"", ""}, {"f", "Zg=="}, {"fo", "Zm8="}, {"foo", "Zm9v"}, {"foobar", "Zm9vYmFy"}}) {
    EXPECT_EQ(to_base64(as_bytes(plain)), encoded);
    EXPECT_EQ(as_text(must(from_base64(encoded))), plain);
  }
  EXPECT_EQ(as_text(must(from_base64(" Zm9v\n\tYg== "))), "foob");
  for (const char* bad : {"Zm9", "Zm9v!", "Z===", "Zg==Zg==", "Zm-v"}) EXPECT_FALSE(from_base64(bad)) << bad;
}

TEST(Der, WritesLengthsIntegersAndTimesAsX690Asks) {
  EXPECT_EQ(to_hex(der::integer(0)), "020100");
  EXPECT_EQ(to_hex(der::integer(128)), "02020080");
  EXPECT_EQ(to_hex(der::octets(Bytes(127))).substr(0, 6), "047f00");
  EXPECT_EQ(to_hex(der::octets(Bytes(128))).substr(0, 6), "048180");
  EXPECT_EQ(to_hex(der::octets(Bytes(256))).substr(0, 8), "04820100");
  EXPECT_EQ(as_text(der::time(parse_time("2049-12-31T23:59:59Z"))),
            "\x17\x0d"
            "491231235959Z");
  EXPECT_EQ(as_text(der::time(parse_time("2050-01-01T00:00:00Z"))),
            "\x18\x0f"
            "20500101000000Z");
}

TEST(Times, ReadOffsetsAndRefuseImpossibleDates) {
  EXPECT_EQ(format_time(parse_time("2026-12-21T01:30:00+02:00")), "2026-12-20T23:30:00Z");
  EXPECT_EQ(to_unix(parse_time("1970-01-02")), 86400);
  for (const char* bad : {"2026-02-30T00:00:00Z", "2026-12-21T25:00:00Z", "tomorrow", ""}) {
    EXPECT_THAT(error_from([&] { std::ignore = parse_time(bad); }), Not(IsEmpty())) << bad;
  }
  EXPECT_EQ(parse_duration("1d 12h"), Seconds{129600});
  EXPECT_THAT(error_from([] { std::ignore = parse_duration("48"); }), HasSubstr("'48'"));
}

TEST(Text, EscapesWhatCouldSteerATerminal) {
  EXPECT_THAT(printable("a\x1b[2J\n\xff"), AllOf(Not(HasSubstr("\x1b")), Not(HasSubstr("\n")), Not(HasSubstr("\xff"))));
}

TEST(Csv, NoCellCanActAsAFormula) {
  EXPECT_EQ(format_csv(std::vector<std::string>{"=1+1", " +x", "-x", "@x", "a-b", "a;=b", "q\"q"}),
            "'=1+1, '+x,'-x,'@x,a-b,\"a;'=b\",\"q\"\"q\"\n");
}

TEST(Csv, ReadsQuotesAcrossLines) {
  const auto records = parse_csv("a,\"b\n\"\"c\"\"\",d\n\n,,\ne\n", ',');
  ASSERT_EQ(records.size(), 2);
  EXPECT_THAT(records[0].cells, ElementsAre("a", "b\n\"c\"", "d"));
  EXPECT_EQ(records[1].line, 5);
}

struct IgnoringHandler final : XmlHandler {
  void open(const XmlElement& /*element*/) override {}
  void close(int /*depth*/, std::string_view /*text*/) override {}
};

std::string xml_error(const std::string& document) {
  return error_from([&] {
    IgnoringHandler handler;
    XmlReader reader{handler, {.depth = 2, .text = 1000}};
    reader.feed(document);
    reader.finish();
  });
}

TEST(Xml, RefusesDtdsAndWhatIsPastItsLimits) {
  EXPECT_THAT(xml_error("<!DOCTYPE a [<!ENTITY b 'c'>]><a>&b;</a>"), HasSubstr("DTD"));
  EXPECT_THAT(xml_error("<a><b><c><d/></c></b></a>"), HasSubstr("deeper than 2 levels"));
  EXPECT_THAT(xml_error("<a>" + std::string(2000, 'x') + "</a>"), HasSubstr("limit"));
  EXPECT_THAT(xml_error("<a><b>"), Not(IsEmpty()));
}

TEST(Subprocess, PassesArgumentsAsTheyAreAndStopsAtItsTimeout) {
  EXPECT_EQ(run_process({"echo", "$HOME; `id`"}, Seconds{60}).output, "$HOME; `id`\n");
  const ProcessResult slow = run_process({"sleep", "600"}, Seconds{0});
  EXPECT_EQ(slow.status, std::nullopt);
  EXPECT_THAT(slow.output, HasSubstr("limit"));
}

}  // namespace
}  // namespace press::test

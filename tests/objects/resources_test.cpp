#include "objects/resource_extensions.hpp"
#include "objects/roa.hpp"
#include "tests/kit/expectations.hpp"

namespace press::test {
namespace {

std::string tidy(std::string_view text) { return ResourceSet::parse(text).to_string(); }

TEST(Resources, AreSortedMergedAndSpeltShortest) {
  EXPECT_EQ(tidy("AS3, 10.0.1.0/24, as1-2, 2001:0DB8:0:0::/32, 10.0.0.0-10.0.0.255"),
            "10.0.0.0/23, 2001:db8::/32, AS1-AS3");
  EXPECT_EQ(tidy("10.2.0.0 - 10.2.2.255"), "10.2.0.0-10.2.2.255");
  EXPECT_EQ(tidy("0.0.0.0/1, 128.0.0.0/1, ::/1, 8000::/1"), "0.0.0.0/0, ::/0");
}

TEST(Resources, NameEachMistake) {
  for (const auto& [text, cause] : {std::pair{"10.0.0.1/8", "host bits"},
                                    {"10.0.0.0/33", "impossible length"},
                                    {"10.010.0.0/16", "ambiguous"},
                                    {"10.0.0.9-10.0.0.1", "backwards"},
                                    {"10.0.0.0-::1", "mixes"},
                                    {"10.0.0.0", "not a prefix"},
                                    {"AS4294967296", "not an AS number"},
                                    {"10.0.0.0/8-16", "neither"}}) {
    EXPECT_THAT(error_from([text = text] { tidy(text); }), HasSubstr(cause));
  }
}

TEST(AsNumbers, AreReadInEveryNotation) {
  for (const char* text : {"AS64500", "as64500", "64500", "AS 64500", "0.64500"})
    EXPECT_EQ(Asn::parse(text).number(), 64500);
  EXPECT_EQ(Asn::parse("1.10").number(), 65546);
  EXPECT_EQ(Asn::parse("1.1").number(), 65537);
  EXPECT_EQ(Asn::parse("AS1.0").number(), 65536);
  EXPECT_EQ(Asn::parse("196608.0").number(), 196608);
  EXPECT_THAT(error_from([] { std::ignore = Asn::parse("64500.0"); }), HasSubstr("spreadsheet"));
  for (const char* bad : {"-1", "1.65536", "1e3", "", "AS", "64.050"})
    EXPECT_THAT(error_from([&] { std::ignore = Asn::parse(bad); }), HasSubstr("not an AS"));
}

TEST(RoaPayloads, RefuseWhatNoRoaMaySay) {
  EXPECT_EQ(RoaPayload::parse("10.0.0.0/8-8=>1").to_string(), "10.0.0.0/8 => AS1");
  for (const auto& [text, cause] : {std::pair{"10.0.0.0/8-7 => 1", "too short"},
                                    {"10.0.0.0/8-33 => 1", "too long"},
                                    {"::ffff:0:0/96 => 1", "IPv4-mapped"},
                                    {"10.0.0.0/8- => 1", "dash"},
                                    {"10.0.0.0/8-9.5 => 1", "not a max length"},
                                    {"10.0.0.0/8", "not a ROA"}}) {
    EXPECT_THAT(error_from([text = text] { std::ignore = RoaPayload::parse(text); }), HasSubstr(cause));
  }
}

std::string address_blocks(std::string_view text) { return to_hex(encode_address_blocks({ResourceSet::parse(text)})); }

TEST(ResourceEncoding, FollowsRfc3779) {
  EXPECT_EQ(address_blocks("0.0.0.0/0"), "300b3009040200013003030100");
  // The range of section 2.1.2, which is 129.64.0.0 to 143.255.255.255.
  EXPECT_THAT(address_blocks("129.64.0.0-143.255.255.255"), ::testing::EndsWith("3009030306814003020480"));
  // A maximum of all ones keeps no bit at all.
  EXPECT_THAT(address_blocks("1.0.0.0-255.255.255.255"), ::testing::EndsWith("300703020001030100"));
}

}  // namespace
}  // namespace press::test

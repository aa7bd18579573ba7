#include "validator/routes.hpp"

#include "engine/input/route_dump.hpp"
#include "support/gzip.hpp"
#include "tests/kit/expectations.hpp"

namespace press::test {
namespace {

RouteTable table_of(std::string_view dump, std::uint64_t min_peers = 1) {
  RouteTable table;
  table.add(read_route_dump(source_of(as_bytes(dump)), min_peers));
  return table;
}

TEST(OriginValidation, FollowsRfc6811) {
  OriginValidator validator;
  for (const char* roa : {"10.0.0.0/16-20 => 1", "10.0.0.0/24 => 2", "10.1.0.0/16 => 0"})
    validator.add(RoaPayload::parse(roa));
  const auto verdict = [&](const char* prefix, std::optional<Asn> origin) {
    return name_of(validator.validate({Prefix::parse(prefix), origin}));
  };
  EXPECT_EQ(verdict("10.0.16.0/20", Asn{1}), "valid");
  EXPECT_EQ(verdict("10.0.0.0/24", Asn{2}), "valid");
  EXPECT_EQ(verdict("10.0.16.0/21", Asn{1}), "invalid");
  EXPECT_EQ(verdict("10.0.0.0/16", Asn{2}), "invalid");
  EXPECT_EQ(verdict("10.0.0.0/16", std::nullopt), "invalid");
  EXPECT_EQ(verdict("10.1.0.0/16", Asn{0}), "invalid");
  EXPECT_EQ(verdict("10.0.0.0/15", Asn{1}), "not_found");
  EXPECT_EQ(verdict("a00::/16", Asn{1}), "not_found");
}

TEST(OriginValidation, TellsUnusedAndLooseRoas) {
  const RouteTable routes =
      table_of("1\t10.0.0.0/8\t9\n1\t10.0.0.0/16\t9\n1\t10.0.0.0/17\t9\n1\t10.0.128.0/17\t9\n1\t10.1.0.0/16\t9\n");
  const auto use = [&](const char* roa) { return use_of(RoaPayload::parse(roa), routes, {}); };
  EXPECT_EQ(use("10.0.0.0/16-17 => 1").authorised, 3);
  EXPECT_FALSE(use("10.0.0.0/16-17 => 1").loose);
  EXPECT_TRUE(use("10.0.0.0/16-18 => 1").loose);
  EXPECT_TRUE(use("10.0.0.0/16 => 2").unused);
  EXPECT_FALSE(use("10.0.0.0/16 => 0").unused);
}

TEST(RouteDumps, AreRefusedIfEmptyOrCutOff) {
  EXPECT_THAT(error_from([] { table_of("% only remarks\n"); }), HasSubstr("no routes"));
  EXPECT_THAT(error_from([] { table_of("1\t10.0.0.0/8\t9\n1\t10.0."); }), HasSubstr("is not a route"));
  std::string packed;
  GzipWriter gzip{[&](ByteView chunk) { packed += as_text(chunk); }};
  gzip.write(as_bytes("1\t10.0.0.0/8\t9\n{2,3}\t10.0.0.0/8\t1\n"));
  gzip.finish();
  EXPECT_EQ(table_of(packed + packed).size(), 2);
  EXPECT_EQ(table_of(packed, 2).size(), 1);
  EXPECT_THAT(error_from([&] { table_of(packed.substr(0, packed.size() - 4)); }), HasSubstr("cut off"));
}

TEST(RouteDumps, AreTheSameWhereverAPipeSplitsThem) {
  for (const char* name : {"rib.mrt", "rib.mrt.gz", "rib.mrt.bz2", "bgpdump.txt", "bgpdump-entries.txt"}) {
    const Bytes dump = read_real_file(Path{PRESS_SOURCE_DIRECTORY} / "tests/fuzz/corpus/routes" / name);
    const auto byte_by_byte = [&](const ChunkSink& sink) {
      for (std::size_t at = 0; at < dump.size(); ++at) sink(ByteView{dump}.subspan(at, 1));
    };
    const RouteDump read = read_route_dump(byte_by_byte, 1);
    EXPECT_EQ(read.routes, (std::vector<Route>{{Prefix::parse("192.0.2.0/24"), Asn{64496}}})) << name;
    EXPECT_EQ(read.generated_at, from_unix(1'798'110'000)) << name;
  }
}

TEST(RouteDumps, ReadRealFiles) {
  const auto samples = samples_directory();
  if (!samples) GTEST_SKIP() << "no samples";
  RouteTable table;
  table.add(read_route_dump(source_of(read_real_file(*samples / "roa-lists/ris/2012/riswhoisdump.IPv4")), 1));
  table.add(read_route_dump(source_of(read_real_file(*samples / "roa-lists/ris/2019/riswhoisdump.IPv6")), 1));
  EXPECT_EQ(table.within(Prefix::parse("2402:4000:23a8::/46")).front().to_string(), "2402:4000:23a8::/46 from AS18001");
  EXPECT_EQ(table.within(Prefix::parse("12.12.96.0/20")).front().to_string(), "12.12.96.0/20 from an AS_SET");
}

}  // namespace
}  // namespace press::test

#pragma once

#include "engine/health/status.hpp"
#include "tests/kit/network.hpp"

namespace press::test {

inline constexpr std::string_view kMember = R"(
cas:
  isp: {parent: remote, roas: [10.1.0.0/16 => AS1, 10.129.0.0/16 => AS2]}
  shop: {parent: isp, resources: [10.1.5.0/24], roas: [10.1.5.0/24 => AS3]}
)";
inline constexpr const char* kOwn = "10.1.0.0/16 => AS1";
inline constexpr const char* kSecond = "10.129.0.0/16 => AS2";
inline constexpr const char* kShop = "10.1.5.0/24 => AS3";

struct AsChild : ::testing::Test {
  Network network;
  World& registry = network.add("rir", kRegistry);
  World& member = network.add("isp", kMember);

  void SetUp() override { network.enrol_child(registry, "rir", member, "isp", "10.1.0.0/16"); }
  std::string problems() { return problems_of({.problems = read_status(member.instance()).problems}); }
  std::string warnings() { return problems_of({.problems = read_status(member.instance()).peers.warnings}); }
};

}  // namespace press::test

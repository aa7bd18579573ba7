#pragma once

#include "engine/delegation/peer_rounds.hpp"
#include "engine/operations/child_operations.hpp"
#include "engine/operations/parent_operations.hpp"
#include "protocol/publication.hpp"
#include "tests/kit/world.hpp"

namespace press::test {

constexpr std::string_view kRegistry = R"(
cas:
  root: {trust_anchor: true, resources: [10.0.0.0/8, AS64496-AS64511]}
  rir: {parent: root, resources: [10.0.0.0/9, AS64496-AS64511]}
  nir: {parent: root, resources: [10.128.0.0/9]}
)";

/// Instances that call each other in memory, with signed messages.
class Network {
 public:
  enum class Publishing : std::uint8_t { locally, elsewhere };

  /// It is at <host>.example.net.
  World& add(const std::string& host, std::string_view cas, Publishing publishing = Publishing::locally,
             std::string_view settings = {});
  ChangeReport enrol_child(World& parent, std::string_view parent_ca, World& child, std::string_view ca,
                           std::string_view resources);
  ChangeReport enrol_publisher(World& server, World& client, std::string_view ca, Claim claim = Claim::own_objects);
  static ChangeReport resize(World& parent, std::string_view parent_ca, std::string_view child,
                             std::string_view resources);

  void wait(Seconds duration);
  /// As `renew` does.
  static ChangeReport renew(World& world);
  /// Renews all, from the first to the last, until nothing changes. Any problem fails the test.
  void settle();

  /// The ROA payloads that a validator gets from the first instance's `root`, and what it complains of.
  [[nodiscard]] std::pair<std::vector<std::string>, std::vector<std::string>> validate();
  /// Any complaint fails the test.
  [[nodiscard]] std::vector<std::string> payloads();

  /// These take no calls.
  std::set<World*> down;
  /// These carry out updates and requests, but their answers are lost.
  std::set<World*> mute;
  /// Alters what parents answer, before it is signed.
  std::function<void(updown::Payload&)> tamper;
  /// Every message that was sent.
  std::vector<Bytes> sent;

  Bytes post(const std::string& url, ByteView message);

 private:
  std::vector<std::pair<std::string, std::unique_ptr<World>>> worlds_;
};

}  // namespace press::test

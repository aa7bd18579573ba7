#include "tests/kit/network.hpp"

#include <fmt/core.h>

#include "engine/delegation/messaging/messaging.hpp"
#include "engine/delegation/parent/parent_service.hpp"
#include "engine/delegation/publication_server/publication_service.hpp"
#include "engine/delegation/setup_files.hpp"
#include "engine/operations/publisher_operations.hpp"
#include "engine/operations/renewal.hpp"
#include "engine/operations/repository_operations.hpp"
#include "publisher/repository.hpp"
#include "support/http_client.hpp"
#include "support/text.hpp"
#include "validator/walk.hpp"

namespace press::test {

World& Network::add(const std::string& host, std::string_view cas, Publishing publishing, std::string_view settings) {
  const std::string repository =
      publishing == Publishing::elsewhere
          ? "repository:\n"
          : fmt::format(
                "repository: {{rsync: 'rsync://{0}.example.net/repo/', rrdp: 'https://{0}.example.net/rrdp/'}}\n",
                host);
  auto world = std::make_unique<World>(fmt::format("{}server: {{url: 'http://{}/'}}\n{}", repository, host, settings));
  world->post = [this](const std::string& url, ByteView message) { return post(url, message); };
  if (!worlds_.empty()) world->wait(worlds_.front().second->clock.now() - world->clock.now());
  world->apply(cas);
  return *worlds_.emplace_back(host, std::move(world)).second;
}

Bytes Network::post(const std::string& url, ByteView message) {
  sent.push_back(to_bytes(message));
  const auto parts = split_words(url, "/");
  World& world = *std::ranges::find_if(worlds_, [&](const auto& it) { return it.first == parts.at(1); })->second;
  if (down.contains(&world)) fail("cannot connect");
  Instance& instance = world.instance();
  Bytes answer;
  bool has_effect = false;
  if (parts.at(2) == kUpdownPath) {
    const CaName ca = named(parts.at(3));
    const CaName child = named(parts.at(4));
    if (!instance.cas().delegated_child(ca, child)) throw TurnedAway{"HTTP status 404"};
    const updown::Payload request = receive_from_child(instance, ca, child, message);
    updown::Payload payload = serve_child(instance, ca, child, request,
                                          [&](const ChangeBuilder& it) { return make_change(instance, it, {}); });
    if (tamper) tamper(payload);
    has_effect = !std::holds_alternative<updown::List>(request);
    answer = seal_for_child(instance, ca, child, payload);
  } else {
    if (!instance.publishers().find(named(parts.at(3)))) throw TurnedAway{"HTTP status 404"};
    const ServedQuery served = serve_publisher(instance, named(parts.at(3)), message, {});
    instance.repository().write_out();
    has_effect = served.publication.has_value();
    answer = seal_message(instance, std::nullopt, to_xml(served.reply));
  }
  if (has_effect && mute.contains(&world)) fail("the connection was reset");
  return answer;
}

ChangeReport Network::enrol_child(World& parent, std::string_view parent_ca, World& child, std::string_view ca,
                                  std::string_view resources) {
  wait(1s);
  const setup::ChildRequest request = child_request(child.instance(), named(ca), {});
  parent.run(add_child(named(parent_ca), {named(ca), request.identity, ResourceSet::parse(resources)}));
  return add_parent(child.instance(), named(ca), std::nullopt,
                    parent_response(parent.instance(), named(parent_ca), named(ca), {}), {});
}

ChangeReport Network::enrol_publisher(World& server, World& client, std::string_view ca, Claim claim) {
  wait(1s);
  server.run(add_publisher({named(ca), publisher_request(client.instance(), named(ca), {}).identity}));
  return use_repository(client.instance(), named(ca), repository_response(server.instance(), named(ca), {}), claim, {});
}

ChangeReport Network::resize(World& parent, std::string_view parent_ca, std::string_view child,
                             std::string_view resources) {
  return parent.run(update_child(named(parent_ca), named(child), {.entitlement = ResourceSet::parse(resources)}));
}

void Network::wait(Seconds duration) {
  Time latest{};
  for (const auto& [host, world] : worlds_) latest = std::max(latest, world->clock.now());
  for (const auto& [host, world] : worlds_) world->wait(latest + duration - world->clock.now());
}

ChangeReport Network::renew(World& world) { return renew_in_slices(world.instance(), {}); }

void Network::settle() {
  for (int round = 0; round < 8; ++round) {
    bool moved = false;
    for (const auto& [host, world] : worlds_) {
      const ChangeReport report = renew(*world);
      EXPECT_EQ(problems_of(report), "") << host;
      moved = moved || report.changed || !report.remote.empty();
    }
    if (!moved) return;
  }
  ADD_FAILURE() << "the instances do not come to rest";
}

std::pair<std::vector<std::string>, std::vector<std::string>> Network::validate() {
  wait(0s);
  std::map<std::string, Bytes> files;
  for (const auto& [host, world] : worlds_) {
    for (auto& [path, content] : world->served())
      files.emplace(fmt::format("rsync://{}.example.net/repo/{}", host, path), content);
  }
  World& top = *worlds_.front().second;
  const WalkResult result = walk(Issuer{top.certificate_in("root.cer")}, [&](const Issuer& issuer) {
    const auto read = [&](const std::string& name) {
      const auto found = files.find(issuer.point().directory.str() + name);
      return found == files.end() ? std::nullopt : std::optional{found->second};
    };
    return validate_point(issuer, read, top.clock.now());
  });
  std::pair<std::vector<std::string>, std::vector<std::string>> seen;
  for (const RoaPayload& payload : result.payloads.roas) seen.first.push_back(payload.to_string());
  for (const Fault& fault : result.faults) seen.second.push_back(fault.to_string());
  return seen;
}

std::vector<std::string> Network::payloads() {
  auto [found, complaints] = validate();
  EXPECT_THAT(complaints, IsEmpty());
  return found;
}

}  // namespace press::test

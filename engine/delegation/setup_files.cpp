#include "engine/delegation/setup_files.hpp"

#include <fmt/core.h>

#include "engine/delegation/messaging/identity.hpp"
#include "support/text.hpp"

namespace press {
namespace {

template <class Wanted>
Wanted read_setup_file(ByteView file, std::string_view wanted) {
  setup::Document document = setup::parse(file);
  if (auto* found = std::get_if<Wanted>(&document)) return std::move(*found);
  if (const auto* refusal = std::get_if<setup::Refusal>(&document))
    reject_input("the other side declined the request: " + in_quotes(refusal->reason), "ask its operator why");
  constexpr std::array kTakers{"child add", "parent add", "publisher add", "repository use"};
  reject_input(
      fmt::format("it is a {}, not a {}", name_of(document), wanted),
      fmt::format("`rpki-press {}` takes that, on the side that it was made for", kTakers.at(document.index())));
}

std::string service_uri(const Settings& settings, std::string_view path) {
  if (!settings.server.url) {
    reject_input(
        "server.url is not set, so the response cannot say where to call",
        "give the URL at which others reach " + the_operation("serve") + ", like https://rpki.example.net:8323/");
  }
  return *settings.server.url + std::string{path};
}

}  // namespace

setup::ChildRequest read_child_request(ByteView file) {
  return read_setup_file<setup::ChildRequest>(file, "child_request");
}
setup::ParentResponse read_parent_response(ByteView file) {
  return read_setup_file<setup::ParentResponse>(file, "parent_response");
}
setup::PublisherRequest read_publisher_request(ByteView file) {
  return read_setup_file<setup::PublisherRequest>(file, "publisher_request");
}
setup::RepositoryResponse read_repository_response(ByteView file) {
  return read_setup_file<setup::RepositoryResponse>(file, "repository_response");
}

void require_remote_ca(Instance& instance, const CaName& ca) {
  if (instance.cas().get(ca).settings.kind != CaKind::remote)
    reject_input(ca.str() + " takes no remote parents", "declare a CA with `parent: remote`");
}

void require_movable_ca(Instance& instance, const CaName& ca) {
  if (instance.cas().get(ca).settings.kind == CaKind::trust_anchor)
    reject_input(ca.str() + " is a trust anchor, whose TAL names this instance's repository", "move the CAs below it");
}

setup::ChildRequest child_request(Instance& instance, const CaName& ca) {
  require_remote_ca(instance, ca);
  return {std::nullopt, PeerHandle::parse(ca.str()), own_identity(instance, ca)};
}

setup::PublisherRequest publisher_request(Instance& instance, const CaName& ca) {
  require_movable_ca(instance, ca);
  return {std::nullopt, PeerHandle::parse(ca.str()), own_identity(instance, ca)};
}

setup::ParentResponse parent_response(Instance& instance, const CaName& ca, const CaName& child,
                                      std::optional<std::string> tag) {
  return {std::move(tag), service_uri(instance.settings(), fmt::format("{}/{}/{}", kUpdownPath, ca.str(), child.str())),
          PeerHandle::parse(ca.str()), PeerHandle::parse(child.str()), own_identity(instance, ca)};
}

setup::RepositoryResponse repository_response(Instance& instance, const CaName& publisher,
                                              std::optional<std::string> tag) {
  const Settings& settings = instance.settings();
  if (!settings.repository.exists)
    reject_input("this instance has no repository to publish in", "set repository.rsync and repository.rrdp");
  return {std::move(tag),
          service_uri(settings, fmt::format("{}/{}", kPublicationPath, publisher.str())),
          PeerHandle::parse(publisher.str()),
          settings.repository.rsync / Publisher{publisher}.space(),
          instance.repository().notification_uri(),
          own_identity(instance, std::nullopt)};
}

CaName publisher_name_for(const setup::PublisherRequest& request, std::string_view chosen) {
  if (!chosen.empty()) return CaName::parse(chosen);
  if (auto name = name_for(request.publisher)) return std::move(*name);
  reject_input("its handle " + in_quotes(request.publisher.str()) + " is unfit for a path",
               "give the publisher a name");
}

std::optional<CaName> name_for(const PeerHandle& handle) {
  std::optional<CaName> name;
  Problems{}.attempt({}, [&] { name = CaName::parse(replace_all(handle.str(), "/", "-")); });
  return name;
}

}  // namespace press

#include "engine/delegation/setup_files.hpp"

#include <fmt/core.h>

#include "engine/delegation/messaging/identity.hpp"
#include "publisher/repository.hpp"
#include "support/text.hpp"

namespace press {
namespace {

std::string service_uri(const Settings& settings, std::string_view path) {
  return require_server_url(settings).append(path);
}

}  // namespace

std::string require_server_url(const Settings& settings) {
  if (!settings.server.url) {
    reject_input(
        "server.url is not set, so the response cannot say where to call",
        "give the URL at which others reach " + the_operation("serve") + ", like https://rpki.example.net:8323/");
  }
  return *settings.server.url;
}

void require_own_repository(const Settings& settings) {
  if (!settings.repository.exists)
    reject_input("this instance has no repository to publish in", "set repository.rsync and repository.rrdp");
}

void require_remote_ca(Instance& instance, const CaName& ca) {
  if (instance.cas().get(ca).settings.kind != CaKind::remote)
    reject_input(ca.str() + " takes no remote parents", "declare a CA with `parent: remote`");
}

void require_movable_ca(Instance& instance, const CaName& ca) {
  if (instance.cas().get(ca).settings.kind == CaKind::trust_anchor)
    reject_input(ca.str() + " is a trust anchor, whose TAL names this instance's repository", "move the CAs below it");
}

setup::ChildRequest child_request(Instance& instance, const CaName& ca, const Actor& actor) {
  require_remote_ca(instance, ca);
  return {std::nullopt, PeerHandle::parse(ca.str()), ensure_identity(instance, ca, actor)};
}

setup::PublisherRequest publisher_request(Instance& instance, const CaName& ca, const Actor& actor) {
  require_movable_ca(instance, ca);
  return {std::nullopt, PeerHandle::parse(ca.str()), ensure_identity(instance, ca, actor)};
}

setup::ParentResponse parent_response(Instance& instance, const CaName& ca, const CaName& child, const Actor& actor,
                                      std::optional<std::string> tag) {
  return {std::move(tag), service_uri(instance.settings(), fmt::format("{}/{}/{}", kUpdownPath, ca.str(), child.str())),
          PeerHandle::parse(ca.str()), PeerHandle::parse(child.str()), ensure_identity(instance, ca, actor)};
}

setup::RepositoryResponse repository_response(Instance& instance, const CaName& publisher, const Actor& actor,
                                              std::optional<std::string> tag) {
  const Settings& settings = instance.settings();
  require_own_repository(settings);
  return {std::move(tag),
          service_uri(settings, fmt::format("{}/{}", kPublicationPath, publisher.str())),
          PeerHandle::parse(publisher.str()),
          settings.repository.rsync / Publisher{publisher}.space(),
          instance.repository().notification_uri(),
          ensure_identity(instance, std::nullopt, actor)};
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

#include "engine/client_operations.hpp"

#include <fmt/core.h>

#include "engine/parent_service.hpp"
#include "engine/state_write.hpp"
#include "publisher/publisher_space.hpp"
#include "support/text.hpp"

namespace press {
namespace {

bool is_under_remote_parents(CaStore& cas, Ca ca) {
  while (ca.settings.parent) ca = cas.get(*ca.settings.parent);
  return ca.settings.kind == CaKind::remote;
}

ChangeRequest request_for_child(Instance& instance, const CaName& name, const ResourceSet& former, Child child) {
  const Ca ca = instance.cas().get(name);
  ChangeRequest request;
  if (const ResourceSet excess = child.entitlement - former - ca.held(); !excess.empty()) {
    const std::string cause =
        fmt::format("{} is given {}, which {} does not hold", child.name.str(), excess.summary(), name.str());
    // What remote parents will give is not known here.
    if (!is_under_remote_parents(instance.cas(), ca))
      reject_input(cause, "take it out, or add it to the resources of " + name.str());
    request.notes.push_back(cause + " at present");
  }
  const CaName child_name = child.name;
  request.edits[name].children.emplace(child_name, ChildEdit{std::move(child)});
  return request;
}

ChangeReport record_for_publisher(Instance& instance, Action action, std::string detail, const Actor& actor,
                                  std::optional<Sequence> publication = std::nullopt) {
  const Event event{publishers_name(), action, "publisher", std::move(detail)};
  instance.history().record(event, actor, instance.now(), publication);
  return {.changed = true, .events = {event}, .publication = publication};
}

}  // namespace

Operation add_child(CaName ca, Child child) {
  return [ca = std::move(ca), child = std::move(child)](Instance& instance, Time /*now*/) {
    const auto existing = instance.cas().delegated_child(ca, child.name);
    if (!existing) return request_for_child(instance, ca, {}, child);
    if (existing->identity != child.identity || existing->entitlement != child.entitlement) {
      refuse(fmt::format("{} has a child named {} already, with another identity or other resources", ca.str(),
                         child.name.str()),
             "change it with `rpki-press child update`, or choose another name");
    }
    return ChangeRequest{};
  };
}

Operation update_child(CaName ca, CaName name, ChildUpdate update) {
  return [ca = std::move(ca), name = std::move(name), update = std::move(update)](Instance& instance, Time /*now*/) {
    Child child = get_child(instance, ca, name);
    const ResourceSet former = child.entitlement;
    child.identity = update.identity.value_or(child.identity);
    child.entitlement = update.entitlement.value_or(former);
    return request_for_child(instance, ca, former, std::move(child));
  };
}

Operation remove_child(CaName ca, CaName name) {
  return [ca = std::move(ca), name = std::move(name)](Instance& instance, Time /*now*/) {
    ChangeRequest request;
    if (instance.cas().delegated_child(instance.cas().get(ca).name, name)) {
      request.edits[ca].children.emplace(name, ChildEdit{});
    } else {
      request.notes.push_back(fmt::format("{} has no delegated child named {}", ca.str(), name.str()));
    }
    return request;
  };
}

ChangeReport add_publisher(Instance& instance, const Publisher& publisher, const Actor& actor) {
  StateWrite write{instance};
  PublisherStore publishers{instance.database()};
  if (const auto existing = publishers.find(publisher.name)) {
    if (*existing == publisher) return {};
    refuse(fmt::format("there is a publisher named {} already, with another identity or quota", existing->name.str()),
           "change it with `rpki-press publisher update`, or choose another name with --name");
  }
  publishers.save(publisher);
  ChangeReport report = record_for_publisher(instance, Action::added, publisher.name.str(), actor);
  write.commit();
  return report;
}

ChangeReport update_publisher(Instance& instance, const CaName& name, const std::function<void(Publisher&)>& change,
                              const Actor& actor) {
  StateWrite write{instance};
  PublisherStore publishers{instance.database()};
  const Publisher former = publishers.get(name);
  Publisher publisher = former;
  change(publisher);
  if (publisher == former) return {};
  publishers.save(publisher);
  const bool has_new_identity = publisher.identity != former.identity;
  ChangeReport report = record_for_publisher(instance, Action::changed,
                                             former.name.str() + (has_new_identity ? " identity" : " quota"), actor);
  write.commit();
  return report;
}

ChangeReport remove_publisher(Instance& instance, const CaName& name, const ChangeOptions& options) {
  PublisherStore publishers{instance.database()};
  if (!publishers.find(name)) return {.notes = {"there is no publisher named " + name.str()}};
  StateWrite write{instance};
  const Publisher publisher = publishers.get(name);
  PublisherSpace space{instance.database(), publisher, instance.settings().repository.rsync};
  const NetChange change = space.change_to({});
  std::optional<Sequence> publication;
  if (!change.empty()) {
    publication = instance.repository().begin(options.public_within);
    space.apply(change, *publication, instance.now());
  }
  publishers.remove(publisher.name);
  instance.contacts().forget(PeerId::publisher(publisher.name));
  ChangeReport report = record_for_publisher(instance, Action::removed,
                                             publisher.name.str() + ", with " + count_of(change.size(), "object"),
                                             options.actor, publication);
  write.commit();
  return report;
}

}  // namespace press

#include "engine/operations/child_operations.hpp"

#include <fmt/core.h>

#include "engine/delegation/parent/parent_service.hpp"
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
      reject_input(ProblemCode{"resources_not_held"}, cause, "take it out, or add it to the resources of " + name.str(),
                   PeerId::child(name, child.name).subject());
    request.notes.push_back(cause + " at present");
  }
  const CaName child_name = child.name;
  request.edits[name].children.emplace(child_name, ChildEdit{std::move(child)});
  return request;
}

/// Publishers have no version, so a change that got in first is noticed by comparing.
ChangeRequest replace_publisher(Instance& instance, const CaName& name, std::optional<Publisher> after, Event event) {
  ChangeRequest request{.events = {std::move(event)}};
  request.with_commit = [&instance, name, before = PublisherStore{instance.database()}.find(name),
                         after = std::move(after)] {
    PublisherStore publishers{instance.database()};
    const bool leaves_files =
        !after && before &&
        PublisherSpace{instance.database(), *before, instance.settings().repository.rsync}.volume().objects > 0;
    if (publishers.find(name) != before || leaves_files)
      fail(fmt::format("the publisher {} changed while this ran", name.str()), "nothing was changed; try again");
    if (after) {
      publishers.save(*after);
    } else {
      publishers.remove(name);
      instance.contacts().forget(PeerId::publisher(name));
    }
  };
  return request;
}

}  // namespace

ChangeBuilder add_child(CaName ca, Child child) {
  return [ca = std::move(ca), child = std::move(child)](Instance& instance, Time /*now*/) {
    const auto existing = instance.cas().delegated_child(ca, child.name);
    if (!existing) return request_for_child(instance, ca, {}, child);
    if (existing->identity != child.identity || existing->entitlement != child.entitlement) {
      refuse(ProblemCode{"name_taken"},
             fmt::format("{} has a child named {} already, with another identity or other resources", ca.str(),
                         child.name.str()),
             "change it with " + the_operation("child update") + ", or choose another name");
    }
    return ChangeRequest{};
  };
}

ChangeBuilder update_child(CaName ca, CaName name, ChildUpdate update) {
  return [ca = std::move(ca), name = std::move(name), update = std::move(update)](Instance& instance, Time /*now*/) {
    Child child = get_child(instance, ca, name);
    if (update.entitlement && instance.settings().offline) {
      refuse(ProblemCode{"wrong_side"}, "an offline anchor's children are resized in a ceremony",
             "on the online side, give " + the_operation("anchor request") + " the list with --resources");
    }
    const ResourceSet former = child.entitlement;
    child.identity = update.identity.value_or(child.identity);
    child.entitlement = update.entitlement.value_or(former);
    return request_for_child(instance, ca, former, std::move(child));
  };
}

ChangeBuilder remove_child(CaName ca, CaName name) {
  return [ca = std::move(ca), name = std::move(name)](Instance& instance, Time /*now*/) {
    ChangeRequest request;
    if (instance.cas().delegated_child(instance.cas().get(ca).name, name)) {
      request.edits[ca].children.emplace(name, ChildEdit{});
    } else {
      request.notes.push_back(fmt::format(
          "{} has no delegated child named {}, so nothing was revoked; check the spelling", ca.str(), name.str()));
    }
    return request;
  };
}

ChangeBuilder add_publisher(Publisher publisher) {
  return [publisher = std::move(publisher)](Instance& instance, Time /*now*/) {
    const auto existing = PublisherStore{instance.database()}.find(publisher.name);
    if (!existing)
      return replace_publisher(instance, publisher.name, publisher,
                               {publishers_name(), Action::added, "publisher", publisher.name.str()});
    if (*existing != publisher) {
      refuse(ProblemCode{"name_taken"},
             fmt::format("there is a publisher named {} already, with another identity or quota", existing->name.str()),
             "change it with " + the_operation("publisher update") + ", or choose another name");
    }
    return ChangeRequest{};
  };
}

ChangeBuilder update_publisher(CaName name, std::function<void(Publisher&)> change) {
  return [name = std::move(name), change = std::move(change)](Instance& instance, Time /*now*/) {
    const Publisher former = PublisherStore{instance.database()}.get(name);
    Publisher publisher = former;
    change(publisher);
    if (publisher == former) return ChangeRequest{};
    const std::string detail = former.name.str() + (publisher.identity != former.identity ? " identity" : " quota");
    return replace_publisher(instance, former.name, publisher,
                             {publishers_name(), Action::changed, "publisher", detail});
  };
}

ChangeBuilder remove_publisher(CaName name) {
  return [name = std::move(name)](Instance& instance, Time /*now*/) {
    const auto publisher = PublisherStore{instance.database()}.find(name);
    if (!publisher)
      return ChangeRequest{
          .notes = {"there is no publisher named " + name.str() + ", so nothing was withdrawn; check the spelling"}};
    const auto files =
        PublisherSpace{instance.database(), *publisher, instance.settings().repository.rsync}.list().objects;
    const std::string detail = publisher->name.str() + ", with " + count_of(files.size(), "object");
    ChangeRequest request = replace_publisher(instance, publisher->name, std::nullopt,
                                              {publishers_name(), Action::removed, "publisher", detail});
    for (const auto& [uri, hash] : files) request.foreign_files.try_emplace(RsyncUri::parse(uri));
    return request;
  };
}

}  // namespace press

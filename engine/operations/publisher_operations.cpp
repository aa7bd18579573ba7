#include "engine/operations/publisher_operations.hpp"

#include <fmt/core.h>

#include "engine/state/history.hpp"
#include "engine/state/state_write.hpp"
#include "publisher/publisher_space.hpp"
#include "support/text.hpp"

namespace press {
namespace {

/// Publishers have no version, so a change that got in first is noticed by comparing.
ChangeRequest replace_publisher(Instance& instance, const CaName& name, std::optional<Publisher> after, Event event) {
  ChangeRequest request{.named = {.peers = {name}}, .events = {std::move(event)}};
  request.with_commit = [&instance, name, before = instance.publishers().find(name),
                         after = std::move(after)](StateWrite& write) {
    PublisherStore& publishers = write.publishers();
    const bool leaves_files =
        !after && before &&
        PublisherSpace{instance.objects(), *before, instance.settings().repository.rsync}.volume().objects > 0;
    if (publishers.find(name) != before || leaves_files)
      fail(fmt::format("the publisher {} changed while this ran", name.str()), "nothing was changed; try again");
    if (after) {
      publishers.save(*after);
    } else {
      publishers.remove(name);
      write.contacts().forget(PeerId::publisher(name));
    }
  };
  return request;
}

std::string quota_change(const Publisher& former, const Publisher& present) {
  std::string text;
  if (present.max_objects && present.max_objects != former.max_objects)
    text += fmt::format(", at most {} files", *present.max_objects);
  if (present.max_size && present.max_size != former.max_size)
    text += fmt::format(", at most {} bytes", *present.max_size);
  return text;
}

}  // namespace

ChangeBuilder add_publisher(Publisher publisher) {
  return [publisher = std::move(publisher)](Instance& instance, Time /*now*/) {
    const auto existing = instance.publishers().find(publisher.name);
    if (!existing)
      return replace_publisher(instance, publisher.name, publisher,
                               {publishers_name(), Action::added, "publisher", publisher.name.str()});
    if (*existing != publisher) {
      refuse(ProblemCode{"name_taken"},
             fmt::format("there is a publisher named {} already, with another identity or quota", existing->name.str()),
             "change it with " + the_operation("publisher update") + ", or choose another name",
             PeerId::publisher(existing->name).subject());
    }
    return ChangeRequest{};
  };
}

ChangeBuilder update_publisher(CaName name, std::function<void(Publisher&)> change) {
  return [name = std::move(name), change = std::move(change)](Instance& instance, Time /*now*/) {
    const Publisher former = instance.publishers().get(name);
    Publisher publisher = former;
    change(publisher);
    if (publisher == former) return ChangeRequest{};
    const std::string detail = former.name.str() +
                               (publisher.identity != former.identity ? ", with a new identity" : "") +
                               quota_change(former, publisher);
    ChangeRequest request =
        replace_publisher(instance, former.name, publisher, {publishers_name(), Action::changed, "publisher", detail});
    const Volume held = PublisherSpace{instance.objects(), former, instance.settings().repository.rsync}.volume();
    if (const Volume quota = publisher.quota(held); held.objects > quota.objects || held.bytes > quota.bytes) {
      request.notes.push_back(
          fmt::format("{} has {} of {} bytes, which is over its quota; they stay, but it can add none",
                      former.name.str(), count_of(held.objects, "object"), held.bytes));
    }
    return request;
  };
}

ChangeBuilder remove_publisher(CaName name) {
  return [name = std::move(name)](Instance& instance, Time /*now*/) {
    const auto publisher = instance.publishers().find(name);
    if (!publisher)
      return ChangeRequest{
          .notes = {"there is no publisher named " + name.str() + ", so nothing was withdrawn; check the spelling"}};
    const auto files =
        PublisherSpace{instance.objects(), *publisher, instance.settings().repository.rsync}.list().objects;
    const std::string detail = publisher->name.str() + ", with " + count_of(files.size(), "object");
    ChangeRequest request = replace_publisher(instance, publisher->name, std::nullopt,
                                              {publishers_name(), Action::removed, "publisher", detail});
    for (const auto& [uri, hash] : files) request.foreign_files.try_emplace(RsyncUri::parse(uri));
    return request;
  };
}

}  // namespace press

#include "engine/delegation/publication_server/publication_service.hpp"

#include "engine/delegation/messaging/messaging.hpp"
#include "engine/state/state_copies.hpp"
#include "engine/state/state_write.hpp"
#include "publisher/publisher_space.hpp"

namespace press {
namespace {

ServedQuery apply_update(Instance& instance, const Publisher& verified, const publication::Update& update,
                         Seconds public_within) {
  const Settings& settings = instance.settings();
  StateWrite write{instance};
  const auto publisher = instance.publishers().find(verified.name);
  if (!publisher || publisher->identity != verified.identity)
    return {
        publication::ErrorReport{publication::Code::permission_failure, {}, "the publisher was removed or replaced"}};
  PublisherSpace space{instance.objects(), *publisher, settings.repository.rsync};
  auto verdict = space.judge(update, publisher->quota(settings.peers.quota), settings.peers.largest_object);
  if (auto* report = std::get_if<publication::ErrorReport>(&verdict)) return {std::move(*report)};
  const NetChange& change = std::get<NetChange>(verdict);
  if (change.empty()) return {publication::Success{}};
  const Sequence publication = write.open_publication(Incremental{public_within});
  space.apply(change, write.objects(), write.publishers(), publication, instance.now());
  write.commit();
  return {publication::Success{}, publication};
}

}  // namespace

ServedQuery serve_publisher(Instance& instance, const CaName& name, ByteView body, Seconds public_within) {
  const Publisher publisher = instance.publishers().get(name);
  const SignedMessage message = SignedMessage::decode(body);
  publication::Query query;
  auto blame = publication::Code::bad_cms_signature;
  try {
    message.verify(publisher.identity, instance.now());
    note_message(instance, PeerId::publisher(publisher.name), message);
    blame = publication::Code::xml_error;
    query = publication::parse_query(message.xml());
  } catch (const Error& error) {
    if (error.kind() != ErrorKind::bad_input) throw;
    return {publication::ErrorReport{blame, {}, error.problems().front().cause}};
  }
  mend_rows_for(instance, PeerId::publisher(publisher.name));
  if (const auto* update = std::get_if<publication::Update>(&query))
    return apply_update(instance, publisher, *update, public_within);
  return {PublisherSpace{instance.objects(), publisher, instance.settings().repository.rsync}.list()};
}

}  // namespace press

#include "engine/delegation/child/certificate_requests.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "engine/state/contact_store.hpp"
#include "engine/state/state_write.hpp"
#include "support/text.hpp"

namespace press {
namespace {

Remedy when_asked_again(const ParentLink& link, Time due) {
  return fmt::format("tell its operator; it is asked again at {}, or at once by ", format_time(due)) +
         the_operation("parent refresh", link.ca.str() + " " + link.name.str());
}

}  // namespace

CertificateRequests::CertificateRequests(Instance& instance, const ParentLink& link)
    : instance_(instance), link_(link), records_(instance.dialogues().requests(link)), stored_(records_) {}

std::map<KeyId, Certification> CertificateRequests::matured(const Ca& ca) const {
  std::map<KeyId, Certification> certificates;
  for (const CaKey* key : ca.all_keys()) {
    const auto record = records_.find(key->id());
    if (record == records_.end() || record->second.starts_at.value_or(Time::max()) - kBackdating > instance_.now())
      continue;
    Problems{}.attempt({}, [&] {
      const updown::Message kept = updown::parse(record->second.early);
      if (const auto* list = std::get_if<updown::ListResponse>(&kept.payload);
          list != nullptr && !list->classes.empty())
        certificates.emplace(key->id(), accept_certificate(*key, list->classes.front(), instance_.now()));
    });
  }
  return certificates;
}

void CertificateRequests::keep_only(const Ca& ca, const std::vector<ClassKey>& wanted) {
  std::set<KeyId> present;
  for (const CaKey* key : ca.all_keys()) present.insert(key->id());
  std::erase_if(records_, [&](const auto& entry) { return !present.contains(entry.first); });
  for (const ClassKey& each : wanted) present.erase(each.key.id());
  for (auto& [id, record] : records_) {
    // An offered end that slides needs the date of the last request, also when one poll has found nothing to ask for.
    if (present.contains(id))
      record = {.asked_at = record.asked_at, .left_in = record.left_in, .offered_end = record.offered_end};
    if (record.starts_at && *record.starts_at - kBackdating <= instance_.now()) {
      record.early.clear();
      record.starts_at.reset();
    }
  }
  store();
}

bool CertificateRequests::admit(const CaKey& key, const updown::Class& offer, std::vector<std::string>& notes) {
  const Time now = instance_.now();
  const KeyAssessment listed = assess_key(key, offer, now);
  RequestRecord& record = records_[key.id()];
  if (listed.starts_at && record.starts_at != listed.starts_at) {
    keep_for_later(record, offer, *listed.starts_at);
    store();
  }
  const Time due = next_request(record, offer, listed, now);
  if (due <= now) return true;
  if (record.starts_at) {
    note_early(key, *record.starts_at, notes);
    return false;
  }
  if (listed.need == Need::refresh && record.refusal.empty()) return false;
  first_due_ = std::min(first_due_, due);
  if (!record.refusal.empty()) fail(record.refusal, when_asked_again(link_, due));
  if (!listed.usable) {
    fail(listed.is_listed ? listed.fault : "its list lacks the certificate that it issued for key " + key.id().hex(),
         when_asked_again(link_, due));
  }
  notes.push_back(fmt::format(
      "{} offers {}, but leaves that out of the certificate: {}", PeerId::parent(link_.ca, link_.name).to_string(),
      (offer.resources - listed.usable->resources).summary(), when_asked_again(link_, due).to_string()));
  return false;
}

std::optional<Certification> CertificateRequests::take(const CaKey& key, const updown::Class& offer,
                                                       const updown::Class& answer, std::vector<std::string>& notes) {
  const Time now = instance_.now();
  const KeyAssessment issued = assess_key(key, answer, now);
  RequestRecord& record = records_[key.id()];
  record = record_request(record, offer, assess_key(key, offer, now), issued, now);
  record.refusal = printable(record.refusal);
  if (!issued.usable && issued.starts_at) {
    keep_for_later(record, answer, *issued.starts_at);
    note_early(key, *issued.starts_at, notes);
  }
  store();
  if (!record.refusal.empty()) fail(record.refusal, when_asked_again(link_, next_request(record, offer, issued, now)));
  return issued.usable;
}

void CertificateRequests::keep_for_later(RequestRecord& record, const updown::Class& answer, Time start) const {
  record.early = to_xml(updown::Message{link_.parent.str(), link_.child.str(), updown::ListResponse{{answer}}});
  record.starts_at = start;
}

void CertificateRequests::note_early(const CaKey& key, Time start, std::vector<std::string>& notes) {
  first_due_ = std::min(first_due_, start - kBackdating);
  notes.push_back(
      fmt::format("{} has certified the key {} from {}, which lies ahead; the certificate is kept until then",
                  PeerId::parent(link_.ca, link_.name).to_string(), key.id().hex(), format_time(start)));
}

void CertificateRequests::store() {
  if (records_ == stored_) return;
  StateWrite write{instance_, OldState::accept};
  write.dialogues().save(link_, records_);
  write.commit();
  stored_ = records_;
}

}  // namespace press

#pragma once

#include "ca/parent_dialogue.hpp"
#include "engine/state/dialogue_store.hpp"
#include "engine/state/instance.hpp"

namespace press {

/// Paces the requests for certificates during one call to a parent, and keeps the certificates that have not begun yet.
class CertificateRequests {
 public:
  CertificateRequests(Instance& instance, const ParentLink& link);

  /// Returns the kept certificates whose time has come.
  [[nodiscard]] std::map<KeyId, Certification> matured(const Ca& ca) const;
  /// Ends the waits of all keys but those that still need a certificate.
  void keep_only(const Ca& ca, const std::vector<ClassKey>& wanted);

  /// Returns whether to ask now. If not, it adds a note where payloads wait, or throws what is still wrong.
  [[nodiscard]] bool admit(const CaKey& key, const updown::Class& offer, std::vector<std::string>& notes);
  /// Returns the certificate in an answer, or nothing if it is kept for later. Throws if it is unusable.
  [[nodiscard]] std::optional<Certification> take(const CaKey& key, const updown::Class& offer,
                                                  const updown::Class& answer, std::vector<std::string>& notes);

  /// Returns when the first wait ends that this call has met.
  [[nodiscard]] Time first_due() const { return first_due_; }

 private:
  void keep_for_later(RequestRecord& record, const updown::Class& answer, Time start) const;
  void note_early(const CaKey& key, Time start, std::vector<std::string>& notes);
  void store();

  Instance& instance_;
  const ParentLink& link_;
  std::map<KeyId, RequestRecord> records_;
  std::map<KeyId, RequestRecord> stored_;
  Time first_due_ = Time::max();
};

}  // namespace press

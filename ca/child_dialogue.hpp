#pragma once

#include "ca/ca_store.hpp"
#include "ca/class_offers.hpp"
#include "ca/pending_files.hpp"
#include "protocol/updown.hpp"

namespace press {

struct ParentPolicy {
  Timing timing;
  /// A child may publish below this instance's own base only as a publisher.
  std::optional<RsyncUri> own_base;
  bool allow_local_uris = false;
};

/// Records what a child has lost because its parent's own parent took it away, which may be an accident.
struct TakenResources {
  ResourceSet resources;
  Time since{};
};

/// Works out what a parent says to one child (RFC 6492 section 3). It reads committed state, and changes nothing.
class ChildDialogue {
 public:
  ChildDialogue(const CaStore& cas, PublishedFiles& files, Ca parent, Child child, ParentPolicy policy, Time now,
                TakenResources taken = {})
      : cas_(cas),
        files_(files),
        parent_(std::move(parent)),
        child_(std::move(child)),
        policy_(std::move(policy)),
        now_(now),
        taken_(std::move(taken)) {}

  [[nodiscard]] updown::ListResponse list() const;
  /// A verdict is the edit that grants a request, or the error that declines it.
  using Verdict = std::variant<ChildEdit, updown::ErrorResponse>;
  [[nodiscard]] Verdict judge(const updown::Issue& issue) const;
  [[nodiscard]] Verdict judge(const updown::Revoke& revoke) const;
  /// Returns the answer to an issue request, once its edit is committed.
  [[nodiscard]] updown::Payload issued(const std::string& class_name, const KeyId& key) const;

 private:
  /// Describes a class, or returns nothing if the child may hold nothing in it. With `only`, lists that key's
  /// certificate alone.
  [[nodiscard]] std::optional<updown::Class> describe(const std::string& class_name, const ClassOffer& offered,
                                                      const std::optional<KeyId>& only) const;
  /// Returns our last certificate in a class, with the resources that the child had in it, if our own parent has lately
  /// taken all of those away.
  [[nodiscard]] std::optional<Certification> lately_lost(const std::string& class_name) const;
  /// Describes a class that the child has lately lost, without certificates, if it had one under this name.
  [[nodiscard]] std::optional<updown::Class> describe_suspended(const std::string& name) const;
  /// Returns the class that the child is offered under a name, with that offer.
  [[nodiscard]] std::optional<std::pair<std::string, ClassOffer>> find_offer(const std::string& name) const;
  [[nodiscard]] ChildKey read_request(const updown::Issue& issue) const;

  const CaStore& cas_;
  PublishedFiles& files_;
  Ca parent_;
  Child child_;
  ParentPolicy policy_;
  Time now_;
  TakenResources taken_;
};

}  // namespace press

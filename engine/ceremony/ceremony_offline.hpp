#pragma once

#include "engine/change/change.hpp"
#include "protocol/ceremony.hpp"
#include "protocol/signed_message.hpp"

namespace press {

/// Runs the offline side of a ceremony, in which one trust anchor answers one request.
class Ceremony {
 public:
  /// Throws unless the request is unaltered, later than the last one, and from a known child (or any, with `enrol`).
  Ceremony(Instance& instance, CaName anchor, ByteView request, bool enrol);

  /// Says what sign() would do, in plain words, a sentence a line. Changes nothing.
  [[nodiscard]] std::vector<std::string> describe() const;
  /// Returns the response. A request is signed only once.
  [[nodiscard]] Bytes sign(const Actor& actor) const;

 private:
  [[nodiscard]] ChildEdit grant(const std::optional<Child>& known) const;
  [[nodiscard]] ChangeRequest change(Time now) const;
  [[nodiscard]] ceremony::Response response() const;

  Instance& instance_;
  CaName anchor_;
  SignedMessage message_;
  ceremony::Request request_;
  bool enrol_;
};

}  // namespace press

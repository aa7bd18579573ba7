#pragma once

#include <variant>

#include "objects/aspa.hpp"
#include "objects/checklist.hpp"
#include "objects/cms.hpp"
#include "objects/ghostbusters.hpp"
#include "objects/manifest.hpp"
#include "objects/roa.hpp"
#include "objects/tak.hpp"

namespace press {

/// This struct describes a CMS signed object of any registered type (RFC 6488).
struct SignedObject {
  using Content = std::variant<Manifest, Roa, Aspa, Tak, Ghostbusters, Checklist>;

  Signed<Certificate> certificate;
  std::optional<Time> signing_time;
  Content content;
  CmsForm form;

  [[nodiscard]] ObjectType type() const;
};

/// Throws an input error if the bytes are no signed object. Reports each rule broken that needs no issuer or clock.
[[nodiscard]] SignedObject decode_signed_object(ByteView bytes, Findings& findings,
                                                CheckedBy library = CheckedBy::botan);

}  // namespace press

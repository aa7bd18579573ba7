#include "objects/name.hpp"

#include <fmt/core.h>
#include <openssl/x509.h>

#include "objects/oids.hpp"
#include "support/asn1.hpp"
#include "support/der.hpp"
#include "support/text.hpp"

namespace press {
namespace {

struct Attribute {
  int nid;
  int string_type;
  std::string value;
};

asn1::Owned<X509_NAME> decode(ByteView der) {
  return asn1::decode<X509_NAME>(der, ASN1_ITEM_rptr(X509_NAME), "a name");
}

std::vector<Attribute> attributes_of(ByteView der) {
  const auto name = decode(der);
  std::vector<Attribute> attributes;
  for (int i = 0; i < X509_NAME_entry_count(name.get()); ++i) {
    const X509_NAME_ENTRY* entry = X509_NAME_get_entry(name.get(), i);
    const ASN1_STRING* value = X509_NAME_ENTRY_get_data(entry);
    attributes.push_back({OBJ_obj2nid(X509_NAME_ENTRY_get_object(entry)), ASN1_STRING_type(value),
                          std::string{as_text(asn1::view(value))}});
  }
  return attributes;
}

Bytes attribute(std::string_view type, std::string_view value) {
  return der::sequence({der::oid(type), der::value(der::Tag::printable_string, as_bytes(value))});
}

}  // namespace

Name Name::from_der(ByteView der) {
  std::ignore = decode(der);
  return Name{to_bytes(der)};
}

Name Name::for_key(const KeyId& key) {
  return Name{der::sequence({der::set_of({attribute(oid::kCommonName, key.hex())})})};
}

Name Name::for_router(Asn asn, std::uint32_t router_id) {
  return Name{der::sequence({der::set_of({attribute(oid::kCommonName, fmt::format("ROUTER-{:08X}", asn.number())),
                                          attribute(oid::kSerialNumber, fmt::format("{:08X}", router_id))})})};
}

std::string Name::to_string() const {
  std::vector<std::string> parts;
  for (const Attribute& part : attributes_of(der_))
    parts.push_back(OBJ_nid2sn(part.nid) + ("=" + printable(part.value)));
  return join(parts, ", ");
}

std::string Name::serial_number() const {
  for (const Attribute& part : attributes_of(der_)) {
    if (part.nid == NID_serialNumber) return part.value;
  }
  return {};
}

bool Name::follows_profile(bool allow_utf8) const {
  int common_names = 0;
  int serial_numbers = 0;
  for (const Attribute& part : attributes_of(der_)) {
    if (part.nid != NID_commonName && part.nid != NID_serialNumber) return false;
    if (part.string_type != V_ASN1_PRINTABLESTRING && !(allow_utf8 && part.string_type == V_ASN1_UTF8STRING))
      return false;
    ++(part.nid == NID_commonName ? common_names : serial_numbers);
  }
  return common_names == 1 && serial_numbers <= 1;
}

bool Name::matches(const Name& other) const {
  return der_ == other.der_ || X509_NAME_cmp(decode(der_).get(), decode(other.der_).get()) == 0;
}

}  // namespace press

#include "protocol/any_message.hpp"

#include "objects/pem.hpp"
#include "protocol/xml_node.hpp"
#include "support/error.hpp"
#include "support/text.hpp"
#include "support/text_decoding.hpp"

namespace press {
namespace {

using Body = decltype(AnyMessage::body);

Body read_body(const std::string& xml) {
  const XmlDocument document = XmlDocument::parse(xml);
  if (document.name_space.starts_with("urn:x-rpki-press:ceremony:")) {
    reject_input("it is a ceremony's " + printable(document.root.name),
                 the_operation("anchor sign") +
                     " says what a request comes to before it signs, and `anchor accept` checks a response");
  }
  if (document.root.name == "message") return updown::parse(xml);
  if (document.root.name != "msg") return setup::parse(as_bytes(xml));
  if (document.root.find("type") == "reply") return publication::parse_reply(xml);
  return publication::parse_query(xml);
}

std::optional<AnyMessage> read_signed(ByteView bytes) {
  if (!SignedMessage::resembles(bytes)) return std::nullopt;
  const SignedMessage wrapper = SignedMessage::decode(bytes);
  return AnyMessage{read_body(wrapper.xml()), wrapper};
}

/// A TAL's comments may contain angle brackets too.
bool resembles_xml(std::string_view text) {
  return trim(text).starts_with('<') || text.find("_bpki_ta>") != std::string_view::npos ||
         text.find(" xmlns") != std::string_view::npos;
}

}  // namespace

std::optional<AnyMessage> recognise_message(ByteView file) {
  if (!may_be_text(file)) return read_signed(file);
  const std::string text = decode_text(file);
  if (resembles_xml(text)) return AnyMessage{read_body(pasted_xml(text)), std::nullopt};
  Bytes bytes = from_base64(text).value_or(Bytes{});
  if (bytes.empty()) Problems{}.attempt({}, [&] { bytes = unwrap_pem(file); });
  return read_signed(bytes);
}

}  // namespace press

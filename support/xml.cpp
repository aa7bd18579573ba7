#include "support/xml.hpp"

#include <expat.h>
#include <fmt/core.h>

#include <algorithm>

#include "support/error.hpp"
#include "support/openssl.hpp"
#include "support/text.hpp"

namespace press {

constexpr char kNamespaceSeparator = ' ';

std::string_view XmlElement::required(std::string_view attribute) const {
  const auto found = attributes.find(attribute);
  if (found == attributes.end()) reject_input(fmt::format("<{}> has no {} attribute", printable(name), attribute));
  return found->second;
}

struct XmlReader::Parser {
  XmlHandler& handler;
  XmlLimits limits;
  Handle<XML_ParserStruct, XML_ParserFree> expat{XML_ParserCreateNS(nullptr, kNamespaceSeparator)};
  std::string text;
  int depth = 0;
  std::size_t bytes_without_event = 0;
  std::exception_ptr failure;

  /// Exceptions must not unwind through Expat's C frames.
  template <class Action>
  static void guarded(void* self, const Action& action) {
    auto& parser = *static_cast<Parser*>(self);
    if (parser.failure) return;
    try {
      parser.bytes_without_event = 0;
      action(parser);
    } catch (...) {
      parser.failure = std::current_exception();
      XML_StopParser(parser.expat.get(), XML_FALSE);
    }
  }

  void open(std::string_view name, const char** attributes) {
    if (depth >= limits.depth) reject_input(fmt::format("XML is nested deeper than {} levels", limits.depth));
    XmlElement element{.name = name, .depth = depth++};
    if (const std::size_t split_at = name.rfind(kNamespaceSeparator); split_at != std::string_view::npos) {
      element.name_space = name.substr(0, split_at);
      element.name = name.substr(split_at + 1);
    }
    for (; *attributes != nullptr; attributes += 2) element.attributes.emplace(attributes[0], attributes[1]);
    text.clear();
    handler.open(element);
  }

  void close() {
    handler.close(--depth, text);
    text.clear();
  }

  void add_text(std::string_view more) {
    check_size(text.size() + more.size(), limits.text);
    text += more;
  }

  static void check_size(std::size_t size, std::size_t limit) {
    if (size > limit) reject_input(fmt::format("an XML element is larger than the limit of {} bytes", limit));
  }

  void parse(std::string_view chunk, bool last) {
    check_size(bytes_without_event, std::min(limits.text, limits.tag));
    bytes_without_event += chunk.size();
    const auto status = XML_Parse(expat.get(), chunk.data(), static_cast<int>(chunk.size()), last ? 1 : 0);
    if (failure) std::rethrow_exception(failure);
    if (status != XML_STATUS_OK) {
      reject_input(fmt::format("malformed XML at line {}: {}", XML_GetCurrentLineNumber(expat.get()),
                               XML_ErrorString(XML_GetErrorCode(expat.get()))),
                   "get it again as a file of its own: it may have been cut off, or changed by pasting");
    }
  }
};

XmlReader::XmlReader(XmlHandler& handler, XmlLimits limits)
    : parser_(new Parser{.handler = handler, .limits = limits}) {
  XML_Parser expat = parser_->expat.get();
  if (expat == nullptr) throw std::bad_alloc{};
  XML_SetUserData(expat, parser_.get());
  XML_SetElementHandler(
      expat,
      [](void* self, const char* name, const char** attributes) {
        Parser::guarded(self, [&](Parser& parser) { parser.open(name, attributes); });
      },
      [](void* self, const char*) { Parser::guarded(self, [](Parser& parser) { parser.close(); }); });
  XML_SetCharacterDataHandler(expat, [](void* self, const char* text, int size) {
    Parser::guarded(self, [&](Parser& parser) { parser.add_text({text, static_cast<std::size_t>(size)}); });
  });
  XML_SetStartDoctypeDeclHandler(expat, [](void* self, const char*, const char*, const char*, int) {
    Parser::guarded(self, [](Parser&) { reject_input("XML with a DTD is refused"); });
  });
}

XmlReader::~XmlReader() = default;

void XmlReader::feed(std::string_view chunk) {
  constexpr std::size_t kStep = 65536;
  for (std::size_t start = 0; start < chunk.size(); start += kStep) parser_->parse(chunk.substr(start, kStep), false);
}

void XmlReader::finish() { parser_->parse({}, true); }

std::string xml_escape(std::string_view text) {
  if (text.find_first_of("&<>\"'") == std::string_view::npos) return std::string{text};
  std::string escaped = replace_all(text, "&", "&amp;");
  escaped = replace_all(replace_all(escaped, "<", "&lt;"), ">", "&gt;");
  return replace_all(replace_all(escaped, "\"", "&quot;"), "'", "&apos;");
}

}  // namespace press

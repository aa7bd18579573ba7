#pragma once

#include <map>
#include <memory>
#include <string>
#include <string_view>

namespace press {

// This header reads untrusted XML as a stream, and escapes text for writing XML.

struct XmlElement {
  std::string_view name_space;
  std::string_view name;
  std::map<std::string_view, std::string_view> attributes;
  /// The root has depth 0.
  int depth = 0;

  /// Throws an input error if the attribute is absent.
  [[nodiscard]] std::string_view required(std::string_view attribute) const;
};

class XmlHandler {
 public:
  virtual ~XmlHandler() = default;
  virtual void open(const XmlElement& element) = 0;
  /// `text` is the element's character data after its last child.
  virtual void close(int depth, std::string_view text) = 0;
};

struct XmlLimits {
  int depth = 8;
  /// One run of text, or one tag, may have this many bytes.
  std::size_t text = 1 << 20;
  /// One tag has a further limit, since Expat reads an unfinished tag again with every chunk.
  std::size_t tag = 4 << 20;
};

/// Streams a document through a handler in bounded memory. Refuses a DTD, and with it every entity definition.
class XmlReader {
 public:
  XmlReader(XmlHandler& handler, XmlLimits limits);
  XmlReader(const XmlReader&) = delete;
  XmlReader& operator=(const XmlReader&) = delete;
  ~XmlReader();

  void feed(std::string_view chunk);
  /// Throws unless the document is complete.
  void finish();

 private:
  struct Parser;
  std::unique_ptr<Parser> parser_;
};

/// Escapes text for use as character data or as a quoted attribute value.
[[nodiscard]] std::string xml_escape(std::string_view text);

}  // namespace press

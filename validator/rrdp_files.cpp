#include "validator/rrdp_files.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <limits>

#include "support/error.hpp"
#include "support/text.hpp"
#include "support/xml.hpp"

namespace press {
namespace {

/// The base64 of the largest object that any validator takes, 20 MB, with line breaks.
constexpr XmlLimits kLimits{.depth = 2, .text = 30'000'000};

std::int64_t read_serial(const XmlElement& element) {
  const std::string_view text = element.required("serial");
  const auto serial = parse_unsigned(text);
  if (!serial || *serial == 0 || *serial >= std::numeric_limits<std::int64_t>::max()) {
    reject_input(fmt::format("{} is not an RRDP serial", in_quotes(text)));
  }
  return static_cast<std::int64_t>(*serial);
}

Sha256 read_hash(const XmlElement& element) {
  const std::string_view text = element.required("hash");
  const auto hash = as_sha256(from_hex(text).value_or(Bytes{}));
  if (!hash) reject_input(fmt::format("{} is not a SHA-256 hash", in_quotes(text)));
  return *hash;
}

RrdpVersion read_root(const XmlElement& element, std::string_view name) {
  if (element.name != name || element.name_space != kRrdpNamespace || element.required("version") != "1") {
    reject_input(fmt::format("it is not a version 1 RRDP {} (RFC 8182 section 3.5)", name));
  }
  const std::string_view session = element.required("session_id");
  if (session.size() != 36 || !from_hex(replace_all(session, "-", ""))) {
    reject_input(fmt::format("{} is not a session identifier", in_quotes(session)));
  }
  return {to_lower(session), read_serial(element)};
}

[[noreturn]] void reject_element(const XmlElement& element) {
  reject_input(fmt::format("the element {} is out of place (RFC 8182 section 3.5.4)", in_quotes(element.name)));
}

bool is_child(const XmlElement& element, std::string_view name) {
  return element.depth == 1 && element.name == name && element.name_space == kRrdpNamespace;
}

struct NotificationHandler final : XmlHandler {
  RrdpVersion version;
  std::optional<RrdpFile> snapshot;
  std::vector<RrdpFile> deltas;

  void open(const XmlElement& element) override {
    if (element.depth == 0) {
      version = read_root(element, "notification");
    } else if (is_child(element, "snapshot") && !snapshot) {
      snapshot = RrdpFile{version.serial, HttpsUri::parse(element.required("uri")), read_hash(element)};
    } else if (is_child(element, "delta")) {
      if (deltas.size() == rrdp_limits::kDeltas) reject_input("it lists more than the limit of 50,000 deltas");
      deltas.push_back({read_serial(element), HttpsUri::parse(element.required("uri")), read_hash(element)});
    } else {
      reject_element(element);
    }
  }

  void close(int /*depth*/, std::string_view /*text*/) override {}
};

class ElementHandler final : public XmlHandler {
 public:
  ElementHandler(RrdpKind kind, const RrdpVersion& expected, const std::function<void(RrdpElement)>& visit)
      : kind_(kind), expected_(expected), visit_(visit) {}

  void open(const XmlElement& element) override {
    const bool is_delta = kind_ == RrdpKind::delta;
    if (element.depth == 0) {
      if (read_root(element, is_delta ? "delta" : "snapshot") != expected_) {
        reject_input("its session or serial is not what the notification says (RFC 8182 section 3.4)");
      }
      return;
    }
    publishes_ = is_child(element, "publish");
    if (!publishes_ && !(is_delta && is_child(element, "withdraw"))) reject_element(element);
    if (++count_ > rrdp_limits::kObjects) reject_input("it has more than the limit of 4,000,000 objects");
    const RsyncUri uri = RsyncUri::parse(element.required("uri"));
    if (uri.is_directory() || uri.path().find('/') == std::string_view::npos) {
      reject_input(fmt::format("{} names no file", uri.str()));
    }
    const bool has_hash = is_delta && (!publishes_ || element.attributes.contains("hash"));
    current_ = RrdpElement{uri, has_hash ? std::optional{read_hash(element)} : std::nullopt};
  }

  void close(int /*depth*/, std::string_view text) override {
    if (!current_) return;
    if (publishes_) {
      current_->content = from_base64(text);
      if (!current_->content) reject_input(fmt::format("the content of {} is not base64", current_->uri.str()));
    }
    visit_(std::move(*current_));
    current_.reset();
  }

 private:
  RrdpKind kind_;
  const RrdpVersion& expected_;
  const std::function<void(RrdpElement)>& visit_;
  std::optional<RrdpElement> current_;
  bool publishes_ = false;
  std::size_t count_ = 0;
};

}  // namespace

Notification Notification::parse(ByteView xml) {
  NotificationHandler handler;
  XmlReader reader{handler, kLimits};
  reader.feed(as_text(xml));
  reader.finish();
  if (!handler.snapshot) reject_input("it lists no snapshot (RFC 8182 section 3.5.1.3)");
  std::ranges::sort(handler.deltas, {}, &RrdpFile::serial);
  return {std::move(handler.version), std::move(*handler.snapshot), std::move(handler.deltas)};
}

std::string Notification::to_xml() const {
  std::string xml = fmt::format("<notification xmlns=\"{}\" version=\"1\" session_id=\"{}\" serial=\"{}\">\n",
                                kRrdpNamespace, version.session, version.serial);
  xml += fmt::format("<snapshot uri=\"{}\" hash=\"{}\"/>\n", xml_escape(snapshot.uri.str()), to_hex(snapshot.hash));
  for (const RrdpFile& delta : deltas) {
    xml += fmt::format("<delta serial=\"{}\" uri=\"{}\" hash=\"{}\"/>\n", delta.serial, xml_escape(delta.uri.str()),
                       to_hex(delta.hash));
  }
  return xml + "</notification>\n";
}

void Notification::require_origin(const HttpsUri& own_uri) const {
  const auto check = [&](const RrdpFile& file) {
    if (!file.uri.same_origin(own_uri)) {
      reject_input(fmt::format("it lists {}, which has a foreign origin (RFC 9674 section 3)", file.uri.str()));
    }
  };
  check(snapshot);
  std::ranges::for_each(deltas, check);
}

std::optional<std::span<const RrdpFile>> Notification::deltas_after(std::int64_t serial) const {
  const std::span needed{std::ranges::upper_bound(deltas, serial, {}, &RrdpFile::serial), deltas.end()};
  for (const RrdpFile& delta : needed) {
    if (delta.serial != ++serial) return std::nullopt;
  }
  return serial == version.serial ? std::optional{needed} : std::nullopt;
}

std::optional<std::string> Notification::break_since(const Notification& earlier) const {
  if (version.session != earlier.version.session) return "the repository started a new session";
  if (version.serial < earlier.version.serial) return "the serial went back";
  for (const RrdpFile& delta : deltas) {
    const auto known = std::ranges::lower_bound(earlier.deltas, delta.serial, {}, &RrdpFile::serial);
    if (known != earlier.deltas.end() && known->serial == delta.serial && known->hash != delta.hash) {
      return fmt::format("the hash of delta {} changed (RFC 9697 section 4)", delta.serial);
    }
  }
  if (!deltas_after(earlier.version.serial))
    return fmt::format("the deltas since serial {} have a gap", earlier.version.serial);
  return std::nullopt;
}

void read_rrdp_file(const std::function<void(const ChunkSink&)>& source, RrdpKind kind, const RrdpVersion& expected,
                    const std::function<void(RrdpElement)>& visit) {
  ElementHandler handler{kind, expected, visit};
  XmlReader reader{handler, kLimits};
  source([&](ByteView chunk) { reader.feed(as_text(chunk)); });
  reader.finish();
}

}  // namespace press

#include <fmt/core.h>

#include <algorithm>

#include "engine/input/roa_lists/cells.hpp"
#include "engine/input/roa_lists/formats.hpp"
#include "engine/input/roa_lists/words.hpp"
#include "support/text.hpp"
#include "support/xml.hpp"

namespace press::roa_lists {
namespace {

using ArinFields = std::map<std::string, std::string, std::less<>>;

std::string_view arin_field(const ArinFields& fields, std::string_view name) {
  const auto found = fields.find(name);
  return found == fields.end() ? "" : std::string_view{found->second};
}

/// ARIN pads the octets of IPv4 addresses with zeros, and means them as decimal.
std::string without_padding(std::string_view address) {
  if (std::ranges::count(address, '.') != 3) return std::string{address};
  std::vector<std::string> octets;
  for (const std::string_view octet : split(address, '.')) {
    const auto number = parse_unsigned(octet);
    octets.push_back(number ? std::to_string(*number) : std::string{octet});
  }
  return join(octets, ".");
}

RoaPayload payload_of_resource(const ArinFields& resource, std::string_view asn) {
  const std::string start = without_padding(arin_field(resource, "startAddress"));
  const std::string end = without_padding(arin_field(resource, "endAddress"));
  const std::string_view length = arin_field(resource, "cidrLength");
  if (start.empty() || asn.empty() || (length.empty() && end.empty()))
    reject_input("the roaSpec lacks an asNumber, a startAddress or a cidrLength", "complete it");
  const Prefix prefix = parse_block(length.empty() ? start + '-' + end : fmt::format("{}/{}", start, length)).prefix;
  if (!end.empty() && Address::parse(end).value != prefix.range().last)
    reject_input(fmt::format("{} does not end at {}", prefix.to_string(), in_quotes(end)), "correct one of the two");
  return RoaPayload::parse(prefix.to_string(), arin_field(resource, "maxLength"), asn);
}

/// Reads the ROA Spec payloads of ARIN's RESTful API: its list of an organisation's ROAs, or a transaction that adds
/// some.
class ArinHandler final : public XmlHandler {
 public:
  explicit ArinHandler(ListBuilder& list) : list_(list) {}

  void open(const XmlElement& element) override {
    const std::string parent = path_.empty() ? "" : path_.back();
    path_.emplace_back(element.name);
    if (skipped_depth_) return;
    if (is_among(element.name, "aspa aspaAdd aspaDelete")) {
      list_.leave_out("element", "about ASPAs");
      skipped_depth_ = element.depth;
    } else if (parent == "roaSpecDelete") {
      reject_input("this transaction removes ROAs, but a list says what should exist", "leave roaSpecDelete out");
    } else if (!is_among(element.name, children_of(parent))) {
      reject_input(fmt::format("the element {} is no part of ARIN's ROA payloads", in_quotes(element.name)),
                   "give the answer to GET /rest/roa/ORGHANDLE");
    }
  }

  void close(int depth, std::string_view text) override {
    const std::string name = std::move(path_.back());
    path_.pop_back();
    if (skipped_depth_) {
      if (skipped_depth_ == depth) skipped_depth_.reset();
    } else if (name == "roaSpec") {
      finish_roa();
    } else if (is_among(name, "resources roaSpecResource")) {
      if (!resource_.empty()) resources_.push_back(std::exchange(resource_, {}));
    } else if (children_of(name).empty()) {
      if (!is_among(name, "asNumber name startAddress endAddress cidrLength maxLength"))
        list_.leave_out_named("element", in_quotes(name));
      if (!(path_.back() == "roaSpec" ? roa_ : resource_).emplace(name, trim(text)).second)
        reject_input(fmt::format("the element {} is repeated", in_quotes(name)), "keep one");
    }
  }

 private:
  static std::string_view children_of(std::string_view name) {
    if (name.empty()) return "collection rpkiTransaction roaSpec";
    if (name == "rpkiTransaction") return "roaSpecAdd roaSpecDelete";
    if (is_among(name, "collection roaSpecAdd roaSpecDelete")) return "roaSpec";
    if (name == "roaSpec") return "asNumber name resources notValidAfter notValidBefore roaHandle autoLink autoRenewed";
    if (name == "resources") return "roaSpecResource startAddress endAddress cidrLength maxLength ipVersion autoLinked";
    return name == "roaSpecResource" ? "startAddress endAddress cidrLength maxLength ipVersion autoLinked" : "";
  }

  void finish_roa() {
    list_.attempt(0, [&] {
      if (resources_.empty()) reject_input("the roaSpec has no resources", "complete it");
      const auto comment =
          roa_.contains("name") ? std::optional{Comment::shortened(arin_field(roa_, "name"))} : std::nullopt;
      for (const ArinFields& resource : resources_)
        list_.add(payload_of_resource(resource, arin_field(roa_, "asNumber")), 0, comment);
    });
    roa_.clear();
    resources_.clear();
  }

  ListBuilder& list_;
  std::vector<std::string> path_;
  std::optional<int> skipped_depth_;
  ArinFields roa_;
  ArinFields resource_;
  std::vector<ArinFields> resources_;
};

}  // namespace

void read_arin_xml(std::string_view text, ListBuilder& list) {
  list.set_format("ARIN's XML");
  text = trim(text);
  // The text is UTF-8 by now, whatever its declaration says.
  if (const std::size_t end = text.find("?>"); text.starts_with("<?xml") && end != std::string_view::npos)
    text.remove_prefix(end + 2);
  ArinHandler handler{list};
  XmlReader reader{handler, {}};
  reader.feed(text);
  reader.finish();
}

}  // namespace press::roa_lists

#include "engine/input/setup_search.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "engine/input/mail_input.hpp"
#include "support/error.hpp"
#include "support/text.hpp"
#include "support/text_decoding.hpp"

namespace press {
namespace {

constexpr const char* kSetupAloneRemedy = "save the one that is meant to a file of its own, and give that";

/// A copy is a stretch of text that starts like a set-up document.
struct SetupCopy {
  std::string kind;
  /// This is 0 in an attachment, 1 in the text, and one more for each level of quoting.
  std::size_t remoteness;
  std::string xml;
};

/// Returns the kind of document that a start tag opens, or an empty string.
std::string setup_kind_of(std::string_view name, std::string_view tag) {
  constexpr std::array<std::string_view, 4> kRoots{"child_request", "parent_response", "publisher_request",
                                                   "repository_response"};
  const std::string_view local = name.substr(name.find(':') + 1);
  // A sentence may name an element too, but without attributes.
  if (tag.find('=') == std::string_view::npos) return {};
  if (std::ranges::count(kRoots, local) > 0) return std::string{local};
  if (tag.find("hactrn.net") == std::string_view::npos) return {};
  if (local == "parent") return "parent_response";
  return local == "error" ? "error" : "";
}

/// Takes up to `depth` quote marks from the start of each line but the first.
std::string without_quote_marks(std::string_view text, std::size_t depth) {
  std::string plain;
  std::size_t left = 0;
  for (const char c : text) {
    if (left > 0 && (c == '>' || c == '|')) {
      --left;
      continue;
    }
    if (c != ' ' && c != '\t') left = c == '\n' ? depth : 0;
    plain += c;
  }
  return plain;
}

std::size_t quote_depth_at(std::string_view text, std::size_t position) {
  const std::string_view line = text.substr(text.rfind('\n', position) + 1);
  const std::string_view marks = line.substr(0, line.find_first_not_of(">| \t"));
  return static_cast<std::size_t>(std::ranges::count_if(marks, [](char c) { return c == '>' || c == '|'; }));
}

void find_setup_copies(std::string_view text, std::size_t remoteness, std::vector<SetupCopy>& copies) {
  constexpr std::size_t kMostCopies = 100;
  for (std::size_t at = text.find('<'); at != std::string_view::npos; at = text.find('<', at + 1)) {
    if (text.substr(at).starts_with("<!--")) {
      at = text.find("-->", at);
      if (at == std::string_view::npos) return;
      continue;
    }
    // In a quoted reply, a tag that spans lines has a ">" at the start of each.
    const std::string_view tag = text.substr(at + 1, text.find('<', at + 1) - at - 1);
    const std::string_view name = tag.substr(0, tag.find_first_of(" \t\n>"));
    const std::string kind = tag.substr(name.size()).starts_with('>') ? "" : setup_kind_of(name, tag);
    if (kind.empty()) continue;
    if (copies.size() == kMostCopies)
      reject_input("it has more than the limit of 100 set-up documents", kSetupAloneRemedy);
    // A document ends at the latest where the next of its kind starts.
    std::string_view rest = text.substr(at, text.find(fmt::format("<{} ", name), at + 1) - at);
    std::size_t end = rest.find(fmt::format("</{}", name));
    while (end != std::string_view::npos && rest.substr(end + 2 + name.size()).starts_with('_'))
      end = rest.find(fmt::format("</{}", name), end + 1);
    end = kind == "error" && end == std::string_view::npos ? rest.find("/>") : rest.find('>', end);
    if (end != std::string_view::npos) rest = rest.substr(0, rest.find('>', end) + 1);
    const std::size_t depth = quote_depth_at(text, at);
    copies.push_back({kind, remoteness + depth, without_quote_marks(rest.substr(0, setup::kLargestFile + 1), depth)});
  }
}

std::vector<SetupCopy> setup_copies_in_mail(std::span<const MailPart> parts) {
  std::vector<SetupCopy> copies;
  for (const MailPart& part : parts) find_setup_copies(part.text, part.is_attachment ? 0 : 1, copies);
  // HTML mostly repeats the text, with more that can go wrong.
  const bool needs_html = std::ranges::none_of(copies, [](const SetupCopy& copy) { return copy.remoteness == 1; });
  for (const MailPart& part : parts) {
    if (!part.is_html || !needs_html) continue;
    const std::string_view html = part.text;
    const std::size_t quote = std::min(html.find("<blockquote"), html.size());
    find_setup_copies(text_of_html(html.substr(0, quote)), 1, copies);
    find_setup_copies(text_of_html(html.substr(quote)), 2, copies);
  }
  return copies;
}

/// Text that was copied from the source of a mail may still have its transfer encoding.
std::vector<SetupCopy> setup_copies_in_text(std::string text) {
  if (text.find("=3D\"") != std::string::npos || text.find("=3D'") != std::string::npos) {
    text = decode_quoted_printable(text);
  } else if (const auto bytes = from_base64(text)) {
    Problems{}.attempt({}, [&] { text = decode_text(*bytes); });
  }
  return setup_copies_in_mail(std::array{MailPart{.text = std::move(text), .is_html = true}});
}

/// A damaged copy is passed over only for a whole one that is no more remote, so that an old document in a quote never
/// stands in for the new one.
setup::Document choose_setup_copy(std::vector<SetupCopy> copies, std::string_view wanted) {
  const auto is_wanted = [&](const SetupCopy& copy) {
    return wanted.empty() || copy.kind == wanted || copy.kind == "error";
  };
  if (std::ranges::none_of(copies, is_wanted)) return setup::parse(as_bytes(copies.front().xml));
  std::erase_if(copies, std::not_fn(is_wanted));
  std::ranges::stable_sort(copies, {}, &SetupCopy::remoteness);
  std::optional<setup::Document> chosen;
  for (const SetupCopy& copy : copies) {
    if (!chosen && copy.remoteness > copies.front().remoteness) break;
    std::optional<setup::Document> document;
    if (!Problems{}.attempt({}, [&] { document = setup::parse(as_bytes(copy.xml)); }) || !document) continue;
    // The reply to a second attempt may quote the refusal of the first.
    if (copy.kind == "error" && copy.remoteness > copies.front().remoteness) continue;
    if (!chosen) {
      chosen = std::move(document);
    } else if (setup::to_xml(*chosen) != setup::to_xml(*document) &&
               !(wanted.empty() && chosen->index() != document->index())) {
      reject_input(fmt::format("it has a {} and a {} that differ", name_of(*chosen), name_of(*document)),
                   kSetupAloneRemedy);
    }
  }
  return chosen ? std::move(*chosen) : setup::parse(as_bytes(copies.front().xml));
}

}  // namespace

setup::Document find_setup_document(ByteView file, std::string_view wanted) {
  if (file.size() > kLargestMail)
    reject_input("it is too large for a set-up file or a mail", "check that it is the right file");
  if (as_text(file).starts_with("\xd0\xcf\x11\xe0") || as_text(file).starts_with("PK\x03\x04"))
    reject_input("it is an archive, an office document or a message in Outlook's own format",
                 "save the XML or the attachment, and give that");
  const auto mail = read_mail(file);
  std::vector<SetupCopy> copies = mail ? setup_copies_in_mail(*mail) : std::vector<SetupCopy>{};
  if (!copies.empty()) return choose_setup_copy(std::move(copies), wanted);
  try {
    return setup::parse(file);
  } catch (const Error& error) {
    if (error.kind() != ErrorKind::bad_input) throw;
    if (mail) {
      reject_input("this mail has no set-up document (RFC 8183) in its text or its attachments",
                   "if it is encrypted or in an archive, save the XML and give that");
    }
    const std::string text = decode_text(file);
    copies = setup_copies_in_text(text);
    // The fault of a file that is all XML is reported with its own line, and a DTD stays refused.
    const std::string_view content = trim(text);
    const bool is_bare = copies.size() == 1 && content.starts_with('<') && content.ends_with(trim(copies.front().xml));
    if (copies.empty() || is_bare || text.find("<!ENTITY") != std::string::npos) throw;
  }
  return choose_setup_copy(std::move(copies), wanted);
}

}  // namespace press

#include "publisher/rrdp_document.hpp"

#include <fmt/core.h>

#include "support/xml.hpp"

namespace press {
namespace {

/// A part is large enough to be worth a thread, and small enough to stay in the processor's cache until it is written.
constexpr std::size_t kPartSize = std::size_t{2} * 1024 * 1024;

}  // namespace

RrdpDocument::RrdpDocument(FileSystem& files, const Path& path, RrdpKind kind, const RrdpVersion& version,
                           const RsyncUri& base)
    : path_(path),
      base_(base),
      file_(files, path, Access::everyone),
      root_name_(kind == RrdpKind::snapshot ? "snapshot" : "delta"),
      escaped_base_(xml_escape(base.str())),
      buffer_(fmt::format("<{} xmlns=\"{}\" version=\"1\" session_id=\"{}\" serial=\"{}\">\n", root_name_,
                          kRrdpNamespace, version.session, version.serial)) {}

void RrdpDocument::open_element(std::string& out, std::string_view name, std::string_view path,
                                const std::optional<Sha256>& hash) const {
  out.append("<").append(name).append(" uri=\"").append(escaped_base_).append(xml_escape(path)).append("\"");
  if (hash) out.append(" hash=\"").append(to_hex(*hash)).append("\"");
}

void RrdpDocument::encode_publish(std::string& elements, const StoredObject& object,
                                  const std::optional<Sha256>& replaces) const {
  open_element(elements, "publish", object.path, replaces);
  elements += '>';
  append_base64(elements, object.content);
  elements += "</publish>\n";
}

void RrdpDocument::append(std::string_view elements) {
  pass_on_full_buffer();
  buffer_ += elements;
}

void RrdpDocument::publish(const StoredObject& object, const std::optional<Sha256>& replaces) {
  pass_on_full_buffer();
  encode_publish(buffer_, object, replaces);
}

void RrdpDocument::withdraw(std::string_view path, const Sha256& hash) {
  pass_on_full_buffer();
  open_element(buffer_, "withdraw", path, hash);
  buffer_ += "/>\n";
}

void RrdpDocument::pass_on_full_buffer() {
  if (buffer_.size() < kPartSize) return;
  cut_part();
  hashing_ = std::async(std::launch::async, [this] { hash_.update(as_bytes(part_)); });
  writing_ = std::async(std::launch::async, [this] { file_.write(as_bytes(part_)); });
}

void RrdpDocument::cut_part() {
  if (hashing_.valid()) hashing_.get();
  if (writing_.valid()) writing_.get();
  part_.swap(buffer_);
  buffer_.clear();
  size_ += part_.size();
}

RrdpDocument::Summary RrdpDocument::finish() {
  buffer_ += fmt::format("</{}>\n", root_name_);
  cut_part();
  hash_.update(as_bytes(part_));
  file_.write(as_bytes(part_));
  return {hash_.finish(), size_};
}

}  // namespace press

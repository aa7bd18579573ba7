#include "publisher/rrdp_document.hpp"

#include <fmt/core.h>

#include "support/xml.hpp"

namespace press {
namespace {

/// Large enough to be worth a thread, and small enough to stay in the processor's cache until it is written.
constexpr std::size_t kPartSize = std::size_t{2} * 1024 * 1024;

}  // namespace

RrdpDocument::RrdpDocument(FileSystem& files, const Path& path, RrdpKind kind, const RrdpVersion& version,
                           const RsyncUri& base)
    : file_(files, path, Access::everyone),
      root_name_(kind == RrdpKind::snapshot ? "snapshot" : "delta"),
      escaped_base_(xml_escape(base.str())),
      buffer_(fmt::format("<{} xmlns=\"{}\" version=\"1\" session_id=\"{}\" serial=\"{}\">\n", root_name_,
                          kRrdpNamespace, version.session, version.serial)) {}

void RrdpDocument::open_element(std::string_view name, std::string_view path, const std::optional<Sha256>& hash) {
  if (buffer_.size() >= kPartSize) {
    cut_part();
    writing_ = std::async(std::launch::async, [this] { write_part(); });
  }
  buffer_.append("<").append(name).append(" uri=\"").append(escaped_base_).append(xml_escape(path)).append("\"");
  if (hash) buffer_.append(" hash=\"").append(to_hex(*hash)).append("\"");
}

void RrdpDocument::publish(const StoredObject& object, const std::optional<Sha256>& replaces) {
  open_element("publish", object.path, replaces);
  buffer_ += '>';
  append_base64(buffer_, object.content);
  buffer_ += "</publish>\n";
}

void RrdpDocument::withdraw(std::string_view path, const Sha256& hash) {
  open_element("withdraw", path, hash);
  buffer_ += "/>\n";
}

void RrdpDocument::cut_part() {
  if (writing_.valid()) writing_.get();
  part_.swap(buffer_);
  buffer_.clear();
  size_ += part_.size();
}

void RrdpDocument::write_part() {
  hash_.update(as_bytes(part_));
  file_.write(as_bytes(part_));
}

RrdpDocument::Summary RrdpDocument::finish() {
  buffer_ += fmt::format("</{}>\n", root_name_);
  cut_part();
  write_part();
  return {hash_.finish(), size_};
}

}  // namespace press

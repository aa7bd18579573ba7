// Signs ahead of time what many peers will send, so that a benchmark sees only the server's cost.
//
// Usage: press_presign RSYNC_BASE PARENT DIRECTORY...
// Each directory is a peer of that name, with the files to publish in objects/. It gets set-up files and messages.

#include <fmt/core.h>

#include <span>

#include "keys/key_source.hpp"
#include "objects/request.hpp"
#include "protocol/publication.hpp"
#include "protocol/setup.hpp"
#include "protocol/signed_message.hpp"
#include "protocol/updown.hpp"
#include "support/error.hpp"
#include "support/files.hpp"

namespace press {
namespace {

constexpr std::uint64_t kLargestObject = 8'000'000;

void presign(KeySource& keys, const std::string& base, const std::string& parent, const Path& directory) {
  const auto files = make_posix_file_system();
  const Time now = SystemClock{}.now();
  const std::string name = directory.filename();
  const std::string space = fmt::format("{}publishers/{}/", base, name);
  const SoftwareKey key = keys.ca_key();
  const auto identity = IdentityCertificate::self_signed(key, {now - std::chrono::days{1}, now + std::chrono::days{1}});
  const auto write = [&](const char* file, ByteView content) {
    files->create(directory / file, Access::everyone)->write(content);
  };
  // They share a signing time, so none counts as a replay, however often it is sent.
  const auto sign = [&](const char* file, const std::string& xml) {
    write(file, sign_message(xml, identity, key, keys.one_time_key(), now));
  };

  const PeerHandle handle = PeerHandle::parse(name);
  write("publisher-request.xml", as_bytes(setup::to_xml(setup::PublisherRequest{{}, handle, identity})));
  write("child-request.xml", as_bytes(setup::to_xml(setup::ChildRequest{{}, handle, identity})));

  publication::Update update;
  for (const DirectoryEntry& entry : files->list(directory / "objects")) {
    update.elements.push_back(
        {entry.name, space + entry.name, {}, read_file(*files, directory / "objects" / entry.name, kLargestObject)});
  }
  sign("publish.der", publication::to_xml(publication::Query{std::move(update)}));
  sign("list-objects.der", publication::to_xml(publication::Query{publication::List{}}));

  const PublicationPoint point{RsyncUri::parse(space), RsyncUri::parse(space + "ca.mft"), {}};
  sign("issue.der", updown::to_xml({name, parent, updown::Issue{"0", {}, encode_request(point, keys.ca_key())}}));
  sign("list-classes.der", updown::to_xml({name, parent, updown::List{}}));
}

}  // namespace
}  // namespace press

int main(int count, char** values) {
  const std::span arguments{values, static_cast<std::size_t>(count)};
  try {
    if (count < 4) press::reject_input("usage: press_presign RSYNC_BASE PARENT DIRECTORY...");
    press::KeyGenerator keys{{.ca = press::KeyMethod::fast}};
    for (const char* directory : arguments.subspan(3)) press::presign(keys, arguments[1], arguments[2], directory);
    return 0;
  } catch (const std::exception& error) {
    std::ignore = std::fputs(error.what(), stderr);
    return 1;
  }
}

#pragma once

#include "publisher/object_store.hpp"
#include "support/file_system.hpp"

/// These functions maintain an RRDP directory, ours or a mirror's.
namespace press {

/// Replaces the notification file, with a time later than its predecessor's: validators poll with If-Modified-Since.
void replace_notification(FileSystem& files, const Path& path, ByteView xml, Time now);

/// Removes a file below `root`, and the directories that this leaves empty.
void remove_with_empty_parents(FileSystem& files, const Path& root, const Path& relative);

/// Says who made the files in an RRDP directory. Our own have known paths, and the times at which they were written.
enum class RrdpSource : std::uint8_t { own, mirrored };

/// Removes the files that the directory itself shows to have been retired at or before `cutoff`, and returns how many.
/// It needs neither space nor a database. `uri` is the notification's.
std::size_t purge_unlisted_files(FileSystem& files, const Path& root, const HttpsUri& uri, RrdpSource source,
                                 Time cutoff);

/// Makes the certificates in the repository's directory `top` available over HTTPS too, as our TALs say they are.
void copy_anchor_certificates(FileSystem& files, ObjectStore& objects, Sequence sequence, const Path& root,
                              const std::string& top = "");

}  // namespace press

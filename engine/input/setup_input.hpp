#pragma once

#include "protocol/setup.hpp"

namespace press {

// These read the set-up files (RFC 8183) that other operators send, also from the mail that they came in.

/// Each throws an input error unless the file is of that kind, saying which command takes it if it is of another.
[[nodiscard]] setup::ChildRequest read_child_request(ByteView file);
[[nodiscard]] setup::ParentResponse read_parent_response(ByteView file);
[[nodiscard]] setup::PublisherRequest read_publisher_request(ByteView file);
[[nodiscard]] setup::RepositoryResponse read_repository_response(ByteView file);

}  // namespace press

#include "engine/input/setup_input.hpp"

#include <fmt/core.h>

#include <array>

#include "engine/input/setup_search.hpp"
#include "support/error.hpp"
#include "support/text.hpp"

namespace press {
namespace {

template <class Wanted>
Wanted read_setup_file(ByteView file, std::string_view wanted) {
  setup::Document document = find_setup_document(file, wanted);
  if (auto* found = std::get_if<Wanted>(&document)) return std::move(*found);
  if (const auto* refusal = std::get_if<setup::Refusal>(&document))
    reject_input("the other side declined the request: " + in_quotes(refusal->reason), "ask its operator why");
  constexpr std::array kTakers{"child add", "parent add", "publisher add", "repository use"};
  reject_input(fmt::format("it is a {}, not a {}", name_of(document), wanted),
               the_operation(kTakers.at(document.index())) + " takes that, on the side that it was made for");
}

}  // namespace

setup::ChildRequest read_child_request(ByteView file) {
  return read_setup_file<setup::ChildRequest>(file, "child_request");
}

setup::ParentResponse read_parent_response(ByteView file) {
  return read_setup_file<setup::ParentResponse>(file, "parent_response");
}

setup::PublisherRequest read_publisher_request(ByteView file) {
  return read_setup_file<setup::PublisherRequest>(file, "publisher_request");
}

setup::RepositoryResponse read_repository_response(ByteView file) {
  return read_setup_file<setup::RepositoryResponse>(file, "repository_response");
}

}  // namespace press

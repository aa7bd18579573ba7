#pragma once

#include "engine/catalog/parameter.hpp"
#include "engine/input/resource_list.hpp"
#include "engine/operations/operations.hpp"
#include "protocol/setup.hpp"

namespace press {

// These are the types that parameters can have, and the parameters that many operations share.

/// Carries the content of a file that the user gave.
struct InputDocument {
  /// Errors call the document by this name.
  std::string name;
  Bytes content;
};

extern const ValueType<bool> kFlag;
extern const ValueType<std::string> kText;
/// Null stands for the instance's own setting.
extern const ValueType<std::optional<std::string>> kTextOrNull;
extern const ValueType<std::vector<std::string>> kTexts;
extern const ValueType<Comment> kComment;
extern const ValueType<CaName> kName;
extern const ValueType<std::set<CaName>> kNames;
extern const ValueType<Role> kRole;
extern const ValueType<Time> kTime;
extern const ValueType<std::uint64_t> kCount;
extern const ValueType<std::uint64_t> kSize;
extern const ValueType<std::size_t> kEntryCount;
extern const ValueType<ResourceSet> kResources;
/// A command takes this instead, since its user can name files, of which there may be something to say.
extern const ValueType<ResourceList> kResourceList;
/// An absent step stands for whichever step is due.
extern const ValueType<std::optional<RolloverStep>> kRolloverStep;

extern const ValueType<setup::ChildRequest> kChildRequest;
extern const ValueType<setup::ParentResponse> kParentResponse;
extern const ValueType<setup::PublisherRequest> kPublisherRequest;
extern const ValueType<setup::RepositoryResponse> kRepositoryResponse;
/// In JSON, a workbook is given in base64.
extern const ValueType<InputDocument> kRoaList;
extern const ValueType<ColumnChoices> kColumnChoices;
extern const ValueType<InputDocument> kAspaList;
/// In JSON, the response is given in base64.
extern const ValueType<InputDocument> kCeremonyResponse;

/// Each of these reads a list, in which an entry is either JSON or the text that press.yaml has for it.
extern const ValueType<IntentChanges> kRoasToAdd;
extern const ValueType<IntentChanges> kRoasToRemove;
extern const ValueType<IntentChanges> kAspasToAdd;
extern const ValueType<IntentChanges> kAspasToRemove;
extern const ValueType<IntentChanges> kRouterKeysToAdd;
extern const ValueType<IntentChanges> kRouterKeysToRemove;

[[nodiscard]] Typed<CaName> the_ca(std::string help = "The CA");
[[nodiscard]] Typed<bool> flag(std::string name, std::string usage, std::string help);
[[nodiscard]] Typed<std::optional<std::size_t>> page_limit();
[[nodiscard]] Typed<std::string> page_after();

}  // namespace press

#include <fmt/core.h>

#include "engine/operations/operations.hpp"
#include "support/text.hpp"

namespace press {
namespace {

void refuse_if_declared(const Ca& ca) {
  if (!ca.origin.is_file()) return;
  refuse(ProblemCode{"declared_in_file"}, fmt::format("{} is declared in {}", ca.name.str(), printable(ca.origin.file)),
         "change it there, and run " + the_operation("apply"), {ca.name.str()});
}

}  // namespace

ChangeBuilder create_ca(CaName name, CaSettings settings) {
  return [name = std::move(name), settings = std::move(settings)](Instance& instance, Time /*now*/) {
    ChangeRequest request;
    const auto existing = instance.cas().find(name);
    if (existing && existing->settings != settings)
      refuse(ProblemCode{"name_taken"}, name.str() + " exists, with other settings",
             "change it, or choose another name", {name.str()});
    if (!existing) request.edits.emplace(name, Edit{.settings = settings});
    return request;
  };
}

ChangeBuilder change_ca(CaName name, std::function<void(CaSettings&)> change) {
  return [name = std::move(name), change = std::move(change)](Instance& instance, Time /*now*/) {
    ChangeRequest request;
    const Ca ca = instance.cas().get(name);
    CaSettings settings = ca.settings;
    change(settings);
    if (settings == ca.settings) return request;
    refuse_if_declared(ca);
    request.edits.emplace(name, Edit{.settings = settings});
    return request;
  };
}

ChangeBuilder remove_ca(CaName name) {
  return [name = std::move(name)](Instance& instance, Time /*now*/) {
    ChangeRequest request;
    if (const auto ca = instance.cas().find(name)) {
      refuse_if_declared(*ca);
      request.edits.emplace(name, Edit{.remove = true});
      request.named.cas.insert(name);
    }
    return request;
  };
}

}  // namespace press

#include "engine/catalog/enrolment.hpp"

#include "engine/delegation/setup_files.hpp"

namespace press {

Enrolment enrol(Call& call, const IdentityOwner& owner, const ChangeBuilder& build,
                const std::function<setup::Document()>& respond) {
  require_server_url(call.instance().settings());
  if (!call.instance().identities().find(owner)) {
    ChangeReport preview = call.preview(build);
    if (call.is_dry_run()) {
      preview.notes.push_back("there is no response yet, since " + name_of(owner) +
                              " gets its identity with the real change");
      return {std::move(preview)};
    }
    // A publication server needs no CA, so this may be the instance's first change.
    call.executor().create_state();
  }
  setup::Document response = respond();
  return {call.change(build), std::move(response)};
}

}  // namespace press

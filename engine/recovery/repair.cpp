
#include "engine/recovery/repair.hpp"

#include "engine/state/state_write.hpp"
#include "publisher/object_store.hpp"
#include "publisher/repository.hpp"

namespace press {

ChangeReport repair(Instance& instance, const Actor& actor) {
  Repository& repository = instance.repository();
  repository.verify_ownership();
  ChangeReport report;
  if (repository.objects().head() == 0) return report;
  {
    // A restore takes these two locks in the same order.
    const CommitLock commit_lock{instance};
    const auto lock = repository.lock();
    StateWrite write{instance};
    report.publication = write.open_publication(Afresh{});
    for (const CaName& name : instance.cas().without_parent())
      write.record({name, Action::changed, "repository", "written afresh, in a new RRDP session"}, actor);
    write.commit();
  }
  write_out(instance, report);
  return report;
}

}  // namespace press

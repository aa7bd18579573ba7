
#include "engine/recovery/repair.hpp"

namespace press {

ChangeReport repair(Instance& instance, const Actor& actor) {
  Repository& repository = instance.repository();
  repository.verify_ownership();
  ChangeReport report;
  if (repository.objects().head() == 0) return report;
  {
    const auto lock = repository.lock();
    Transaction transaction{instance.database(), Transaction::Mode::write};
    report.publication = repository.restart();
    for (const CaName& name : instance.cas().without_parent()) {
      instance.history().record({name, Action::changed, "repository", "written afresh, in a new RRDP session"}, actor,
                                instance.now(), report.publication);
    }
    transaction.commit();
  }
  write_out(instance, report);
  return report;
}

}  // namespace press

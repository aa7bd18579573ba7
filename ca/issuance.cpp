#include "ca/issuance.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <mutex>

#include "ca/issuing_key.hpp"
#include "ca/point_check.hpp"
#include "support/parallel.hpp"

namespace press {
namespace {

/// Manifests are checked in batches, so that a registry's are never all in memory.
constexpr std::size_t kManifestBatch = 512;

/// Returns a hash of all that goes into an object, apart from its times.
Sha256 identity_of(const Order& order, const CaKey& issuer) {
  return sha256(as_bytes(fmt::format("{} {} {} {} {} {}", issuer.id().hex(), issuer.certified().uri.str(),
                                     to_hex(issuer.certified().subject.der()), order.slot.purpose, order.statement,
                                     order.name ? order.name->str() + format_time(order.term.validity.start) : "")));
}

Failure failure_of(const CaName& ca, Exclusion exclusion, const Error& error) {
  const Problem& problem = error.problems().front();
  return {ca, exclusion, ErrorKind::failed, problem.within(ca.str() + ": ", {ca.str()})};
}

}  // namespace

/// A run is one attempt. Certificates come first, since each is the yardstick for what its key signs; manifests come
/// last.
class Issuance::Run {
 public:
  Run(Issuance& issuance, Plan& plan, PendingFiles& files, Time now)
      : issuance_(issuance), tools_(issuance.tools_), plan_(plan), files_(files), at_(std::max(now, plan.not_before)) {}

  void run() {
    for (const auto stage :
         {&Run::open_keys, &Run::sign_certificates, &Run::sign_objects, &Run::collect_files, &Run::sign_manifests}) {
      if (plan_.failures.empty()) (this->*stage)();
    }
  }

 private:
  /// Runs `action`, and turns its failure into one of `ca`.
  template <class Action>
  void blaming(const CaName& ca, Exclusion exclusion, Action action) {
    try {
      action();
    } catch (const Error& error) {
      const std::scoped_lock lock{mutex_};
      plan_.failures.push_back(failure_of(ca, exclusion, error));
    }
  }

  void open_keys() {
    for (auto& [name, change] : plan_.changes) {
      for (CaKey* key : change.after.keys()) {
        const bool is_new_certificate = key->certificate && key->certificate->encoded.empty();
        if (is_new_certificate) awaited_.emplace(key->id(), key);
        if (!change.manifest_updates.contains(key->id()) &&
            !(is_new_certificate && key->certified().issuer == key->id()))
          continue;
        blaming(name, Exclusion::everything, [&] {
          std::shared_ptr<const Signer> signer = issuance_.new_keys_.find(key->id());
          if (!signer) signer = tools_.store.open(key->id());
          keys_.emplace(key->id(), IssuingKey{*key, std::move(signer), tools_.source, tools_.encoder, at_});
          owners_.emplace(key->id(), name);
        });
      }
    }
  }

  /// Readies the keys whose certificates have been signed, and returns them.
  std::set<KeyId> trust_ready_keys() {
    std::vector<IssuingKey*> ready;
    std::set<KeyId> ids;
    for (auto& [id, key] : keys_) {
      if (key.key().certified().encoded.empty() || !trusted_.insert(id).second) continue;
      ready.push_back(&key);
      ids.insert(id);
    }
    parallel_for(ready.size(), [&](std::size_t index) {
      blaming(owners_.at(ready[index]->key().id()), Exclusion::everything, [&] { ready[index]->trust(); });
    });
    return ids;
  }

  void sign_all(const std::vector<Order*>& orders, std::string_view task) {
    const ProgressTask progress{tools_.progress, task, orders.size()};
    parallel_for(orders.size(), [&](std::size_t index) {
      Order& order = *orders[index];
      blaming(order.beneficiary, Exclusion::edits,
              [&] { order.result = std::make_shared<Issued>(keys_.at(order.issuer).sign(order)); });
      progress.step();
    });
  }

  template <class Predicate>
  std::vector<Order*> orders_where(Predicate wanted) {
    std::vector<Order*> orders;
    for (auto& [name, change] : plan_.changes) {
      for (Order& order : change.orders) {
        if (!order.result && wanted(order)) orders.push_back(&order);
      }
    }
    return orders;
  }

  void deliver(const KeyId& subject, const Bytes& certificate) {
    const auto found = awaited_.find(subject);
    if (found == awaited_.end()) return;
    if (auto& certification = found->second->certificate) certification->encoded = certificate;
  }

  void sign_certificates() {
    for (const auto& awaited : awaited_) {
      const KeyId& id = awaited.first;
      const Certification& certificate = awaited.second->certified();
      if (certificate.issuer != id) continue;
      blaming(owners_.at(id), Exclusion::edits, [&] {
        deliver(id, keys_.at(id).sign_itself());
        files_.put(certificate.uri, std::make_shared<Bytes>(certificate.encoded), certificate.term.validity.start);
      });
    }
    for (auto level = trust_ready_keys(); !level.empty() && plan_.failures.empty(); level = trust_ready_keys()) {
      const auto orders = orders_where(
          [&](const Order& order) { return order.slot.is_ca_certificate() && level.contains(order.issuer); });
      sign_all(orders, "Signing certificates");
      for (const Order* order : orders) {
        if (order->result && !order->slot.is_twin())
          deliver(std::get<Delegation>(order->subject).key.id(), order->result->bytes);
      }
    }
  }

  void sign_objects() {
    const auto orders = orders_where([](const Order& /*order*/) { return true; });
    auto& cache = issuance_.signed_before_;
    const auto identity = [&](const Order* order) { return identity_of(*order, keys_.at(order->issuer).key()); };
    for (Order* order : orders) {
      if (const auto found = cache.empty() ? cache.end() : cache.find(identity(order)); found != cache.end())
        order->result = found->second;
    }
    sign_all(orders_where([](const Order& /*order*/) { return true; }), "Signing objects");
    for (const Order* order : orders) {
      if (order->result) cache.insert_or_assign(identity(order), order->result);
    }
  }

  void collect_files() {
    for (auto& [name, change] : plan_.changes) {
      for (const Order& order : change.orders) {
        const Product& product = order.result->product;
        files_.put(keys_.at(order.issuer).key().point.directory / product.name.str(),
                   {order.result, &order.result->bytes}, product.term.validity.start);
      }
      if (!change.before) continue;
      for (const CaKey* key : change.before->keys()) {
        for (const auto& [slot, product] : change.retired) {
          if (product.issuer == key->id()) files_.withdraw(key->point.directory / product.name.str());
        }
      }
      for (const CaKey* key : change.withdrawn_keys()) {
        files_.withdraw(key->point.manifest);
        files_.withdraw(key->crl_uri());
        if (key->certificate && key->certificate->issuer == key->id()) files_.withdraw(key->certificate->uri);
      }
    }
  }

  struct ManifestJob {
    const CaChange* change;
    CaKey* key;
    SignedManifestAndCrl result;
    PointUpdate update;
  };

  void sign_manifest_and_crl(ManifestJob& job) {
    const KeyId& id = job.key->id();
    std::vector<ManifestEntry> entries;
    for (const auto& [slot, product] : job.change->kept) {
      if (product.issuer == id) entries.push_back({product.name, product.hash});
    }
    for (const Order& order : job.change->orders) {
      if (order.issuer == id) entries.push_back({order.result->product.name, order.result->product.hash});
    }
    if (auto& manifest = job.key->manifest) {
      job.result =
          keys_.at(id).sign_manifest_and_crl(*manifest, std::move(entries), job.change->manifest_updates.at(id));
      manifest->serial = job.result.manifest_serial;
    }
  }

  void sign_manifest_batch(std::vector<ManifestJob>& jobs, const ProgressTask& progress) {
    const auto each_in_parallel = [&](const std::function<void(ManifestJob&)>& action) {
      if (!plan_.failures.empty()) return;
      parallel_for(jobs.size(), [&](std::size_t index) {
        blaming(jobs[index].change->after.name, Exclusion::edits, [&] { action(jobs[index]); });
      });
    };
    each_in_parallel([&](ManifestJob& job) {
      sign_manifest_and_crl(job);
      progress.step();
    });
    if (!plan_.failures.empty()) return;
    for (ManifestJob& job : jobs) {
      const Time start = job.result.manifest.validity.start;
      files_.put(job.key->point.manifest, std::make_shared<Bytes>(std::move(job.result.manifest_bytes)), start);
      files_.put(job.key->crl_uri(), std::make_shared<Bytes>(std::move(job.result.crl_bytes)), start);
    }
    for (ManifestJob& job : jobs) {
      blaming(job.change->after.name, Exclusion::edits,
              [&] { job.update = describe_point(*job.change, *job.key, files_); });
    }
    each_in_parallel(
        [&](ManifestJob& job) { check_point(*job.change, keys_.at(job.key->id()), job.result, job.update); });
    jobs.clear();
  }

  void sign_manifests() {
    std::size_t total = 0;
    for (const auto& [name, change] : plan_.changes) total += change.manifest_updates.size();
    const ProgressTask progress{tools_.progress, "Signing manifests", total};
    std::vector<ManifestJob> jobs;
    for (auto& [name, change] : plan_.changes) {
      for (CaKey* key : change.after.keys()) {
        if (change.manifest_updates.contains(key->id())) jobs.push_back({&change, key});
      }
      if (jobs.size() >= kManifestBatch) sign_manifest_batch(jobs, progress);
    }
    sign_manifest_batch(jobs, progress);
    if (!plan_.failures.empty()) return;
    for (const auto& change : plan_.changes)
      blaming(change.first, Exclusion::edits, [&] { check_links(change.second, files_); });
  }

  Issuance& issuance_;
  SigningTools& tools_;
  Plan& plan_;
  PendingFiles& files_;
  Time at_;
  std::mutex mutex_;
  std::map<KeyId, IssuingKey> keys_;
  std::map<KeyId, CaName> owners_;
  std::set<KeyId> trusted_;
  /// These keys get a new certificate.
  std::map<KeyId, CaKey*> awaited_;
};

PublicKey Issuance::key_for(const CaName& ca, const std::string& class_name) {
  if (const auto& id = assigned_[{ca, class_name}].key) return new_keys_.find(*id)->public_key();
  return stand_in(ca, class_name);
}

PublicKey Issuance::stand_in(const CaName& ca, const std::string& class_name) {
  Bytes modulus(256, 0xff);
  std::ranges::copy(sha256(as_bytes(ca.str() + " " + class_name)), modulus.begin() + 1);
  return PublicKey::from_rsa_modulus(modulus);
}

bool Issuance::make_keys(Plan& plan, Time now) {
  std::vector<std::pair<CaName, Assigned*>> open;
  std::vector<KeyRequest> requests;
  for (auto& [place, assigned] : assigned_) {
    const auto& [ca, class_name] = place;
    const auto change = plan.changes.find(ca);
    if (change == plan.changes.end()) continue;
    // An earlier attempt may have wanted a key that this one does not, or wanted it elsewhere.
    const Ca& after = change->second.after;
    const KeyId planned = assigned.key ? *assigned.key : stand_in(ca, class_name).id();
    std::string store = after.settings.key_store.value_or(tools_.default_store);
    if ((assigned.key && assigned.store == store) ||
        std::ranges::none_of(after.keys(), [&](const CaKey* key) { return key->id() == planned; }))
      continue;
    assigned = {std::nullopt, store};
    open.emplace_back(ca, &assigned);
    requests.push_back({std::move(store), {ca.str()}});
  }
  if (open.empty()) return false;
  const auto outcomes = new_keys_.make(requests, now, tools_.progress);
  for (std::size_t index = 0; index < open.size(); ++index) {
    const auto& [ca, assigned] = open[index];
    if (const auto* error = std::get_if<Error>(&outcomes[index])) {
      plan.failures.push_back(failure_of(ca, Exclusion::edits, *error));
    } else {
      assigned->key = std::get<KeyId>(outcomes[index]);
    }
  }
  return true;
}

void Issuance::sign(Plan& plan, PendingFiles& files, Time now) { Run{*this, plan, files, now}.run(); }

}  // namespace press

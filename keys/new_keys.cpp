#include "keys/new_keys.hpp"

#include <fmt/core.h>

#include "support/parallel.hpp"

namespace press {
namespace {

/// The label is for people who look into the token. Some tokens want no two labels alike.
std::string label_for(const KeyUse& use, const Bytes& object) {
  return fmt::format("{}{}{} {}", kHsmLabelPrefix, use.ca.empty() ? "publication server" : use.ca,
                     use.is_identity ? " identity" : "", to_hex(object).substr(0, 8));
}

}  // namespace

NewKeys::~NewKeys() {
  std::set<std::string> retried;
  for (const auto& [object, name] : reserved_) {
    try {
      // The change may have failed for a lost connection, and a command has no later chance to make a new one.
      if (retried.insert(name).second) store_.in_hsms().hsm(name).allow_retry();
      store_.in_hsms().abandon(name, object, offered_.contains(object));
    } catch (const std::exception&) {
      continue;  // It is still in the ledger, for a later sweep.
    }
  }
}

Hsm& NewKeys::ready_hsm(const std::string& name, std::map<std::string, std::optional<Error>>& checked) const {
  Hsm& hsm = store_.in_hsms().hsm(name);
  const auto [entry, is_first] = checked.try_emplace(name);
  std::optional<Error>& failure = entry->second;
  try {
    // The connection is checked first, or each attempt on a missing token would leave an entry in the ledger.
    if (is_first) {
      hsm.require_ready_to_generate();
      store_.in_hsms().clear_leftovers(name);
    }
  } catch (const Error& error) {
    failure = error;
  }
  if (failure) throw Error{failure->kind(), failure->problems()};
  return hsm;
}

std::vector<NewKeys::Job> NewKeys::prepare(std::span<const KeyRequest> requests, Time now) {
  const HsmKeys& hsms = store_.in_hsms();
  std::vector<Job> jobs;
  std::vector<HsmKey> entries;
  std::map<std::string, std::optional<Error>> checked;
  for (const auto& [store, use] : requests) {
    Job& job = jobs.emplace_back();
    if (store == kSoftwareStore) continue;
    try {
      job.hsm = &ready_hsm(store, checked);
      job.object = random_bytes(16);
      job.label = label_for(use, job.object);
      entries.push_back({store, job.object, job.hsm->uri().of_key(job.object, job.label), use});
    } catch (const Error& error) {
      job.failure = error;
    }
  }
  if (entries.empty()) return jobs;
  for (const HsmKey& entry : entries) reserved_.emplace(entry.object, entry.hsm);
  hsms.reserve(entries, now);
  return jobs;
}

void NewKeys::carry_out(Job& job) {
  if (job.failure) return;
  if (job.hsm == nullptr) {
    job.signer = job.software = std::make_shared<SoftwareKey>(source_.ca_key());
    return;
  }
  try {
    job.signer = job.hsm->generate(job.object, job.label);
  } catch (const Error& error) {
    job.failure = error;
  }
}

std::vector<NewKeys::Outcome> NewKeys::make(std::span<const KeyRequest> requests, Time now, Progress& progress) {
  std::vector<Job> jobs = prepare(requests, now);
  const ProgressTask task{progress, "Making CA keys", jobs.size()};
  parallel_for(jobs.size(), [&](std::size_t index) {
    carry_out(jobs[index]);
    task.step();
  });
  std::vector<Outcome> outcomes;
  for (Job& job : jobs) {
    if (job.failure) {
      outcomes.emplace_back(*job.failure);
    } else {
      const KeyId id = job.signer->public_key().id();
      outcomes.emplace_back(id);
      made_.emplace(id, std::move(job));
    }
  }
  return outcomes;
}

std::shared_ptr<const Signer> NewKeys::make(const KeyRequest& request, Time now) {
  Progress unseen;
  const Outcome outcome = make({&request, 1}, now, unseen).front();
  if (const auto* error = std::get_if<Error>(&outcome)) throw Error{error->kind(), error->problems()};
  return find(std::get<KeyId>(outcome));
}

std::shared_ptr<const Signer> NewKeys::find(const KeyId& id) const {
  const auto found = made_.find(id);
  return found == made_.end() ? nullptr : found->second.signer;
}

void NewKeys::keep(const KeyId& id, KeyStore& store) const {
  const auto found = made_.find(id);
  if (found == made_.end()) return;
  const Job& job = found->second;
  if (job.software) {
    store.add(*job.software);
  } else {
    offered_.insert(job.object);
    store.hsm_ledger().take_into_use(job.object, job.signer->public_key());
  }
}

}  // namespace press

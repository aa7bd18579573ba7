#include "tests/kit/world.hpp"

#include "engine/delegation/peer_rounds.hpp"
#include "engine/state/state_database.hpp"

namespace press::test {

CaName named(std::string_view name) { return CaName::parse(name); }

World::World(std::string_view settings, const Encoder* encoder, KeySource* key_source)
    : header_(std::string{settings.starts_with("repository:") ? "" : kHeader}.append(settings) + "\n") {
  files.put("press.yaml", header_);
  auto database = empty_database();
  migrate_state(*database);
  database_ = database.get();
  Environment environment{files, clock, key_source != nullptr ? *key_source : keys_,
                          encoder != nullptr ? *encoder : encoder_, progress_};
  if (database->is_shared()) environment.passphrase = [] { return Secret{as_bytes("passphrase")}; };
  environment.post = [this](const std::string& url, ByteView message) { return post(url, message); };
  environment.is_served = [this](const RsyncUri& uri) { return is_served(uri); };
  instance_ = std::make_unique<Instance>(load_settings(files, "press.yaml"), environment, std::move(database));
}

ChangeReport World::run(const ChangeBuilder& operation, const ChangeOptions& options) {
  return make_change_with_peers(instance(), operation, options);
}

ChangeReport World::apply(std::string_view cas, bool prune, const ChangeOptions& options) {
  files.put("press.yaml", header_ + std::string{cas});
  return run(apply_configuration(load_configuration(files, "press.yaml"), prune), options);
}

ChangeReport World::plan(std::string_view cas) {
  files.put("press.yaml", header_ + std::string{cas});
  return preview_change(instance(), apply_configuration(load_configuration(files, "press.yaml"), false), {});
}

ChangeReport World::add_roas(std::string_view ca, const std::vector<std::string>& roas) {
  IntentChanges changes;
  for (const std::string& roa : roas) changes.add.push_back({RoaPayload::parse(roa)});
  return run(change_intents(named(ca), changes));
}

ChangeReport World::remove_roas(std::string_view ca, const std::vector<std::string>& roas) {
  IntentChanges changes;
  for (const std::string& roa : roas) changes.remove.emplace_back(RoaPayload::parse(roa));
  return run(change_intents(named(ca), changes));
}

std::vector<std::string> World::served_paths(std::string_view directory, std::string_view extension) {
  std::vector<std::string> paths;
  for (const auto& [path, content] : served()) {
    if (path.starts_with(directory) && path.ends_with(extension)) paths.push_back(path);
  }
  return paths;
}

AnyObject World::decode(const std::string& path) {
  Findings findings;
  return recognise_object(served().at(path), std::nullopt, findings);
}

Manifest World::manifest_of(const CaKey& key) {
  const auto path = must(key.point.manifest.relative_to(instance().settings().repository.rsync));
  return std::get<Manifest>(std::get<SignedObject>(decode(std::string{path})).content);
}

Crl World::crl_of(const CaKey& key) {
  const RsyncUri uri = key.crl_uri();
  return std::get<Signed<Crl>>(decode(std::string{must(uri.relative_to(instance().settings().repository.rsync))}))
      .content;
}

Certificate World::certificate_in(const std::string& path) { return certificate_of(decode(path))->content; }

std::vector<std::string> World::payloads() {
  const AuditReport report = audit(instance(), clock.now());
  for (const AuditFinding& it : report.findings)
    ADD_FAILURE() << it.output << " " << it.kind << " " << it.file << ": " << it.message;
  std::vector<std::string> lines;
  lines.reserve(report.payloads.roas.size());
  for (const RoaPayload& payload : report.payloads.roas) lines.push_back(payload.to_string());
  return lines;
}

std::vector<std::string> changed_paths(const std::map<std::string, Bytes>& before,
                                       const std::map<std::string, Bytes>& after) {
  std::vector<std::string> paths;
  for (const auto& [path, content] : after) {
    if (!before.contains(path) || before.at(path) != content) paths.push_back(path);
  }
  for (const auto& [path, content] : before) {
    if (!after.contains(path)) paths.push_back(path);
  }
  return paths;
}

std::string problems_of(const ChangeReport& report) {
  std::string text;
  for (const Problem& problem : report.problems) text += problem.to_string() + "\n";
  return text;
}

}  // namespace press::test

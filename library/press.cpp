#include "library/press.hpp"

#include "engine/change/route_source.hpp"
#include "engine/configuration/passphrase.hpp"
#include "engine/delegation/peer_rounds.hpp"
#include "engine/health/status.hpp"
#include "engine/operations/operations.hpp"
#include "engine/operations/queries.hpp"
#include "engine/operations/renewal.hpp"
#include "engine/state/state_location.hpp"

namespace rpki_press {
namespace {

/// No exception of an internal type may reach the caller, who could not name it.
template <class Action>
auto translating_errors(Action action) {
  try {
    return action();
  } catch (const press::Error& error) {
    throw Error{static_cast<Error::Kind>(error.kind()), error.what()};
  } catch (const std::exception& error) {
    throw Error{Error::Kind::failed, std::string{"unexpected failure: "} + error.what()};
  }
}

/// Reports all mistakes at once.
template <class Value>
std::vector<Value> parse_all(const std::vector<std::string>& texts) {
  std::vector<Value> values;
  press::Problems problems;
  for (const std::string& text : texts) problems.attempt({}, [&] { values.push_back(Value::parse(text)); });
  problems.throw_if_any();
  return values;
}

press::CaSettings anchor_settings(const press::CaName& name, const std::vector<std::string>& resources) {
  return {.kind = press::CaKind::trust_anchor,
          .directory = name,
          .entitlement = press::ResourceSet::union_of(parse_all<press::ResourceSet>(resources))};
}

bool outcome_of(const press::ChangeReport& report) {
  if (!report.problems.empty()) throw press::Error{report.problem_kind, report.problems};
  return report.changed;
}

}  // namespace

class Press::Parts {
 public:
  Parts(const press::Path& configuration, std::string actor)
      : configuration_(std::filesystem::absolute(configuration)),
        actor_(std::move(actor)),
        settings_(press::load_settings(*files_, configuration_)) {}

  /// Every call goes through this, and leaves nothing open. The program may then fork between calls, where a child
  /// would otherwise inherit database connections without their locks, and its parent's sessions with HSMs.
  template <class Action>
  auto call(Action action) {
    const std::unique_ptr<Parts, void (*)(Parts*)> closer{this, [](Parts* parts) { parts->close(); }};
    return translating_errors(action);
  }

  /// Until there is a state, an empty one stands in.
  press::Instance& instance() { return instance_ ? *instance_ : open(false); }

  bool change(const std::string& via, const press::ChangeBuilder& operation) {
    press::ChangeOptions options{
        .actor = {actor_, via}, .routes = [this] { return routes().table(); }, .peers_at_once = press::kPeersAtOnce};
    press::Instance& existing = instance();
    if (has_state_) return outcome_of(press::make_change_with_peers(existing, operation, options));
    // A state fixes the repository's URIs, so it is created only for a change that has proved sound.
    options.dry_run = true;
    press::make_change(existing, operation, options);
    options.dry_run = false;
    return outcome_of(press::make_change_with_peers(open(true), operation, options));
  }

  bool apply() {
    const press::Configuration configuration = press::load_configuration(*files_, configuration_);
    routes_.reset();
    settings_ = configuration.settings;
    return change("apply", press::apply_configuration(configuration, false));
  }

  bool renew() {
    const bool changed = outcome_of(
        press::renew_in_slices(instance(), {.actor = {actor_, "renew"}, .peers_at_once = press::kPeersAtOnce}));
    try {
      routes().refresh();
    } catch (const press::Error&) {
      return changed;  // The renewal stands. The last route dump stays in use, and the next call tries again.
    }
    return changed;
  }

 private:
  press::Instance& open(bool create) {
    const auto passphrase = [this] { return press::find_passphrase(*files_, settings_.passphrase_file); };
    close();
    press::Environment world{*files_, clock_, keys_.emplace(settings_.key_methods), encoder_, progress_, passphrase};
    world.hsms = press::configure_hsms(settings_, *files_);
    has_state_ = create || press::StateLocation::of(settings_).exists(*files_);
    return instance_.emplace(settings_, world, press::open_state(settings_, world, create));
  }

  void close() {
    instance_.reset();
    keys_.reset();
  }

  press::RouteSource& routes() {
    return routes_ ? *routes_ : routes_.emplace(*files_, clock_, settings_.routes, settings_.state);
  }

  std::unique_ptr<press::FileSystem> files_ = press::make_posix_file_system();
  press::Path configuration_;
  std::string actor_;
  press::Settings settings_;
  std::optional<press::KeyGenerator> keys_;
  press::SystemClock clock_;
  press::Encoder encoder_;
  press::Progress progress_;
  std::optional<press::RouteSource> routes_;
  std::optional<press::Instance> instance_;
  bool has_state_ = false;
};

Press::Press(const std::filesystem::path& configuration, const std::string& actor)
    : parts_(translating_errors([&] { return std::make_unique<Parts>(configuration, actor); })) {}

Press::Press(Press&& other) noexcept = default;
Press& Press::operator=(Press&& other) noexcept = default;
Press::~Press() = default;

bool Press::apply() {
  return parts_->call([&] { return parts_->apply(); });
}

bool Press::renew() {
  return parts_->call([&] { return parts_->renew(); });
}

bool Press::create_trust_anchor(const std::string& name, const std::vector<std::string>& resources) {
  return parts_->call([&] {
    const auto ca = press::CaName::parse(name);
    return parts_->change("create_trust_anchor", press::create_ca(ca, anchor_settings(ca, resources)));
  });
}

bool Press::create_ca(const std::string& name, const std::string& parent, const std::vector<std::string>& resources) {
  return parts_->call([&] {
    const auto ca = press::CaName::parse(name);
    press::CaSettings settings = anchor_settings(ca, resources);
    settings.place_under(press::CaName::parse(parent));
    return parts_->change("create_ca", press::create_ca(ca, std::move(settings)));
  });
}

bool Press::remove_ca(const std::string& name) {
  return parts_->call([&] { return parts_->change("remove_ca", press::remove_ca(press::CaName::parse(name))); });
}

bool Press::add_roas(const std::string& ca, const std::vector<std::string>& roas) {
  return parts_->call([&] {
    press::IntentChanges changes;
    for (const auto& roa : parse_all<press::RoaPayload>(roas)) changes.add.push_back({roa});
    return parts_->change("add_roas", press::change_intents(press::CaName::parse(ca), std::move(changes)));
  });
}

bool Press::remove_roas(const std::string& ca, const std::vector<std::string>& roas) {
  return parts_->call([&] {
    press::IntentChanges changes;
    for (const auto& roa : parse_all<press::RoaPayload>(roas)) changes.remove.emplace_back(roa);
    return parts_->change("remove_roas", press::change_intents(press::CaName::parse(ca), std::move(changes)));
  });
}

std::vector<std::string> Press::roas(const std::string& ca) {
  return parts_->call([&] {
    std::vector<std::string> texts;
    for (const auto& listed : press::list_intents(parts_->instance(), press::CaName::parse(ca), "roa"))
      texts.push_back(press::to_string(listed.intent));
    return texts;
  });
}

std::string Press::tal(const std::string& ca) {
  return parts_->call([&] { return press::read_tal(parts_->instance(), press::CaName::parse(ca)).to_string(); });
}

std::vector<std::string> Press::problems() {
  return parts_->call([&] {
    std::vector<std::string> texts;
    const press::Status status = press::check_status(parts_->instance());
    texts.reserve(status.problems.size());
    for (const press::Problem& problem : status.problems) texts.push_back(problem.to_string());
    return texts;
  });
}

}  // namespace rpki_press

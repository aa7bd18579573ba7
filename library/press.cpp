#include "library/press.hpp"

#include "engine/catalog/catalog.hpp"
#include "engine/catalog/invocation.hpp"
#include "engine/catalog/local_executor.hpp"
#include "engine/json/result_json.hpp"

namespace rpki_press {
namespace {

using press::Json;

/// No exception of an internal type may reach the caller, who could not name it.
template <class Action>
auto translating_errors(const press::Remedy::Wording& wording, Action action) {
  try {
    return action();
  } catch (const press::Error& error) {
    std::string message;
    for (const press::Problem& problem : press::first_problems(error.problems()))
      message.append(message.empty() ? "" : "\n").append(problem.to_string(wording));
    throw Error{static_cast<Error::Kind>(error.kind()), message};
  } catch (const std::exception& error) {
    throw Error{Error::Kind::failed, std::string{"unexpected failure: "} + error.what()};
  }
}

/// Words remedies for a caller of Press::call(): an operation as a call, and an option as its argument.
press::Remedy::Wording call_wording(const press::Catalog& catalog) {
  return [&catalog](const press::Remedy::Mention& mention) {
    if (mention.operation.empty()) return '"' + mention.option + "\": true";
    return catalog.find(mention.operation) != nullptr ? "call(\"" + mention.operation + "\")"
                                                      : press::command_line_wording(mention);
  };
}

}  // namespace

class Press::Parts {
 public:
  Parts(const press::Path& configuration, std::string actor)
      : executor_(std::filesystem::absolute(configuration), progress_), actor_(std::move(actor)) {
    std::ignore = executor_.settings();
  }

  /// Runs an operation whose result is a `Wanted`. The history has `via` as the function that was called.
  template <class Wanted>
  Wanted run(const std::string& via, std::string_view operation, const Json& arguments = Json::object()) {
    return translating_errors(press::command_line_wording,
                              [&] { return std::get<Wanted>(perform(via, operation, arguments)); });
  }

  bool change(const std::string& via, std::string_view operation, const Json& arguments = Json::object()) {
    return run<press::ChangeReport>(via, operation, arguments).changed;
  }

  std::string call(const std::string& operation, const std::string& arguments) {
    const press::Remedy::Wording wording = call_wording(catalog_);
    return translating_errors(wording, [&] {
      return press::format_json(
          press::result_to_json(perform(operation, operation, press::parse_json(arguments)), wording));
    });
  }

 private:
  /// Every call leaves nothing open. The program may then fork between calls, where a child would otherwise inherit
  /// database connections without their locks, and its parent's sessions with HSMs.
  press::Result perform(const std::string& via, std::string_view operation, const Json& arguments) {
    const std::unique_ptr<press::LocalExecutor, void (*)(press::LocalExecutor*)> closer{
        &executor_, [](press::LocalExecutor* it) { it->close(); }};
    press::Result result =
        press::Invocation{catalog_.get(operation), press::Principal::local(actor_), via, arguments}.run(executor_);
    if (const press::ChangeReport* report = press::report_in(result); report != nullptr && !report->problems.empty())
      throw press::Error{report->problem_kind, report->problems};
    return result;
  }

  press::Catalog catalog_;
  press::Progress progress_;
  press::LocalExecutor executor_;
  std::string actor_;
};

Press::Press(const std::filesystem::path& configuration, const std::string& actor)
    : parts_(translating_errors(press::command_line_wording,
                                [&] { return std::make_unique<Parts>(configuration, actor); })) {}

Press::Press(Press&& other) noexcept = default;
Press& Press::operator=(Press&& other) noexcept = default;
Press::~Press() = default;

bool Press::apply() { return parts_->change("apply", "apply"); }

bool Press::renew() { return parts_->change("renew", "renew"); }

bool Press::create_trust_anchor(const std::string& name, const std::vector<std::string>& resources) {
  return parts_->change("create_trust_anchor", "ca add",
                        {{"name", name}, {"trustAnchor", true}, {"resources", resources}});
}

bool Press::create_ca(const std::string& name, const std::string& parent, const std::vector<std::string>& resources) {
  return parts_->change("create_ca", "ca add", {{"name", name}, {"parent", parent}, {"resources", resources}});
}

bool Press::remove_ca(const std::string& name) { return parts_->change("remove_ca", "ca remove", {{"ca", name}}); }

bool Press::add_roas(const std::string& ca, const std::vector<std::string>& roas) {
  return parts_->change("add_roas", "roa change", {{"ca", ca}, {"add", roas}});
}

bool Press::remove_roas(const std::string& ca, const std::vector<std::string>& roas) {
  return parts_->change("remove_roas", "roa change", {{"ca", ca}, {"remove", roas}});
}

std::vector<std::string> Press::roas(const std::string& ca) {
  const auto list = parts_->run<press::IntentList>("roas", "roa list", {{"ca", ca}});
  std::vector<std::string> texts;
  texts.reserve(list.page.entries.size());
  for (const press::ListedIntent& listed : list.page.entries) texts.push_back(press::to_string(listed.intent));
  return texts;
}

std::map<std::string, std::string> Press::roa_comments(const std::string& ca) {
  const auto list = parts_->run<press::IntentList>("roa_comments", "roa list", {{"ca", ca}});
  std::map<std::string, std::string> comments;
  for (const press::ListedIntent& listed : list.page.entries) {
    if (!listed.comment.empty()) comments.emplace(press::to_string(listed.intent), listed.comment.str());
  }
  return comments;
}

std::string Press::tal(const std::string& ca) {
  return parts_->run<press::Tal>("tal", "tal", {{"ca", ca}}).to_string();
}

std::vector<std::string> Press::problems() {
  const auto status = parts_->run<press::Status>("problems", "check");
  std::vector<std::string> texts;
  texts.reserve(status.problems.size());
  for (const press::Problem& problem : status.problems) texts.push_back(problem.to_string());
  return texts;
}

std::string Press::call(const std::string& operation, const std::string& arguments) {
  return parts_->call(operation, arguments);
}

}  // namespace rpki_press

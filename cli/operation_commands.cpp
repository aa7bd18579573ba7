#include <list>

#include "cli/command_variants.hpp"
#include "cli/commands.hpp"
#include "cli/result_text.hpp"
#include "engine/input/json_input.hpp"
#include "support/text.hpp"

namespace press {
namespace {

/// Records what was typed for one parameter.
struct TypedWords {
  Parameter parameter;
  bool is_set = false;
  std::string word;
  std::vector<std::string> words;
};

/// No argument can hold a zero byte, so this stays in place only if the option is not given.
constexpr std::string_view kNotTyped{"\0", 1};

void declare(Command& command, TypedWords& typed) {
  const Parameter& parameter = typed.parameter;
  const std::size_t space = parameter.usage.find(' ');
  const std::string name = parameter.usage.substr(0, space);
  const std::string placeholder = space == std::string::npos ? "" : parameter.usage.substr(space + 1);
  if (parameter.shape == Shape::flag) {
    command.flag(name, typed.is_set, parameter.help);
  } else if (parameter.shape == Shape::list && parameter.is_positional()) {
    command.arguments(name, typed.words, parameter.help);
  } else if (parameter.shape == Shape::list) {
    command.repeated_option(name, placeholder, typed.words, parameter.help);
  } else if (parameter.is_required) {
    command.required_option(name, placeholder, typed.word, parameter.help);
  } else {
    if (parameter.may_be_empty) typed.word = std::string{kNotTyped};
    command.option(name, placeholder, typed.word, parameter.help);
  }
}

Json to_arguments(const std::list<TypedWords>& all) {
  Json arguments = Json::object();
  for (const auto& [parameter, is_set, word, words] : all) {
    if (is_set) arguments[parameter.name] = true;
    if (!words.empty()) arguments[parameter.name] = words;
    const bool is_typed = parameter.may_be_empty ? word != kNotTyped : !word.empty();
    if (is_typed || (parameter.is_required && parameter.shape == Shape::one)) arguments[parameter.name] = word;
  }
  return arguments;
}

std::vector<Parameter> command_parameters(const Operation& operation) {
  std::vector<Parameter> parameters = operation.parameters;
  const auto offer = [&](const std::string& name, const std::string& help) {
    if (!help.empty()) parameters.push_back(flag(name, command_line_wording({.option = name}), help).parameter);
  };
  offer("dry_run", operation.flags.dry_run);
  const bool needs_general_help = operation.effect == Effect::change && operation.flags.allow_withdrawals.empty();
  offer("allow_withdrawals", needs_general_help ? "Go ahead though much that is not named here would go"
                                                : operation.flags.allow_withdrawals);
  offer("allow_invalid_routes", operation.flags.allow_invalid_routes);
  std::erase_if(parameters, [](const Parameter& parameter) { return parameter.usage.empty(); });
  return parameters;
}

Command add_command(Command& top, const Operation& operation, const Catalog& catalog, std::set<std::string>& groups) {
  const std::size_t space = operation.name.find(' ');
  if (space == std::string::npos) return top.add(operation.name, operation.summary);
  const std::string name = operation.name.substr(0, space);
  if (groups.insert(name).second) {
    const auto found = std::ranges::find(catalog.groups(), name, &CommandGroup::name);
    const CommandGroup group = found == catalog.groups().end() ? CommandGroup{name, operation.summary} : *found;
    Command command = top.add(name, group.summary);
    if (!group.examples.empty()) command.examples(group.examples, group.remark);
  }
  return top.get(name).add(operation.name.substr(space + 1), operation.summary);
}

}  // namespace

void add_operation_commands(Command& top, Session& session) {
  std::set<std::string> groups;
  for (const Operation& operation : session.catalog().operations()) {
    if (operation.examples.empty()) continue;
    Command command = add_command(top, operation, session.catalog(), groups);
    command.examples(operation.examples, operation.remark);

    auto& own = top.keep<std::list<TypedWords>>();
    for (const Parameter& parameter : command_parameters(operation)) declare(command, own.emplace_back(parameter));
    const CommandVariant variant = variant_of(operation.name);
    auto& further = top.keep<std::list<TypedWords>>();
    for (const Parameter& parameter : variant.parameters) declare(command, further.emplace_back(parameter));

    command.runs([&, run = variant.run] {
      if (run != nullptr) return run(session, to_arguments(own), to_arguments(further));
      return print_result(session, session.perform(operation.name, to_arguments(own)));
    });
  }
}

}  // namespace press

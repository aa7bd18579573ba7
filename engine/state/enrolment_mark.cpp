#include "engine/state/enrolment_mark.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "engine/configuration/state_location.hpp"
#include "support/files.hpp"
#include "support/text.hpp"

namespace press {
namespace {

constexpr std::string_view kEnrolmentMarkText =
    "A CA of this configuration is enrolled with a parent, and its keys are in the state.\n"
    "While this file exists, rpki-press refuses to start afresh if the state is missing.\n"
    "It holds no secret. Keep it with the configuration, in version control too.\n";

std::vector<Path> enrolment_mark_places(const Settings& settings, FileSystem& files) {
  std::vector<Path> places;
  const auto add = [&](const Path& beside) { places.emplace_back(beside.native() + ".enrolled"); };
  // The configuration may come from a pipe.
  if (const auto file = files.status(settings.configuration_file); file && file->type == FileType::regular)
    add(settings.configuration_file);
  add(settings.state.has_filename() ? settings.state : settings.state.parent_path());
  return places;
}

std::optional<Path> find_enrolment_mark(const Settings& settings, FileSystem& files) {
  for (const Path& place : enrolment_mark_places(settings, files)) {
    if (files.status(place)) return place;
  }
  return std::nullopt;
}

}  // namespace

void leave_enrolment_mark(Instance& instance) {
  const Settings& settings = instance.settings();
  FileSystem& files = instance.environment().files;
  if (find_enrolment_mark(settings, files)) return;
  const auto lock = instance.lock("the enrolment mark");
  for (const Path& place : enrolment_mark_places(settings, files)) {
    try {
      replace_file(files, place, as_bytes(kEnrolmentMarkText), Access::everyone);
      return;
    } catch (const Error&) {
      continue;  // A service can seldom write beside its configuration.
    }
  }
}

void refuse_if_enrolled(const Settings& settings, FileSystem& files) {
  const auto mark = find_enrolment_mark(settings, files);
  if (!mark) return;
  const std::string name = printable(mark->native());
  refuse(ProblemCode{"state_missing"},
         fmt::format("{} says that a CA here is enrolled with a parent, but the state is missing or empty in {}", name,
                     StateLocation::of(settings).name()),
         "mount the state, or correct `state`; only if it is lost, bring it back with " +
             the_operation("restore", "FILE") + fmt::format("; to start afresh and enrol again, delete {}", name));
}

}  // namespace press

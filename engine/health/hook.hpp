#pragma once

#include <array>
#include <stop_token>

#include "engine/configuration/settings.hpp"

namespace press {

// A hook is the command or the URL that is told when a problem begins and when it ends.

enum class Hook : std::uint8_t { command, url };

inline constexpr std::array kHooks{Hook::command, Hook::url};

/// Returns the hook's key in the section `notify`.
[[nodiscard]] std::string_view name_of(Hook hook);
[[nodiscard]] bool is_configured(Hook hook, const NotifySettings& settings);

/// Gives one event to a hook. Throws if the hook fails, or takes longer than the timeout.
void call_hook(Hook hook, const NotifySettings& settings, const std::string& event, const std::stop_token& stop);

}  // namespace press

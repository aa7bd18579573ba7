#pragma once

#include "engine/catalog/operation.hpp"

namespace press {

// This header authorises a request for an operation, reads its arguments and runs it.

/// Returns whether an operation takes "dry_run", "allow_withdrawals" or "allow_invalid_routes". A change takes all.
[[nodiscard]] bool takes_change_flag(const Operation& operation, std::string_view name);

/// Throws unless the principal may ask for the operation, on `ca` if it names one. This is the only place where roles
/// and scopes are enforced. It does not give away whether another tenant's CA exists.
void authorise(const Operation& operation, const Principal& principal, const std::optional<CaName>& ca);

/// An invocation is a request for an operation that has been authorised, and whose arguments have been read.
class Invocation {
 public:
  /// `arguments` is a JSON object. The history will have `via` as the way by which the request came.
  Invocation(const Operation& operation, Principal principal, std::string via, const Json& arguments,
             const FileReader& read_file = {});

  [[nodiscard]] const Operation& operation() const { return *operation_; }
  [[nodiscard]] const ChangeOptions& options() const { return options_; }
  [[nodiscard]] bool is_dry_run() const { return is_dry_run_; }
  [[nodiscard]] const std::optional<RoaChanges>& roa_changes() const { return bound_.roa_changes; }

  /// Runs the operation. Neither its result nor its error speaks of a CA that the principal does not reach.
  [[nodiscard]] Result run(Executor& executor) const;

 private:
  [[nodiscard]] std::vector<Problem> visible(std::vector<Problem> problems) const;

  const Operation* operation_;
  Principal principal_;
  ChangeOptions options_;
  bool is_dry_run_ = false;
  BoundOperation bound_;
};

}  // namespace press

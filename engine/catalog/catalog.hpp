#pragma once

#include "engine/catalog/operation.hpp"

namespace press {

/// The catalog is the table of operations, through which the command line, the API and the library all work.
class Catalog {
 public:
  /// Makes the table of all the operations that there are.
  Catalog();

  void add(Operation operation) { operations_.push_back(std::move(operation)); }
  void add(CommandGroup group) { groups_.push_back(std::move(group)); }

  [[nodiscard]] const std::vector<Operation>& operations() const { return operations_; }
  [[nodiscard]] const std::vector<CommandGroup>& groups() const { return groups_; }
  /// Returns null if there is none of that name.
  [[nodiscard]] const Operation* find(std::string_view name) const;
  /// Throws an input error if there is none of that name.
  [[nodiscard]] const Operation& get(std::string_view name) const;

 private:
  std::vector<Operation> operations_;
  std::vector<CommandGroup> groups_;
};

// Each of these adds the operations of one area, and stands in the file of that area's name.
void define_instance_operations(Catalog& catalog);
void define_audit_operations(Catalog& catalog);
void define_ca_operations(Catalog& catalog);
void define_intent_operations(Catalog& catalog);
void define_rollover_operations(Catalog& catalog);
void define_parent_operations(Catalog& catalog);
void define_repository_operations(Catalog& catalog);
void define_identity_operations(Catalog& catalog);
void define_child_operations(Catalog& catalog);
void define_publisher_operations(Catalog& catalog);
void define_anchor_operations(Catalog& catalog);
void define_token_operations(Catalog& catalog);

}  // namespace press

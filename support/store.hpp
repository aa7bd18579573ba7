#pragma once

namespace press {

class Database;
class Rows;

/// Store is the base of each class that keeps something in a database. A store's const members read, and only its
/// others write. It cannot be copied, so code that is given a const store has no way to write.
class Store {
 public:
  explicit Store(Database& database) : database_(database) {}
  Store(const Store&) = delete;
  Store& operator=(const Store&) = delete;

 protected:
  ~Store() = default;

  Database& database_;  // NOLINT(readability-identifier-naming): it is private to each store
};

}  // namespace press

#include <future>

#include "support/database_backend.hpp"
#include "support/membership.hpp"
#include "tests/kit/databases.hpp"
#include "tests/kit/expectations.hpp"

namespace press::test {
namespace {

std::vector<std::string> thing_schema() {
  return {"CREATE TABLE things (id INTEGER PRIMARY KEY, name TEXT, content BYTEA); -- Isn't TEXT enough?"};
}

std::vector<std::string> column_of(Rows rows) {
  std::vector<std::string> values;
  while (rows.next()) values.push_back(rows.string(0));
  return values;
}

/// What stores may count on, whichever database they are given.
struct Databases : ::testing::Test {
  Databases() { database.migrate(7, thing_schema()); }

  void add(std::int64_t id, const SqlValue& name, const SqlValue& content = std::nullopt) {
    database.execute("INSERT INTO things VALUES (?, ?, ?)", {id, name, content});
  }
  std::vector<std::string> ids() { return column_of(database.query("SELECT id FROM things ORDER BY id")); }

  std::unique_ptr<Database> owned = empty_database();
  Database& database = *owned;
};

TEST_F(Databases, KeepEveryKindOfValue) {
  const Bytes bytes{0, 92, 10, 255};
  add(INT64_MIN, "", ByteView{});
  add(5'000'000'000, "Zürich", bytes);
  add(70'000, std::nullopt);
  Rows rows = database.query("SELECT id, name, content, id < 0 FROM things WHERE '?' <> ? ORDER BY id", {"x"});
  ASSERT_TRUE(rows.next());
  EXPECT_EQ(rows.integer(0), INT64_MIN);
  EXPECT_FALSE(rows.is_null(1) || rows.is_null(2));
  EXPECT_EQ(rows.integer(3), 1);
  ASSERT_TRUE(rows.next());
  EXPECT_TRUE(rows.is_null(1) && rows.is_null(2));
  ASSERT_TRUE(rows.next());
  EXPECT_EQ(rows.text(1), "Zürich");
  EXPECT_EQ(to_bytes(rows.bytes(2)), bytes);
  EXPECT_FALSE(rows.next());
  EXPECT_EQ(database.query_integer("SELECT SUM(id) FROM things WHERE id > 0"), 5'000'070'000);
  EXPECT_EQ(database.query_integer("SELECT SUM(-id) FROM things WHERE id = 70000"), -70'000);
  EXPECT_EQ(database.execute("DELETE FROM things WHERE id > ?", {0}), 2);
}

TEST_F(Databases, SortTextByItsBytes) {
  std::int64_t id = 0;
  for (const char* name : {"a0", "B", "a/z", "a"}) add(++id, name);
  EXPECT_THAT(column_of(database.query("SELECT name FROM things ORDER BY name")), ElementsAre("B", "a", "a/z", "a0"));
}

TEST_F(Databases, RunStatementsInsideAndAfterAnUnfinishedQuery) {
  for (const int id : {1, 2, 3}) add(id, "x");
  std::vector<std::int64_t> seen;
  for (Rows rows = database.query("SELECT id FROM things ORDER BY id"); rows.next();)
    seen.push_back((10 * rows.integer(0)) + must(database.query_integer("SELECT id FROM things ORDER BY id")));
  EXPECT_THAT(seen, ElementsAre(11, 21, 31));
}

TEST_F(Databases, UndoAFailedInnerTransactionAlone) {
  Transaction outer{database, Transaction::Mode::write};
  add(1, "kept");
  const auto clash = [&] {
    const Transaction inner{database, Transaction::Mode::write};
    add(2, "undone");
    add(1, "twice");
  };
  EXPECT_THAT(error_from(clash, ErrorKind::failed), HasSubstr("constraint"));
  add(3, "kept");
  outer.commit();
  EXPECT_THAT(ids(), ElementsAre("1", "3"));
}

TEST_F(Databases, MigrateWhollyOrNotAtAll) {
  add(1, "x");
  std::vector<std::string> steps = thing_schema();
  steps.emplace_back("UPDATE things SET id = id + 1;");
  steps.emplace_back("this is no SQL");
  EXPECT_THAT(error_from([&] { database.migrate(7, steps); }, ErrorKind::failed), HasSubstr("syntax"));
  EXPECT_THAT(ids(), ElementsAre("1"));
  EXPECT_EQ(database.backend().format().version, 1);

  steps.pop_back();
  database.migrate(7, steps);
  EXPECT_THAT(ids(), ElementsAre("2"));
  EXPECT_THAT(error_from([&] { database.migrate(8, steps); }, ErrorKind::failed), HasSubstr("not a database of this"));
  steps.pop_back();
  EXPECT_THAT(error_from([&] { database.migrate(7, steps); }, ErrorKind::failed), HasSubstr("newer release"));
  database.drop_schema();
  database.migrate(8, steps);
  EXPECT_THAT(ids(), IsEmpty());
}

TEST_F(Databases, AreCopiedRowForRowInBothDirections) {
  add(1, "tab\t line\n return\r \\N \\.", Bytes{0, 92, 9});
  add(-2, "", ByteView{});
  add(3, std::nullopt);
  const Sha256 before = database.fingerprint();
  Database copy;
  copy.migrate(7, thing_schema());
  copy.replace_with(database);
  EXPECT_EQ(copy.fingerprint(), before);
  database.execute("UPDATE things SET name = '' WHERE id = 3");
  EXPECT_NE(database.fingerprint(), before);
  database.replace_with(copy);
  EXPECT_EQ(database.fingerprint(), before);
}

TEST(PostgresAddresses, NeverShowThePassword) {
  EXPECT_EQ(PostgresAddress::parse("postgres://me:hush@db:5433/rpki?password=hush&sslpassword=hush").name(),
            "postgresql://me@db:5433/rpki");
  for (const char* text : {"postgresql://me:x@hush@db/rpki", "postgresql://me:x/hush@db/rpki", "postgresql://me:hush/a",
                           "postgresql://me:hush%zz@db/rpki", "postgresql://db/rpki?password=x&hush",
                           "postgresql:/me:hush@db", "host=db password=hush", "mysql://me:hush@db"}) {
    EXPECT_TRUE(PostgresAddress::is_meant(text)) << text;
    EXPECT_THAT(error_from([&] { std::ignore = PostgresAddress::parse(text); }),
                AllOf(HasSubstr("not a PostgreSQL URI"), Not(HasSubstr("hush"))));
  }
  EXPECT_FALSE(PostgresAddress::is_meant("/var/lib/postgresql/state"));
}

struct SharedDatabases : ::testing::Test {
  void SetUp() override {
    if (!has_postgres()) GTEST_SKIP() << "needs PostgreSQL";
    SharedDatabase shared = claim_shared_database();
    address = std::make_unique<PostgresAddress>(shared.address);
    one = std::move(shared.holder);
    one->migrate(7, thing_schema());
    other = std::make_unique<Database>(*address);
  }

  static void add(Database& database) {
    database.execute("INSERT INTO things (id) SELECT COALESCE(MAX(id), 0) + 1 FROM things");
  }
  static std::int64_t count(Database& database) { return must(database.query_integer("SELECT COUNT(*) FROM things")); }

  /// As a restart of the server, or a lease's timeout, would.
  void end_sessions(const std::string& name) {
    other->execute(
        "SELECT pg_terminate_backend(pid, 60000) FROM pg_stat_activity WHERE application_name = ? "
        "AND datname = current_database() AND pid <> pg_backend_pid()",
        {name});
  }

  std::unique_ptr<PostgresAddress> address;
  std::unique_ptr<Database> one;
  std::unique_ptr<Database> other;
};

TEST_F(SharedDatabases, LetWritersTakeTurnsAndReadersKeepTheirSnapshot) {
  const auto add_many = [](Database* database) {
    for (int i = 0; i < 200; ++i) add(*database);
  };
  auto beside = std::async(std::launch::async, add_many, other.get());
  add_many(one.get());
  beside.get();
  const Transaction snapshot{*one, Transaction::Mode::read};
  EXPECT_EQ(count(*one), 400);
  add(*other);
  EXPECT_EQ(count(*one), 400);
}

TEST_F(SharedDatabases, ReconnectButNeverInsideATransaction) {
  end_sessions("rpki-press");
  add(*one);
  {
    Transaction transaction{*one, Transaction::Mode::write};
    add(*one);
    end_sessions("rpki-press");
    for (int attempt = 0; attempt < 2; ++attempt)
      EXPECT_THAT(error_from([&] { add(*one); }, ErrorKind::failed), HasSubstr("was lost"));
    EXPECT_THAT(error_from([&] { transaction.commit(); }, ErrorKind::failed), HasSubstr("was lost"));
  }
  EXPECT_EQ(count(*one), 1);
}

TEST_F(SharedDatabases, DoNotPassARollbackOffAsACommit) {
  Transaction transaction{*one, Transaction::Mode::write};
  add(*one);
  EXPECT_THAT(error_from([&] { one->execute("UPDATE things SET name = ?", {"\xff"}); }), HasSubstr("not UTF-8"));
  EXPECT_THAT(error_from([&] { transaction.commit(); }, ErrorKind::failed), HasSubstr("gave up"));
}

TEST_F(SharedDatabases, HaveOneLeaderWhoseCommitsEndWithItsLease) {
  Membership first{*address, "first"};
  Membership second{*address, "second"};
  EXPECT_TRUE(first.campaign());
  EXPECT_FALSE(second.campaign());
  second.report(7);
  second.report(5);
  const std::vector<Member> both = members(*other);
  ASSERT_EQ(both.size(), 2);
  EXPECT_TRUE(both[0].name == "first" && both[0].leads && both[0].progress == 0);
  EXPECT_TRUE(both[1].name == "second" && !both[1].leads && both[1].progress == 5);

  fence(*one, first.lease());
  add(*one);
  {
    Transaction paused{*one, Transaction::Mode::write};
    add(*one);
    end_sessions("first");
    EXPECT_TRUE(second.campaign());
    EXPECT_THAT(error_from([&] { paused.commit(); }, ErrorKind::failed), HasSubstr("lost its lease"));
  }
  EXPECT_THAT(error_from([&] { add(*one); }, ErrorKind::failed), HasSubstr("lost its lease"));
  EXPECT_THAT(error_from([&] { first.renew(); }, ErrorKind::failed), HasSubstr("was lost"));
  EXPECT_EQ(count(*one), 1);
}

TEST_F(SharedDatabases, TakeTheLocksOfANodeWhoseLeaseIsOver) {
  const Membership first{*address, "first"};
  Membership second{*address, "second"};
  fence(*one, first.lease());
  const auto held = lock_shared_state(*one);
  Transaction paused{*one, Transaction::Mode::write};
  second.renew();
  add(*one);

  end_sessions("first");
  second.renew();
  const auto taken = lock_shared_state(*other);
  add(*other);
  EXPECT_THAT(error_from([&] { paused.commit(); }, ErrorKind::failed), HasSubstr("was lost"));
  EXPECT_EQ(count(*other), 1);
}

}  // namespace
}  // namespace press::test

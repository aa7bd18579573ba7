#include "keys/key_store.hpp"

#include "engine/state/migrations.hpp"
#include "tests/kit/databases.hpp"
#include "tests/kit/expectations.hpp"
#include "tests/kit/quick_keys.hpp"

namespace press::test {
namespace {

std::optional<Secret> secret(std::string_view text) { return Secret{as_bytes(text)}; }

struct KeyStores : ::testing::Test {
  KeyStores() { database.migrate(1, state_migrations()); }

  bool stores_plainly(const SoftwareKey& wanted) {
    Rows row = database.query("SELECT material FROM private_keys");
    return row.next() && same_bytes(row.bytes(0), wanted.to_der().view());
  }

  std::unique_ptr<Database> owned = empty_database();
  Database& database = *owned;
  SoftwareKey key = QuickKeys{}.ca_key();
};

TEST_F(KeyStores, EncryptChangeAndDecrypt) {
  if (database.is_shared()) GTEST_SKIP() << "it takes no key in the clear";
  KeyStore store{database};
  store.add(key);
  EXPECT_TRUE(stores_plainly(key));
  store.set_passphrase(secret("one"));
  EXPECT_FALSE(stores_plainly(key));

  KeyStore other{database};
  EXPECT_THAT(error_from([&] { other.unlock(std::nullopt); }, ErrorKind::failed), HasSubstr("no passphrase"));
  EXPECT_THAT(error_from([&] { other.unlock(secret("two")); }, ErrorKind::failed), HasSubstr("wrong"));
  other.unlock(secret("one"));
  EXPECT_EQ(other.open(key.public_key().id())->public_key(), key.public_key());

  other.set_passphrase(std::nullopt);
  EXPECT_TRUE(stores_plainly(key));
  EXPECT_THAT(error_from([&] { store.add(QuickKeys{}.ca_key()); }, ErrorKind::failed), HasSubstr("was changed"));
}

TEST_F(KeyStores, InASharedDatabaseHoldOnlyEncryptedKeys) {
  if (!database.is_shared()) GTEST_SKIP() << "needs PostgreSQL";
  KeyStore store{database};
  EXPECT_THAT(error_from([&] { store.add(key); }, ErrorKind::refused), HasSubstr("need a passphrase"));
  store.set_passphrase(secret("one"));
  store.add(key);
  EXPECT_THAT(error_from([&] { store.set_passphrase(std::nullopt); }, ErrorKind::refused), HasSubstr("unencrypted"));
  store.set_passphrase(secret("two"));
  EXPECT_FALSE(stores_plainly(key));

  KeyStore other{database};
  EXPECT_THAT(error_from([&] { other.unlock(secret("one")); }, ErrorKind::failed), HasSubstr("wrong"));
  other.unlock(secret("two"));
  EXPECT_EQ(other.open(key.public_key().id())->public_key(), key.public_key());
}

TEST_F(KeyStores, NoticeARowThatWasSwapped) {
  KeyStore store{database};
  if (database.is_shared()) store.set_passphrase(secret("one"));
  store.add(key);
  const KeyId other = QuickKeys{}.ca_key().public_key().id();
  database.execute("UPDATE private_keys SET key_id = ?", {other.hex()});
  EXPECT_THAT(error_from([&] { std::ignore = store.open(other); }, ErrorKind::failed), HasSubstr("damaged"));
}

}  // namespace
}  // namespace press::test

#include "validator/good_copies.hpp"

#include "support/files.hpp"
#include "validator/rsync_copies.hpp"

namespace press {

std::optional<Bytes> GoodCopies::read(const std::string& owner, const std::string& name) {
  Rows row = database_.query("SELECT content FROM good_files WHERE owner = ? AND name = ?", {owner, name});
  return row.next() ? std::optional{to_bytes(row.bytes(0))} : std::nullopt;
}

std::optional<Bytes> GoodCopies::read_sole_file(const std::string& owner) {
  Rows row = database_.query("SELECT content FROM good_files WHERE owner = ?", {owner});
  return row.next() ? std::optional{to_bytes(row.bytes(0))} : std::nullopt;
}

void GoodCopies::keep(const std::string& owner, const std::string& directory, const Files& files, Time now) {
  Transaction transaction{database_, Transaction::Mode::write};
  store(owner, files, now);
  for (const auto& [name, content] : files) show(directory + name, content);
  transaction.commit();
}

void GoodCopies::store(const std::string& owner, const Files& files, Time now) {
  std::set<std::string> current;
  std::vector<std::string> outdated;
  for (Rows rows = database_.query("SELECT name, content FROM good_files WHERE owner = ?", {owner}); rows.next();) {
    const auto wanted = files.find(rows.string(0));
    if (wanted != files.end() && same_bytes(wanted->second, rows.bytes(1))) {
      current.insert(wanted->first);
    } else {
      outdated.push_back(rows.string(0));
    }
  }
  for (const std::string& name : outdated)
    database_.execute("DELETE FROM good_files WHERE owner = ? AND name = ?", {owner, name});
  for (const auto& [name, content] : files) {
    if (!current.contains(name))
      database_.execute("INSERT INTO good_files (owner, name, content) VALUES (?, ?, ?)", {owner, name, content});
  }
  database_.execute(
      "INSERT INTO good_points (owner, used_at) VALUES (?, ?) ON CONFLICT (owner) DO UPDATE SET used_at = "
      "excluded.used_at",
      {owner, now});
}

void GoodCopies::show(const std::string& path, ByteView content) {
  if (!shown_.insert(path).second) return;
  database_.execute("INSERT INTO shown_files (path, anchor) VALUES (?, ?) ON CONFLICT DO NOTHING", {path, anchor_});
  const Path target = root_ / path;
  if (const auto present = read_object_file(files_, target); present && same_bytes(*present, content)) return;
  // The file is not synced: the next run mends whatever a power cut leaves here.
  const Path temporary = root_ / ".state" / "incoming";
  make_directories(files_, target.parent_path(), Access::everyone);
  files_.remove(temporary);
  files_.create(temporary, Access::everyone)->write(content);
  files_.rename(temporary, target);
}

void GoodCopies::sweep(Time unused_since) {
  Transaction transaction{database_, Transaction::Mode::write};
  std::vector<std::string> gone;
  for (Rows rows = database_.query("SELECT path FROM shown_files WHERE anchor = ?", {anchor_}); rows.next();) {
    if (!shown_.contains(rows.string(0))) gone.push_back(rows.string(0));
  }
  for (const std::string& path : gone) {
    database_.execute("DELETE FROM shown_files WHERE path = ? AND anchor = ?", {path, anchor_});
    if (database_.query_integer("SELECT 1 FROM shown_files WHERE path = ?", {path})) continue;
    Path rest = path;
    while (!rest.empty() && files_.remove(root_ / rest)) rest = rest.parent_path();
  }
  database_.execute("DELETE FROM good_files WHERE owner IN (SELECT owner FROM good_points WHERE used_at < ?)",
                    {unused_since});
  database_.execute("DELETE FROM good_points WHERE used_at < ?", {unused_since});
  transaction.commit();
}

}  // namespace press

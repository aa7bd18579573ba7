#include "engine/state/dialogue_store.hpp"

#include "support/database.hpp"

namespace press {

std::map<KeyId, RequestRecord> DialogueStore::requests(const ParentLink& link) const {
  std::map<KeyId, RequestRecord> records;
  for (Rows row = database_.query("SELECT key_id, asked_at, repeats, asked_in, left_in, offered_end, refusal, early, "
                                  "starts_at, is_waived FROM certificate_requests WHERE ca = ? AND parent = ?",
                                  {link.ca.str(), link.name.str()});
       row.next();) {
    if (const auto key = KeyId::from_hex(row.text(0))) {
      records.emplace(*key, RequestRecord{row.time(1), row.integer(2), row.string(3), row.string(4), row.time(5),
                                          row.string(6), row.string(7), row.optional_time(8), row.integer(9) != 0});
    }
  }
  return records;
}

void DialogueStore::save(const ParentLink& link, const std::map<KeyId, RequestRecord>& requests) {
  database_.execute("DELETE FROM certificate_requests WHERE ca = ? AND parent = ?", {link.ca.str(), link.name.str()});
  for (const auto& [key, it] : requests) {
    database_.execute(
        "INSERT INTO certificate_requests (ca, parent, key_id, asked_at, repeats, asked_in, left_in, offered_end, "
        "refusal, early, starts_at, is_waived) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
        {link.ca.str(), link.name.str(), key.hex(), it.asked_at, it.repeats, it.asked_in, it.left_in, it.offered_end,
         it.refusal, it.early, it.starts_at, it.is_waived});
  }
}

void DialogueStore::waive_waits(const ParentLink& link) {
  database_.execute("UPDATE certificate_requests SET is_waived = 1 WHERE ca = ? AND parent = ?",
                    {link.ca.str(), link.name.str()});
}

std::set<std::string> DialogueStore::foreign_directories(const ParentLink& link) const {
  std::set<std::string> directories;
  for (Rows row = database_.query("SELECT directory FROM foreign_directories WHERE ca = ? AND parent = ?",
                                  {link.ca.str(), link.name.str()});
       row.next();) {
    directories.emplace(row.text(0));
  }
  return directories;
}

void DialogueStore::add_foreign_directory(const ParentLink& link, const std::string& directory) {
  database_.execute("INSERT INTO foreign_directories (ca, parent, directory) VALUES (?, ?, ?) ON CONFLICT DO NOTHING",
                    {link.ca.str(), link.name.str(), directory});
}

void DialogueStore::forget(const ParentLink& link) {
  save(link, {});
  database_.execute("DELETE FROM foreign_directories WHERE ca = ? AND parent = ?", {link.ca.str(), link.name.str()});
}

}  // namespace press

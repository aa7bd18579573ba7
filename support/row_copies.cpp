#include "support/row_copies.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <map>

#include "support/database_backend.hpp"
#include "support/error.hpp"
#include "support/overloaded.hpp"
#include "support/text.hpp"

namespace press {
namespace {

/// An encoded field is its type in one byte, a number in eight, and for text or bytes, that many bytes.
constexpr std::size_t kFieldHeader = 9;

SqlValue to_parameter(const Field& field) {
  return std::visit(Overloaded{[](std::monostate) { return SqlValue{std::nullopt}; },
                               [](const auto& value) { return SqlValue{value}; }},
                    field);
}

Field to_field(const SqlValue::Variant& value) {
  return std::visit(
      Overloaded{[](std::string_view text) { return Field{std::string{text}}; },
                 [](ByteView bytes) { return Field{to_bytes(bytes)}; }, [](auto plain) { return Field{plain}; }},
      value);
}

void append_field(std::string& out, const SqlValue::Variant& value) {
  std::string_view content;
  if (const auto* text = std::get_if<std::string_view>(&value)) content = *text;
  if (const auto* bytes = std::get_if<ByteView>(&value)) content = as_text(*bytes);
  const auto* integer = std::get_if<std::int64_t>(&value);
  const std::uint64_t number = integer != nullptr ? static_cast<std::uint64_t>(*integer) : content.size();
  std::array<char, kFieldHeader> header{static_cast<char>(value.index())};
  for (std::size_t i = 1; i < kFieldHeader; ++i) header[i] = static_cast<char>(number >> (8 * (i - 1)));
  out.append(header.data(), header.size()).append(content);
}

std::string encode_fields(std::span<const Field> fields) {
  std::string out;
  for (const Field& field : fields) append_field(out, to_parameter(field).value());
  return out;
}

/// The bytes have passed their checksum.
void decode_fields(ByteView rest, Fields& fields) {
  while (rest.size() >= kFieldHeader) {
    const std::uint8_t type = rest[0];
    std::uint64_t number = 0;
    for (std::size_t i = 1; i < kFieldHeader; ++i) number |= std::uint64_t{rest[i]} << (8 * (i - 1));
    rest = rest.subspan(kFieldHeader);
    const ByteView content = rest.first(type < 2 ? 0 : std::min<std::size_t>(number, rest.size()));
    rest = rest.subspan(content.size());
    const std::array<SqlValue::Variant, 4> choices{std::monostate{}, static_cast<std::int64_t>(number),
                                                   as_text(content), content};
    fields.push_back(to_field(choices.at(type)));
  }
}

std::vector<std::string_view> column_names(const CopiedTable& table) { return split_words(table.columns, ", "); }

/// Returns the name of a copy, which is the key without the owner. That of a part of a key starts that of the whole.
std::string copy_name(std::span<const Field> key) {
  std::string name;
  for (const Field& field : key.subspan(std::min<std::size_t>(1, key.size()))) {
    name += std::visit(
        Overloaded{[](std::monostate) { return std::string{}; },
                   [](std::int64_t number) { return std::to_string(number); },
                   [](const std::string& text) { return text; }, [](const Bytes& bytes) { return to_hex(bytes); }},
        field);
    name += '\n';
  }
  return name;
}

Sha256 copy_checksum(std::initializer_list<std::string_view> parts) {
  std::string all;
  for (const std::string_view part : parts) append_field(all, part);
  return sha256(as_bytes(all));
}

std::unique_ptr<Cursor> start_rows(Database& database, const RowScope& scope, std::string_view columns) {
  const CopiedTable& table = *scope.table;
  const auto names = column_names(table);
  std::string sql = fmt::format("SELECT {} FROM {} WHERE {}", columns, table.name, table.condition);
  std::vector<SqlValue> parameters;
  for (const Field& field : scope.key) {
    sql += fmt::format(" AND {} = ?", names.at(parameters.size()));
    parameters.push_back(to_parameter(field));
  }
  // A scope of all owners also takes in the rows whose owner is no longer text.
  if (scope.key.empty() && table.key_columns > 0 && (!scope.from.empty() || scope.until != RowScope::kEnd)) {
    sql += fmt::format(" AND {0} >= ? AND {0} < ?", names.front());
    parameters = {scope.from, scope.until};
  }
  return database.backend().start(sql, parameters);
}

/// `statement` lacks only its WHERE clause.
std::unique_ptr<Cursor> start_copies(Database& database, const RowScope& scope, const std::string& statement) {
  if (scope.key.empty()) {
    const std::array<SqlValue, 3> parameters{scope.table->name, scope.from, scope.until};
    return database.backend().start(statement + " WHERE source = ? AND owner >= ? AND owner < ?", parameters);
  }
  const std::string first = copy_name(scope.key);
  const std::string end = first + std::string{RowScope::kEnd};
  const std::array<SqlValue, 4> parameters{scope.table->name, to_parameter(scope.key.front()), first, end};
  return database.backend().start(statement + " WHERE source = ? AND owner = ? AND name >= ? AND name < ?", parameters);
}

std::string compared_part(const CopiedTable& table, const Fields& row) {
  return encode_fields(std::span{row}.first(row.size() - (table.last == LastColumn::editable ? 1 : 0)));
}

std::size_t identifying_columns(const CopiedTable& table) { return std::max<std::size_t>(table.key_columns, 1); }

/// Returns what has become of a lost row: a row with its key, or else one that differs from it in one column.
auto find_altered(const CopiedTable& table, const Fields& lost, std::vector<Fields>& uncopied) {
  const auto same_key = std::ranges::find_if(uncopied, [&](const Fields& row) {
    return std::ranges::equal(std::span{row}.first(identifying_columns(table)),
                              std::span{lost}.first(identifying_columns(table)));
  });
  if (same_key != uncopied.end()) return same_key;
  return std::ranges::find_if(uncopied, [&](const Fields& row) {
    std::size_t differing = 0;
    for (std::size_t i = 0; i < row.size(); ++i) differing += row[i] == lost[i] ? 0U : 1U;
    return differing == 1;
  });
}

}  // namespace

std::string owner_of(const CopiedTable& table, const Fields& row) {
  const auto* text = table.key_columns > 0 ? std::get_if<std::string>(&row.front()) : nullptr;
  return text != nullptr ? *text : std::string{};
}

std::vector<Fields> RowCopies::read(const RowScope& scope) const {
  std::vector<Fields> rows;
  for (const auto cursor = start_rows(database_, scope, scope.table->columns); cursor->next();) {
    Fields& row = rows.emplace_back();
    for (int column = 0; column < cursor->columns(); ++column) row.push_back(to_field(cursor->value(column)));
  }
  return rows;
}

void RowCopies::put(const CopiedTable& table, const Fields& row) {
  const std::size_t quick = row.size() - (table.last == LastColumn::compared ? 0 : 1);
  const std::string owner = owner_of(table, row);
  const std::string name = copy_name(std::span{row}.first(table.key_columns));
  const std::string content = encode_fields(std::span{row}.first(quick));
  const std::string last = encode_fields(std::span{row}.subspan(quick));
  database_.execute(
      "INSERT INTO row_copies (source, owner, name, content, checksum, last_column) VALUES (?, ?, ?, ?, ?, ?) "
      "ON CONFLICT (source, owner, name) DO UPDATE SET content = excluded.content, checksum = excluded.checksum, "
      "last_column = excluded.last_column",
      {table.name, owner, name, as_bytes(content), copy_checksum({table.name, owner, name, content, last}),
       last.empty() ? SqlValue{std::nullopt} : SqlValue{as_bytes(last)}});
}

void RowCopies::erase(const RowScope& scope) {
  std::ignore = start_copies(database_, scope, "DELETE FROM row_copies")->next();
}

void RowCopies::record(const RowScope& scope) {
  erase(scope);
  for (const Fields& row : read(scope)) put(*scope.table, row);
}

bool RowCopies::matches(const RowScope& scope) const {
  const CopiedTable& table = *scope.table;
  const std::string_view columns =
      table.last == LastColumn::compared ? table.columns : table.columns.substr(0, table.columns.rfind(','));
  // A sum of hashes needs neither an order nor memory.
  const std::hash<std::string_view> hash;
  std::size_t balance = 0;
  std::string encoded;
  for (const auto row = start_rows(database_, scope, columns); row->next();) {
    encoded.clear();
    for (int column = 0; column < row->columns(); ++column) append_field(encoded, row->value(column));
    balance += hash(encoded);
  }
  for (const auto copy = start_copies(database_, scope, "SELECT content FROM row_copies"); copy->next();)
    balance -= hash(as_text(copy->bytes(0)));
  return balance == 0;
}

RowDifferences RowCopies::compare(const RowScope& scope) const {
  const CopiedTable& table = *scope.table;
  RowDifferences differences;
  std::map<std::string, Fields> copies;
  for (const auto copy =
           start_copies(database_, scope, "SELECT owner, name, content, last_column, checksum FROM row_copies");
       copy->next();) {
    const auto text = [&](int column) { return as_text(copy->bytes(column)); };
    if (!same_bytes(copy_checksum({table.name, text(0), text(1), text(2), text(3)}), copy->bytes(4))) {
      ++differences.damaged_copies;
      continue;
    }
    Fields row;
    for (const int column : {2, 3}) decode_fields(copy->bytes(column), row);
    std::string compared = compared_part(table, row);
    copies.emplace(std::move(compared), std::move(row));
  }
  for (Fields& row : read(scope)) {
    if (copies.erase(compared_part(table, row)) == 0) differences.uncopied.push_back(std::move(row));
  }
  for (auto& [encoded, row] : copies) differences.lost.push_back(std::move(row));
  return differences;
}

void RowCopies::put_back(const CopiedTable& table, const Fields& row, const Fields* altered) {
  const auto names = column_names(table);
  std::vector<SqlValue> parameters;
  std::vector<std::string> places;
  for (const Field& field : row) {
    places.push_back(altered != nullptr ? fmt::format("{} = ?", names.at(places.size())) : "?");
    parameters.push_back(to_parameter(field));
  }
  std::string sql = altered != nullptr ? fmt::format("UPDATE {} SET {} WHERE 1 = 1", table.name, join(places, ", "))
                                       : fmt::format("INSERT INTO {} ({}) VALUES ({}) ON CONFLICT DO NOTHING",
                                                     table.name, table.columns, join(places, ", "));
  for (std::size_t i = 0; altered != nullptr && i < identifying_columns(table); ++i) {
    const bool is_null = std::holds_alternative<std::monostate>((*altered)[i]);
    sql += fmt::format(" AND {} {}", names[i], is_null ? "IS NULL" : "= ?");
    if (!is_null) parameters.push_back(to_parameter((*altered)[i]));
  }
  std::ignore = database_.backend().start(sql, parameters)->next();
}

std::vector<Fields> RowCopies::mend(const CopiedTable& table) {
  const RowScope all{&table};
  RowDifferences differences = compare(all);
  for (const Fields& row : differences.lost) {
    const auto altered = find_altered(table, row, differences.uncopied);
    const bool is_missing = altered == differences.uncopied.end();
    put_back(table, row, is_missing ? nullptr : &*altered);
    if (!is_missing) differences.uncopied.erase(altered);
  }
  if (!differences.empty()) record(all);
  return std::move(differences.lost);
}

bool RowCopies::exceed(std::int64_t count) const {
  return database_.query_integer("SELECT 1 FROM row_copies LIMIT 1 OFFSET ?", {count}).has_value();
}

std::pair<std::string, std::string> RowCopies::position() const {
  Rows row = database_.query("SELECT source, owner FROM patrol");
  if (!row.next()) return {};
  return {row.string(0), row.string(1)};
}

bool RowCopies::is_at(const std::pair<std::string, std::string>& wanted) const { return position() == wanted; }

RowSlice RowCopies::next_slice(std::span<const CopiedTable* const> tables, std::int64_t size) const {
  const auto start = position();
  RowSlice slice;
  if (Rows end = database_.query("SELECT source, owner FROM row_copies WHERE (source, owner) > (?, ?) "
                                 "ORDER BY source, owner LIMIT 1 OFFSET ?",
                                 {start.first, start.second, size});
      end.next()) {
    slice.next = {end.string(0), end.string(1)};
  }
  const std::string& last = slice.next.first;
  for (const CopiedTable* table : tables) {
    if (table->key_columns == 0) {
      slice.scopes.push_back({table});
    } else if (table->name >= start.first && (last.empty() || table->name <= last)) {
      slice.scopes.push_back({table,
                              {},
                              table->name == start.first ? start.second : std::string{},
                              table->name == last ? slice.next.second : std::string{RowScope::kEnd}});
    }
  }
  return slice;
}

void RowCopies::advance(const RowSlice& slice) {
  database_.execute("DELETE FROM patrol");
  database_.execute("INSERT INTO patrol (source, owner) VALUES (?, ?)", {slice.next.first, slice.next.second});
}

}  // namespace press

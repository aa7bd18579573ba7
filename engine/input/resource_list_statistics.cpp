#include "engine/input/resource_list_statistics.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "support/text.hpp"

namespace press {
namespace {

/// These are in the order of ResourceKind.
constexpr std::array<std::string_view, 3> kStatisticsTypes{"ipv4", "ipv6", "asn"};
constexpr const char* kStatisticsRemedy = "fetch the registry's file again";

/// A record has registry, country, type, start, value, date, status and holder; other fields may follow.
enum StatisticsField : std::uint8_t {
  registry_field = 0,
  type_field = 2,
  start_field,
  value_field,
  status_field = 6,
  holder_field
};

std::vector<std::string_view> statistics_fields(std::string_view line) {
  auto fields = split(line, '|');
  for (std::string_view& field : fields) field = trim(field);
  return fields;
}

/// The header has version, registry, serial number, number of records, two dates and the time zone.
bool is_statistics_header(std::span<const std::string_view> fields) {
  return fields.size() >= 4 && !fields[0].empty() && fields[0].size() <= 4 &&
         fields[0].find_first_not_of("0123456789.") == std::string_view::npos && !fields[1].empty() &&
         std::ranges::all_of(fields[1], is_letter);
}

std::optional<ResourceKind> statistics_kind(std::span<const std::string_view> fields) {
  if (fields.size() <= type_field) return std::nullopt;
  const auto* found = std::ranges::find(kStatisticsTypes, to_lower(fields[type_field]));
  if (found == kStatisticsTypes.end()) return std::nullopt;
  return static_cast<ResourceKind>(found - kStatisticsTypes.begin());
}

std::uint64_t statistics_number(std::string_view text) {
  const auto number = parse_unsigned(text);
  if (!number) reject_input(in_quotes(text) + " is not a count", kStatisticsRemedy);
  return *number;
}

/// The value is the length of an IPv6 prefix. For the other kinds it is a count, which need not be a power of two.
Range statistics_range(ResourceKind kind, std::string_view start, std::string_view value) {
  const auto address_in = [&](Family family) {
    const Address address = Address::parse(start);
    if (address.family != family) reject_input(in_quotes(start) + " is not of the record's type", kStatisticsRemedy);
    return address.value;
  };
  const Uint128 first = kind == ResourceKind::as ? Asn::parse(start).number()
                                                 : address_in(kind == ResourceKind::ipv4 ? Family::ipv4 : Family::ipv6);
  const std::uint64_t count = statistics_number(value);
  if (kind == ResourceKind::ipv6) return Prefix::parse(fmt::format("{}/{}", start, count)).range();
  if (count == 0 || first + count - 1 > UINT32_MAX)
    reject_input(fmt::format("there cannot be {} numbers from {} on", count, in_quotes(start)), kStatisticsRemedy);
  return {first, first + count - 1};
}

}  // namespace

bool StatisticsReader::resembles(std::string_view line) {
  const auto fields = statistics_fields(line);
  return is_statistics_header(fields) || (fields.size() > value_field && statistics_kind(fields));
}

void StatisticsReader::read(std::string_view line, int number) {
  if (line.starts_with('#')) return;
  const Fields fields = statistics_fields(line);
  if (is_statistics_header(fields)) {
    // The files of several registries may have been joined.
    check_counts();
    all_ = {statistics_number(fields[3])};
    of_kind_ = {};
    return;
  }
  const auto kind = statistics_kind(fields);
  const bool is_summary = fields.size() > value_field + 1 && to_lower(fields[value_field + 1]) == "summary";
  if (!kind || (!is_summary && fields.size() <= status_field))
    reject_input(in_quotes(line) + " is not a whole record, so the file may be cut off", kStatisticsRemedy);
  Count& count = of_kind_.at(static_cast<std::size_t>(*kind));
  if (is_summary) {
    count.promised = statistics_number(fields[value_field]);
    return;
  }
  if (++records_ > kMostResourceEntries)
    reject_input("it has more than the limit of 2,000,000 records", "check that it is the right file");
  ++all_.found;
  ++count.found;
  if (fields.size() <= holder_field || fields[holder_field].empty()) return;

  Holding& holding = holdings_[{to_lower(fields[holder_field]), to_lower(fields[registry_field])}];
  if (holding.fault) return;
  try {
    const std::string status = to_lower(fields[status_field]);
    if (status == "allocated" || status == "assigned") {
      holding.ranges.add(*kind, statistics_range(*kind, fields[start_field], fields[value_field]));
    } else if (status == "reserved" || status == "available") {
      ++holding.left_out;
    } else {
      reject_input(in_quotes(status) + " is not a status that says whether the resource is held",
                   "give this holder's resources as a plain list");
    }
  } catch (const Error& error) {
    Problem problem = error.problems().front();
    problem.where.line = number;
    holding.fault.emplace(error.kind(), std::move(problem));
  }
}

void StatisticsReader::check_counts() const {
  const auto check = [](const Count& count, std::string_view noun, std::string_view promiser) {
    if (count.found >= count.promised) return;
    reject_input(fmt::format("it is cut off: it has {}, and its {} says {}", count_of(count.found, noun), promiser,
                             count.promised),
                 "fetch it again; from an excerpt, leave out the header and the summary lines");
  };
  check(all_, "record", "header");
  for (std::size_t kind = 0; kind < of_kind_.size(); ++kind)
    check(of_kind_.at(kind), fmt::format("{} record", kStatisticsTypes.at(kind)), "summary line");
}

Holdings StatisticsReader::finish() {
  check_counts();
  return std::move(holdings_);
}

}  // namespace press

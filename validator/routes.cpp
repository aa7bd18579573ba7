#include "validator/routes.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "support/error.hpp"
#include "support/gzip.hpp"
#include "support/text.hpp"
#include "support/text_decoding.hpp"

namespace press {
namespace {

bool matches(const RoaPayload& payload, const Route& route) {
  return route.origin == payload.asn && payload.asn != Asn{0} && route.prefix.length() <= payload.block.max_length;
}

/// Reads a remark like "% This file was generated at Mon Mar  4 10:06:01 UTC 2019."
std::optional<Time> time_in_remark(std::span<const std::string_view> words) {
  if (words.size() != 12 || words[4] != "generated" || words[10] != "UTC") return std::nullopt;
  return parse_http_time(
      fmt::format("{}, {:0>2} {} {} {} GMT", words[6], words[8], words[7], words[11].substr(0, 4), words[9]));
}

}  // namespace

std::string Route::to_string() const {
  return prefix.to_string() + " from " + (origin ? origin->to_string() : "an AS_SET");
}

void RouteTable::add_dump(Bytes dump, std::uint64_t min_peers) {
  constexpr const char* kRemedy = "give a RIS whois dump, with lines of origin, prefix and number of peers";
  const std::string text = decode_text(gunzip_if_needed(std::move(dump), kLargestDump));
  std::size_t seen = 0;
  int number = 0;
  for (const std::string_view line : split(text, '\n')) {
    ++number;
    const auto fields = split_words(line);
    if (const auto time = time_in_remark(fields)) generated_at_ = std::min(generated_at_.value_or(*time), *time);
    // The whois client puts its own remarks in brackets.
    if (fields.empty() || fields[0].find_first_of("%#[") == 0) continue;
    const auto peers = fields.size() == 3 ? parse_unsigned(fields[2]) : std::nullopt;
    if (!peers) reject_line(number, in_quotes(line) + " is not a route", kRemedy);
    try {
      const Route route{Prefix::parse(fields[1]),
                        fields[0].starts_with('{') ? std::nullopt : std::optional{Asn::parse(fields[0])}};
      if (*peers >= min_peers) routes_.push_back(route);
    } catch (const Error& error) {
      reject_line(number, error.problems().front().cause, kRemedy);
    }
    ++seen;
  }
  if (seen == 0) reject_input("it has no routes", kRemedy);
  std::ranges::sort(routes_);
  routes_.erase(std::ranges::unique(routes_).begin(), routes_.end());
}

std::span<const Route> RouteTable::within(const Prefix& prefix) const {
  const auto first = std::ranges::lower_bound(routes_, prefix, {}, &Route::prefix);
  return {first, std::partition_point(first, routes_.end(), [&](const Route& route) {
            return route.prefix.family() == prefix.family() && route.prefix.range().first <= prefix.range().last;
          })};
}

std::string_view name_of(RouteValidity validity) {
  constexpr std::array kNames{"valid", "invalid", "not_found"};
  return kNames.at(static_cast<std::size_t>(validity));
}

void OriginValidator::remove(const RoaPayload& payload) {
  const auto [first, last] = payloads_.equal_range(payload.block.prefix);
  const auto found = std::find_if(first, last, [&](const auto& entry) { return entry.second == payload; });
  if (found != last) payloads_.erase(found);
}

RouteValidity OriginValidator::validate(const Route& route) const {
  RouteValidity result = RouteValidity::not_found;
  for (unsigned length = 0; length <= route.prefix.length(); ++length) {
    for (auto [it, end] = payloads_.equal_range(route.prefix.shortened(length)); it != end; ++it) {
      if (matches(it->second, route)) return RouteValidity::valid;
      result = RouteValidity::invalid;
    }
  }
  return result;
}

RoaUse use_of(const RoaPayload& payload, const RouteTable& routes, const OriginValidator& validator) {
  RoaUse use{payload};
  for (const Route& route : routes.within(payload.block.prefix)) {
    if (matches(payload, route)) {
      ++use.authorised;
    } else if (validator.validate(route) == RouteValidity::invalid) {
      use.invalid.push_back(route);
    }
  }
  const unsigned levels = payload.block.max_length - payload.block.prefix.length() + 1;
  use.unused = use.authorised == 0 && payload.asn != Asn{0};
  use.loose = use.authorised > 0 && use.authorised < low_bits(levels);
  return use;
}

}  // namespace press

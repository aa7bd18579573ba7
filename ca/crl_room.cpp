#include "ca/crl_room.hpp"

#include <algorithm>
#include <functional>

namespace press {
namespace {

/// An entry is a sequence of the serial and a UTCTime (RFC 5280 section 5.1), each with two bytes of header.
constexpr std::size_t kEntryWithoutSerial = 2 + 2 + 15;

std::size_t entry_size(const Serial& serial, Time revoked_at) {
  constexpr Time kFirstGeneralizedTime{std::chrono::sys_days{std::chrono::year{2050} / 1 / 1}};
  const Bytes& magnitude = serial.magnitude();
  const std::size_t sign = magnitude.empty() || magnitude.front() >= 0x80 ? 1U : 0U;
  return kEntryWithoutSerial + magnitude.size() + sign + (revoked_at >= kFirstGeneralizedTime ? 2U : 0U);
}

std::size_t entry_size(const Revocation& entry) { return entry_size(entry.serial, entry.revoked_at); }

std::size_t size_of_entries(const std::vector<Revocation>& entries) {
  std::size_t size = 0;
  for (const Revocation& entry : entries) size += entry_size(entry);
  return size;
}

void fit_crl(ManifestUpdate& update, const std::set<Serial>& ca_certificates) {
  std::size_t size = size_of_entries(update.kept);
  // Only a CRL that grew before these rules existed is this large. The entries that expire first matter least.
  if (size > crl_size::kLargest) std::ranges::sort(update.kept, std::greater{}, &Revocation::expires_at);
  for (; size > crl_size::kLargest; update.kept.pop_back()) {
    size -= entry_size(update.kept.back());
    update.unlisted.insert(update.kept.back().serial);
    update.expired.push_back(update.kept.back().serial);
  }
  const auto is_ca_certificate = [&](const Revocation& entry) { return ca_certificates.contains(entry.serial); };
  std::vector<Revocation> waiting = std::exchange(update.added, {});
  std::ranges::stable_partition(waiting, is_ca_certificate);
  for (Revocation& entry : waiting) {
    if (size + entry_size(entry) > (is_ca_certificate(entry) ? crl_size::kLargest : crl_size::kFull)) {
      update.unlisted.insert(entry.serial);
    } else {
      size += entry_size(entry);
      update.added.push_back(std::move(entry));
    }
  }
}

}  // namespace

std::size_t crl_size_of(const ManifestUpdate& update) {
  return size_of_entries(update.kept) + size_of_entries(update.added);
}

std::size_t crl_size_with_all_revoked(const CaChange& change, const KeyId& key) {
  constexpr std::size_t kOwnEntry = kEntryWithoutSerial + 16;
  const auto products = std::ranges::count_if(change.kept, [&](const auto& it) { return it.second.issuer == key; }) +
                        std::ranges::count(change.orders, key, &Order::issuer);
  return crl_size_of(change.manifest_updates.at(key)) + (static_cast<std::size_t>(products) * kOwnEntry);
}

void fit_crls(CaChange& change) {
  for (auto& [key, update] : change.manifest_updates) {
    if (crl_size_of(update) <= crl_size::kFull) continue;
    std::set<Serial> ca_certificates;
    for (const auto& [slot, product] : change.retired) {
      if (slot.is_ca_certificate()) ca_certificates.insert(product.serial);
    }
    fit_crl(update, ca_certificates);
  }
}

Remedy fresh_crl_advice(const CaName& ca) {
  return "a new key has an empty CRL, so run " + the_operation("rollover start", ca.str()) +
         ", and take its further steps";
}

}  // namespace press

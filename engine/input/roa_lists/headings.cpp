#include "engine/input/roa_lists/headings.hpp"

#include <algorithm>
#include <array>
#include <optional>
#include <unordered_map>

#include "engine/input/roa_lists/words.hpp"
#include "support/text.hpp"

namespace press::roa_lists {
namespace {

// A heading is known if all of it is made of these parts, in any order and with or without blanks between them. That
// covers "Max Prefix Length", "longitud máxima" and "Maximalpräfixlänge" without listing each.
constexpr unsigned kFillerPart = 1U << 0U;
constexpr unsigned kMaxPart = 1U << 1U;
constexpr unsigned kMinPart = 1U << 2U;
constexpr unsigned kLengthPart = 1U << 3U;
constexpr unsigned kPrefixPart = 1U << 4U;
constexpr unsigned kAsPart = 1U << 5U;
constexpr unsigned kOriginPart = 1U << 6U;
constexpr unsigned kNumberPart = 1U << 7U;
constexpr unsigned kStartPart = 1U << 8U;
constexpr unsigned kEndPart = 1U << 9U;
constexpr unsigned kStatePart = 1U << 10U;
constexpr unsigned kCommentPart = 1U << 11U;

constexpr std::array<std::pair<unsigned, std::string_view>, 12> kHeadingParts{{
    {kFillerPart,
     "roa roas rpki bgp ipv4 ipv6 v4 v6 ip4 ip6 of the de del do da du di des der van optional required allowed "
     "authorized authorised cf custom notation value"},
    {kMaxPart,
     "max maximum maximal maximale maxima maximo massima maks maksymalna maksimum mostspecific макс максимальная 最大"},
    {kMinPart, "min minimum minimal minimale minima"},
    {kLengthPart,
     "length len lengths mask netmask bits pfxlen plen lange laenge langd lengte longitud longueur lunghezza "
     "comprimento tamanho tamano maske masque mascara masker maska dlugosc delka panjang длина маска 长度 長 掩码"},
    {kPrefixPart,
     "prefix prefixes pfx route routes route6 network networks net subnet subnets cidr cidrs block netblock range ip "
     "address addresses addr inetnum inet6num resource resources recurso recursos prafix praefix netz netzwerk subnetz "
     "adresse prefijo "
     "prefijos red subred direccion bloque prefixo prefixos rede subrede endereco bloco prefixe reseau sousreseau "
     "prefisso rete netwerk prefiks siec префикс префикса сеть подсеть 前缀 プレフィックス"},
    {kAsPart,
     "as asn asns autnum autonomoussystem autonomessystem sistemaautonomo systemeautonome sourceas sourceasn localas "
     "localasn"},
    {kOriginPart,
     "origin origins originating originator announcing advertising ursprung ursprungs herkunft herkunfts quell origen "
     "origem origine dorigine "
     "источник 起源"},
    {kNumberPart, "number numbers num no nr id nummer numero numer номер 号 番号"},
    {kStartPart, "start first begin from base inicial inicio"},
    {kEndPart, "end last final"},
    {kStatePart,
     "status state action operation op change lifecycle zustand aktion estado accion situacao acao etat statut stato "
     "azione actie stan статус состояние действие 状态 状態 操作"},
    {kCommentPart,
     "comment comments description descr desc note notes remark remarks memo kommentar beschreibung bemerkung "
     "bemerkungen notiz comentario comentarios descripcion descricao observacao observacoes observaciones nota notas "
     "commentaire remarque commento descrizione opmerking omschrijving opis комментарий описание 备注 描述 備考"},
}};

constexpr std::string_view kOtherAsWords =
    "upstream upstreams peer provider providers transit neighbor neighbour remote";

/// A heading is a remark if it has one of these words, and otherwise only qualifiers.
constexpr std::string_view kRemarkWords =
    "vlan vlans vid vni vrf rd rt vxlan site sites location pop rack region country cc city postcode postal zip tenant "
    "customer client owner org organization organisation company contact email phone name label title group section "
    "domain role tag tags purpose usage service device interface router gateway nameserver nameservers dns ticket id "
    "uuid handle index row line date time created updated modified changed edited expires expiry expiration until "
    "before after ta anchor tal uri url source rir registry parent supernet aggregate master family afi "
    "version "
    "count total hosts utilization utilisation utilized pool depth children display serial hash mnt admin tech notify "
    "holes generated kunde standort datum cliente nombre nome nom fecha pais ciudad cidade land pays province";

constexpr std::string_view kQualifierWords =
    "at by on of de do not is show mark last first trust number no nr nummer code c lower as asn ip ipv4 ipv6 cf "
    "custom roa net network subnet";

/// These are remarks as a whole, whatever words they have.
constexpr std::string_view kRemarkKeys =
    "dormant declaredin numberofvalidscaused numberofinvalidscaused autolinked autolink autorenewed notvalidafter "
    "notvalidbefore validfrom validto success code message offset page next previous isfolder isfull "
    "allowrequests pingsubnet discoversubnet scanagent permissions threshold linkedsubnet lastscan lastdiscovery "
    "firewalladdressobject memberof aggrmtd aggrbndry exportcomps components inject pingable pinghdl ispool roaname "
    "autorenew autorenewing autorenewal geoidx mastersubnet parentsubnet parentnetwork";

std::unordered_map<std::string_view, unsigned> make_heading_parts() {
  std::unordered_map<std::string_view, unsigned> parts;
  for (const auto& [part, words] : kHeadingParts) {
    for (const std::string_view word : split(words, ' ')) parts.emplace(word, part);
  }
  return parts;
}

/// Returns the kinds of parts that a key is made of, or nothing if some of it is left over.
std::optional<unsigned> parts_of(std::string_view key) {
  constexpr std::size_t kLongestKey = 64;
  static const auto kParts = make_heading_parts();
  if (key.empty() || key.size() > kLongestKey) return std::nullopt;
  // Each element has the parts from that offset to the end, and prefers the longest first part.
  std::vector<std::optional<unsigned>> from(key.size() + 1);
  from.back() = 0;
  for (std::size_t start = key.size(); start-- > 0;) {
    for (std::size_t end = key.size(); end > start && !from[start]; --end) {
      const std::optional<unsigned> rest = from[end];
      if (!rest) continue;
      if (const auto part = kParts.find(key.substr(start, end - start)); part != kParts.end())
        from[start] = *rest | part->second;
    }
  }
  return from.front();
}

std::optional<Meaning> meaning_of_parts(unsigned parts) {
  const unsigned own = parts & ~(kFillerPart | kPrefixPart);
  const bool has_prefix = (parts & kPrefixPart) != 0;
  if ((own & ~(kOriginPart | kNumberPart)) == kAsPart) return Meaning{ColumnRole::asn};
  switch (own) {
    case 0:
      return has_prefix ? std::optional{Meaning{ColumnRole::prefix}} : std::nullopt;
    case kStartPart:
      return Meaning{ColumnRole::prefix, true};
    case kEndPart:
      return Meaning{ColumnRole::last_address, true};
    case kOriginPart:
      return Meaning{ColumnRole::asn, true};
    case kMaxPart:
      // "Max prefixes" may be a BGP session's limit.
      return Meaning{ColumnRole::max_length, has_prefix};
    case kMaxPart | kLengthPart:
      return Meaning{ColumnRole::max_length};
    case kMinPart:
    case kMinPart | kLengthPart:
      return Meaning{ColumnRole::min_length};
    case kLengthPart:
      return Meaning{ColumnRole::length};
    case kNumberPart:
      return Meaning{ColumnRole::remark};
    case kStatePart:
      return Meaning{ColumnRole::state};
    case kCommentPart:
      return Meaning{ColumnRole::comment};
    default:
      return std::nullopt;
  }
}

std::optional<Meaning> meaning_of_key(const std::string& key) {
  // A database's "asn_id" may only refer to a row of another table.
  if (key.ends_with("asnid")) return Meaning{.hint = ColumnRole::asn};
  if (is_among(key, kRemarkKeys) || key.ends_with("version")) return Meaning{ColumnRole::remark};
  // APNIC calls the max length the "most specific announcement".
  if (is_among(key, "le upto mostspecificannouncement")) return Meaning{ColumnRole::max_length};
  if (is_among(key, "msa ml")) return Meaning{ColumnRole::max_length, true};
  if (key == "ge") return Meaning{ColumnRole::min_length};
  if (key == "size") return Meaning{ColumnRole::length, true};
  if (is_among(key, "enabled active isactive isenabled publish published approved keep aktiv activo ativo actif"))
    return Meaning{.role = ColumnRole::state, .is_flag = true};
  if (is_among(key, "disabled inactive deleted isdeleted delete remove removed revoked withdrawn withdraw deprecated"))
    return Meaning{.role = ColumnRole::state, .is_flag = true, .is_negated = true};
  if (is_among(
          key,
          "visibility suppressed currentstate aspath nexthop hits peers numpeers rispeers seenby seenbyrispeers "
          "numrispeers seenat peersseeing localpref locprf timelines rov rovstate rovstatus rpkistate rpkistatus "
          "rpkivalidity "
          "validationstate validationstatus seen firstseen lastseen collector collectors peerip peercount bgppath")) {
    return Meaning{ColumnRole::announcement};
  }
  return std::nullopt;
}

ColumnRole hint_in(std::string_view heading, const std::string& key) {
  const auto has_part = [&](unsigned wanted) {
    bool found = false;
    for (const auto& [part, words] : kHeadingParts) found = found || (part == wanted && has_word_among(heading, words));
    return found;
  };
  if (key.starts_with("max") || key.ends_with("length") || has_part(kMaxPart)) return ColumnRole::max_length;
  if (has_word_among(heading, "specifics deaggregate deaggregation deagg orlonger subprefixes"))
    return ColumnRole::max_length;
  if (has_word_among(heading,
                     "status state action decision todo verdict lifecycle stage result outcome disposition withdrawal "
                     "withdrawn removal removed deletion deleted "
                     "revoked retired decommissioned"))
    return ColumnRole::state;
  if (has_word_among(heading, "name description holder")) return ColumnRole::unknown;
  if (has_part(kAsPart) || has_part(kOriginPart)) return ColumnRole::asn;
  return has_word_among(heading, "prefix prefixes") ? ColumnRole::prefix : ColumnRole::unknown;
}

bool is_remark_heading(std::string_view heading) {
  const std::vector<std::string> words = words_of(heading);
  // "Network name" is a remark, but "Customer network" is a prefix.
  if (words.empty() || is_among(words.back(), "net network subnet roa")) return false;
  return has_word_among(heading, kRemarkWords) && std::ranges::all_of(words, [](const std::string& word) {
           return is_among(word, kRemarkWords) || is_among(word, kQualifierWords);
         });
}

}  // namespace

Meaning meaning_of(std::string_view heading) {
  const std::string key = key_of(heading);
  if (heading == "#") return {ColumnRole::remark};
  if (const auto whole = meaning_of_key(key)) return *whole;
  if (const auto parts = parts_of(key)) {
    if (const auto composed = meaning_of_parts(*parts)) return *composed;
  }
  const ColumnRole hint = hint_in(heading, key);
  if (hint != ColumnRole::max_length && hint != ColumnRole::state && has_word_among(heading, kOtherAsWords))
    return {.role = ColumnRole::remark, .is_other_as = true};
  const bool is_above = hint == ColumnRole::prefix && has_word_among(heading, "parent supernet aggregate covering");
  if (is_above || (hint == ColumnRole::unknown && is_remark_heading(heading))) return {ColumnRole::remark};
  return {.hint = hint};
}

}  // namespace press::roa_lists

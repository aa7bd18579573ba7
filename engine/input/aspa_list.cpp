#include "engine/input/aspa_list.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "engine/input/comment_input.hpp"
#include "engine/input/json_input.hpp"
#include "support/text.hpp"
#include "support/text_decoding.hpp"

namespace press {
namespace {

constexpr std::size_t kMostListedAspas = 100'000;
/// The largest ASPA that may be issued takes 140 kB.
constexpr std::size_t kLongestAspaLine = 1'000'000;
constexpr const char* kAspaShape = R"(write it like {"customer": 64500, "providers": [64496, 64497]})";
constexpr const char* kNoFamilies =
    "an ASPA now holds for IPv4 and IPv6 alike, so give each customer one list with the providers of both";

bool is_among(std::string_view word, std::initializer_list<std::string_view> words) {
  return std::ranges::find(words, word) != words.end();
}

/// Earlier drafts of the profile could limit a provider to one address family, which Krill wrote as "AS64496(v4)".
void reject_family_limit(std::string_view providers) {
  const std::string text = to_lower(providers);
  if (text.find("(v4)") != std::string::npos || text.find("(v6)") != std::string::npos)
    reject_input(in_quotes(trim(providers)) + " limits a provider to one address family", kNoFamilies);
}

Aspa read_aspa_statement(std::string_view text) {
  if (text.size() > kLongestAspaLine)
    reject_input("this line is longer than the limit of 1 MB", "check that it is the right file");
  const std::size_t arrow = text.find("=>");
  if (arrow == std::string_view::npos) {
    reject_input(in_quotes(text) + " is not an ASPA",
                 "write it like AS64500 => AS64496, AS64497, or start the line with # if it is a remark");
  }
  if (text.substr(0, arrow).find('/') != std::string_view::npos)
    reject_input(in_quotes(text) + " is a ROA, not an ASPA", "use " + the_operation("roa import") + " for ROAs");
  const std::string_view providers = trim(text.substr(arrow + 2));
  // Krill's word for a customer without providers is AS0 in the ASPA profile, section 3.3.
  if (providers == "<none>") return Aspa::make(Asn::parse(text.substr(0, arrow)), {Asn{0}});
  if (providers.ends_with(','))
    reject_input("this line ends in a comma, so providers may be missing", "put them all on the customer's line");
  reject_family_limit(providers);
  return Aspa::parse(text);
}

std::vector<Asn> read_provider_array(const Json& value, const std::string& key) {
  if (!value.is_array()) reject_input(in_quotes(key) + " is not a list", kAspaShape);
  std::vector<Asn> providers;
  for (const Json& provider : value) {
    const std::string text = scalar_text(provider, "a provider");
    reject_family_limit(text);
    providers.push_back(Asn::parse(text));
  }
  return providers;
}

class AspaListReader {
 public:
  AspaListReader(AspaList& list, const std::string& file, Problems& problems)
      : list_(list), file_(file), problems_(problems) {}

  void read_lines(std::string_view text) {
    list_.format = "lines of CUSTOMER => PROVIDERS";
    if (!text.ends_with('\n')) list_.doubt = "its last line has no line end, so it may be cut off";
    for (int number = 1; !text.empty(); ++number) {
      const std::string_view line = text.substr(0, text.find('\n'));
      text.remove_prefix(std::min(line.size() + 1, text.size()));
      const std::size_t mark = line.find('#');
      const std::string_view statement = trim(line.substr(0, mark));
      if (statement.empty()) continue;
      count_entry();
      problems_.attempt({file_, number}, [&] {
        add({read_aspa_statement(statement), number,
             mark == std::string_view::npos ? std::nullopt : comment_from_remark(line.substr(mark + 1))});
      });
    }
  }

  void read_json(const Json& document) {
    if (document.is_array()) {
      list_.format = "a JSON array, as Krill writes it";
      read_entries(document);
    } else if (document.contains("aspas")) {
      read_aspas_member(document);
    } else if (document.contains("provider_authorizations")) {
      list_.format = "the JSON of rpki-client 8, with a list for each address family";
      leave_out_all_but(document, "provider_authorizations");
      read_families(document.at("provider_authorizations"));
    } else if (document.contains("locallyAddedAssertions")) {
      read_slurm(document);
    } else if (document.contains("add_or_replace")) {
      list_.format = "Krill's JSON of an update";
      require_keys(document, {"add_or_replace", "remove"}, "Krill's update");
      if (!document.value("remove", Json{}).empty())
        reject_input("this update of Krill's has ASPAs under 'remove', but a list says what should exist",
                     "leave them out");
      list_.doubt = "it is an update, which has only the ASPAs that change";
      read_entries(document.at("add_or_replace"));
    } else if (document.contains("customer")) {
      list_.format = "one ASPA in JSON";
      read_entry(document);
    } else {
      reject_input("this JSON holds no list of ASPAs",
                   "give an array, an object with \"aspas\", or a SLURM file; Routinator needs --enable-aspa");
    }
  }

 private:
  void count_entry() {
    if (++entries_read_ > kMostListedAspas) reject_input("it has more than the limit of 100,000 ASPAs", "split it");
  }

  void add(AspaList::Entry entry) {
    const auto [first, is_new] = places_.try_emplace(entry.aspa.customer, list_.entries.size());
    if (!is_new && list_.entries.at(first->second).aspa != entry.aspa) {
      reject_input(fmt::format("{} is listed before, with other providers", entry.aspa.customer.to_string()),
                   "keep one ASPA for each customer, with all its providers");
    }
    list_.entries.push_back(std::move(entry));
  }

  void leave_out_all_but(const Json& object, std::string_view wanted) {
    for (const auto& [key, value] : object.items()) {
      if (key != wanted && !value.empty()) list_.left_out.insert(key);
    }
  }

  /// Validators put each kind of payload beside the ASPAs, and add kinds from release to release.
  void read_aspas_member(const Json& document) {
    if (document.contains("metadata")) {
      list_.format = "a validator's JSON";
    } else {
      list_.format = "JSON with the list \"aspas\"";
      require_keys(document,
                   {"aspas", "total", "next", "roas", "routerKeys", "bgpsec_keys", "publicationPoints", "failedPoints",
                    "keptPoints", "successor", "findings"},
                   "the list");
    }
    leave_out_all_but(document, "aspas");
    read_entries(document.at("aspas"));
    if (!document.value("next", Json{}).is_null() || document.value("total", Json(0)) > Json(entries_read_))
      list_.doubt = "it is only one page of a longer list";
  }

  /// Filters apply to what validators find, and not to the assertions (RFC 8416 section 3.2).
  void read_slurm(const Json& document) {
    list_.format = "the ASPA assertions of a SLURM file";
    require_keys(document, {"slurmVersion", "validationOutputFilters", "locallyAddedAssertions"}, "the SLURM file");
    const Json& assertions = document.at("locallyAddedAssertions");
    require_keys(assertions, {"prefixAssertions", "bgpsecAssertions", "aspaAssertions"}, "locallyAddedAssertions");
    if (!assertions.contains("aspaAssertions"))
      reject_input("this SLURM file has no aspaAssertions", "export it in version 2, which Routinator calls slurm2");
    if (document.contains("validationOutputFilters")) leave_out_all_but(document.at("validationOutputFilters"), {});
    leave_out_all_but(assertions, "aspaAssertions");
    read_entries(assertions.at("aspaAssertions"));
  }

  void read_families(const Json& families) {
    require_keys(families, {"ipv4", "ipv6"}, "provider_authorizations");
    if (!families.contains("ipv4") || !families.contains("ipv6") || families.at("ipv4") != families.at("ipv6"))
      reject_input("its lists of ASPAs for IPv4 and for IPv6 differ", kNoFamilies);
    read_entries(families.at("ipv4"));
  }

  void read_entries(const Json& entries) {
    if (!entries.is_array()) reject_input("its ASPAs are not a list", "put them in brackets");
    for (const Json& entry : entries) {
      count_entry();
      try {
        read_entry(entry);
      } catch (const Error& error) {
        const Problem& problem = error.problems().front();
        problems_.add({file_}, fmt::format("in entry {}, {}", entries_read_, problem.cause), problem.remedy);
      }
    }
  }

  void read_entry(const Json& entry) {
    if (entry.is_string()) {
      const auto [statement, comment] = split_comment(entry.get_ref<const std::string&>());
      add({read_aspa_statement(statement), 0, comment});
      return;
    }
    if (!entry.is_object()) reject_input("it is not an ASPA", kAspaShape);
    std::optional<Asn> customer;
    std::optional<std::vector<Asn>> providers;
    std::optional<Comment> comment;
    for (const auto& [key, value] : entry.items()) {
      const bool is_customer = is_among(key, {"customer", "customer_asid", "customerAsn", "customerAsid"});
      const bool is_providers = is_among(key, {"providers", "providerAsns"});
      if ((is_customer && customer) || (is_providers && providers))
        reject_input(in_quotes(key) + " repeats another key", kAspaShape);
      if (is_customer) {
        customer = Asn::parse(scalar_text(value, key));
      } else if (is_providers) {
        providers = read_provider_array(value, key);
      } else if (key == "comment") {
        if (!value.is_null()) comment = Comment::shortened(scalar_text(value, key));
      } else if (is_among(key, {"ta", "expires", "source", "dormant", "declaredIn"})) {
        list_.left_out.insert(key);
      } else {
        reject_input(fmt::format("the key {} is unknown", in_quotes(key)), kAspaShape);
      }
    }
    if (!customer || !providers) reject_input("it lacks a customer or its providers", kAspaShape);
    add({Aspa::make(*customer, std::move(*providers)), 0, std::move(comment)});
  }

  AspaList& list_;
  const std::string& file_;
  Problems& problems_;
  std::size_t entries_read_ = 0;
  /// Maps each customer to its first entry.
  std::map<Asn, std::size_t> places_;
};

}  // namespace

std::string AspaList::describe(const std::string& file) const {
  std::vector<std::string> keys;
  keys.reserve(left_out.size());
  for (const std::string& key : left_out) keys.push_back(in_quotes(key));
  return fmt::format("read {} from {} as {}{}{}", count_of(entries.size(), "ASPA"), printable(file), format,
                     keys.empty() ? "" : ", and left out ", join(keys, ", "));
}

AspaList parse_aspa_list(ByteView bytes, const std::string& file, Problems& problems) {
  AspaList list;
  problems.attempt({file}, [&] {
    const std::string text = decode_text(bytes);
    AspaListReader reader{list, file, problems};
    if (const std::string_view start = trim(text); start.starts_with('{') || start.starts_with('[')) {
      reader.read_json(parse_json(text));
    } else {
      reader.read_lines(text);
    }
  });
  if (list.entries.empty()) list.doubt = "it lists no ASPAs";
  return list;
}

}  // namespace press

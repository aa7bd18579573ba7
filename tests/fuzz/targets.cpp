#include "tests/fuzz/targets.hpp"

#include <stdexcept>

#include "engine/configuration/ca_reader.hpp"
#include "engine/configuration/values.hpp"
#include "engine/input/aspa_list.hpp"
#include "engine/input/comment_input.hpp"
#include "engine/input/resource_list.hpp"
#include "engine/input/roa_list.hpp"
#include "engine/input/roa_lists/formats.hpp"
#include "engine/input/route_dump.hpp"
#include "engine/input/setup_search.hpp"
#include "engine/json/inspection_views.hpp"
#include "objects/object_time.hpp"
#include "protocol/any_message.hpp"
#include "server/http_message.hpp"
#include "support/csv.hpp"
#include "support/text.hpp"
#include "support/text_decoding.hpp"
#include "tests/fuzz/zip_writer.hpp"
#include "tests/kit/memory_file_system.hpp"
#include "validator/routes.hpp"
#include "validator/rrdp_files.hpp"

namespace press::test {
namespace {

void require(bool holds) {
  if (!holds) throw std::logic_error("what was read does not survive being written and read again");
}

void fuzz_object(ByteView input, Problems& /*problems*/) {
  std::ignore = object_time("a.roa", input);
  Problems{}.attempt({}, [&] { std::ignore = RouterKey::from_request(Asn{1}, input); });
  Inspection inspection = inspect(input, "input");
  Problems{}.attempt({}, [&] { judge(inspection, input, Time{}); });
  require(!to_text(inspection).empty() && !to_json(inspection).empty());
}

void fuzz_configuration(ByteView input, Problems& problems) {
  MemoryFileSystem files;
  files.put("press.yaml", as_text(input));
  problems = load_configuration(files, "press.yaml").problems;
}

void fuzz_roa_list(ByteView input, Problems& problems) {
  for (const auto& entry : parse_roa_list(input, "list", problems).entries)
    require(RoaPayload::parse(entry.payload.to_string()) == entry.payload);
}

void fuzz_aspa_list(ByteView input, Problems& problems) {
  for (const AspaList::Entry& entry : parse_aspa_list(input, "list", problems).entries)
    require(Aspa::parse(entry.aspa.to_string()) == entry.aspa);
}

void fuzz_comment(ByteView input, Problems& /*problems*/) {
  const Comment comment = Comment::shortened(as_text(input));
  require(Comment::parse(comment.str()) == comment);
  for (const std::string_view file : {std::string_view{}, std::string_view{"press.yaml"}, as_text(input)}) {
    for (const bool is_dormant : {false, true})
      require(split_comment(format_remark(is_dormant, file, comment)).comment.value_or(Comment{}) == comment);
  }
  const std::array<std::string, 2> cells{"AS1", comment.str()};
  require(comment_from_cell(parse_csv(format_csv(cells), ',').at(0).cells.at(1)) == comment);
  std::ignore = Comment::parse(as_text(input));
}

/// Gives the text straight to one format's reader, which the fuzzer would otherwise lose with each change to its
/// keyword.
template <void (*Read)(std::string_view, roa_lists::ListBuilder&)>
void fuzz_list_format(ByteView input, Problems& problems) {
  const ColumnChoices none;
  roa_lists::ListBuilder list{"list", problems, none};
  list.read([&] { Read(decode_text(input), list); });
  for (const auto& entry : std::move(list).finish().entries)
    require(RoaPayload::parse(entry.payload.to_string()) == entry.payload);
}

/// The first line holds the value of `--columns`.
void fuzz_list_columns(ByteView input, Problems& problems) {
  const std::string_view first = as_text(input).substr(0, as_text(input).find('\n'));
  ColumnChoices choices;
  choices.add(first);
  std::ignore = parse_roa_list(input.subspan(first.size()), "list", problems, choices);
}

/// Checksums keep a fuzzer out of an archive's files, so it changes them unpacked, with a zero byte after each.
void fuzz_list_sheets(ByteView input, Problems& problems) {
  constexpr std::array kNames{
      "xl/sheet.xml", "xl/strings.xml", "xl/styles.xml", "xl/workbook.xml", "xl/_rels/workbook.xml.rels",
      "_rels/.rels"};
  const auto contents = split(as_text(input), '\0');
  std::map<std::string, std::string_view> files;
  for (std::size_t at = 0; at < std::min(kNames.size(), contents.size()); ++at)
    files.emplace(kNames.at(at), contents[at]);
  fuzz_roa_list(zip_of(files), problems);
}

void fuzz_routes(ByteView input, Problems& /*problems*/) {
  RouteTable routes;
  routes.add(read_route_dump(source_of(input), 2));
  require(routes.within(Prefix::parse("0.0.0.0/0")).size() + routes.within(Prefix::parse("::/0")).size() ==
          routes.size());
}

void fuzz_resources(ByteView input, Problems& /*problems*/) {
  const ResourceFile file{source_of(input), "list"};
  ResourceSet resources;
  if (!Problems{}.attempt({}, [&] { resources = file.select("a1").resources; })) resources = file.select("").resources;
  const std::string written = resources.empty() ? "none" : resources.to_string();
  require(Problems{}.attempt(
      {}, [&] { require(ResourceFile{source_of(as_bytes(written)), "list"}.select("").resources == resources); }));
}

void fuzz_mail(ByteView input, Problems& /*problems*/) {
  const std::string written = setup::to_xml(find_setup_document(input, "child_request"));
  require(Problems{}.attempt({}, [&] { std::ignore = setup::parse(as_bytes(written)); }));
}

void fuzz_router_request(ByteView input, Problems& /*problems*/) {
  require(RouterKey::from_request(Asn{1}, input).key.kind() == PublicKey::Kind::ec_p256);
}

void fuzz_rrdp(ByteView input, Problems& /*problems*/) {
  for (const RrdpKind kind : {RrdpKind::snapshot, RrdpKind::delta}) {
    const auto read = [&] {
      read_rrdp_file([&](const ChunkSink& sink) { sink(input); }, kind, {"00000000-0000-4000-8000-000000000000", 2},
                     [](const RrdpElement& element) { require(element.uri.str().find("/.") == std::string::npos); });
    };
    if (Problems{}.attempt({}, read)) return;
  }
  const Notification notification = Notification::parse(input);
  require(Notification::parse(as_bytes(notification.to_xml())).version == notification.version);
  std::ignore = notification.break_since(notification);
}

void fuzz_setup(ByteView input, Problems& /*problems*/) {
  const std::string written = setup::to_xml(setup::parse(input));
  require(Problems{}.attempt({}, [&] { std::ignore = setup::parse(as_bytes(written)); }));
}

/// Writing makes an error's text plain, so it is the written form that must stay the same.
template <class Parse>
void require_stable_xml(ByteView input, Parse parse) {
  const std::string written = to_xml(parse(as_text(input)));
  require(Problems{}.attempt({}, [&] { require(to_xml(parse(written)) == written); }));
}

void fuzz_updown(ByteView input, Problems& /*problems*/) {
  if (!std::holds_alternative<updown::Unsupported>(updown::parse(as_text(input)).payload))
    require_stable_xml(input, updown::parse);
}

void fuzz_publication(ByteView input, Problems& /*problems*/) {
  if (!Problems{}.attempt({}, [&] { require_stable_xml(input, publication::parse_query); }))
    require_stable_xml(input, publication::parse_reply);
}

/// An identity certificate, whose DER header gives its length, and then a message from it.
void fuzz_signed_message(ByteView input, Problems& /*problems*/) {
  const std::size_t length = input.size() < 4 ? 0 : 4 + (input[2] * std::size_t{256}) + input[3];
  const std::size_t middle = std::min(length, input.size());
  const SignedMessage message = SignedMessage::decode(input.subspan(middle));
  message.verify(IdentityCertificate::decode(input.first(middle)), message.signing_time());
}

/// What arguments and single values hold.
void fuzz_values(ByteView input, Problems& problems) {
  const std::string_view text = as_text(input);
  const std::vector<std::function<void()>> parsers{[&] {
                                                     const auto it = ResourceSet::parse(text);
                                                     require(ResourceSet::parse(it.to_string()) == it);
                                                   },
                                                   [&] {
                                                     const auto it = Aspa::parse(text);
                                                     require(Aspa::parse(it.to_string()) == it);
                                                   },
                                                   [&] {
                                                     const auto it = RsyncUri::parse(text);
                                                     require(RsyncUri::parse(it.str()) == it);
                                                   },
                                                   [&] {
                                                     const auto it = HttpsUri::parse(text);
                                                     require(it.same_origin(it.directory()));
                                                   },
                                                   [&] { std::ignore = format_time(parse_time(text)); },
                                                   [&] { std::ignore = format_duration(parse_duration(text)); },
                                                   [&] { std::ignore = parse_size(text); }};
  Problems{}.attempt({}, [&] { std::ignore = parse_query(text); });
  std::ignore = parse_http_time(text);
  bool taken = false;
  for (const auto& parse : parsers) taken = Problems{}.attempt({}, parse) || taken;
  if (!taken) problems.add({}, printable(text));
}

}  // namespace

std::map<std::string, std::function<bool(ByteView)>> fuzz_targets() {
  const auto guarded = [](void (*target)(ByteView, Problems&)) {
    return [target](ByteView input) {
      Problems problems;
      return Problems{}.attempt({}, [&] { target(input, problems); }) && problems.empty();
    };
  };
  return {{"object", guarded(fuzz_object)},
          {"configuration", guarded(fuzz_configuration)},
          {"roa-list", guarded(fuzz_roa_list)},
          {"list-arin-xml", guarded(fuzz_list_format<roa_lists::read_arin_xml>)},
          {"list-arrows", guarded(fuzz_list_format<roa_lists::read_arrows>)},
          {"list-bird", guarded(fuzz_list_format<roa_lists::read_bird>)},
          {"list-json", guarded(fuzz_list_format<roa_lists::read_json>)},
          {"list-openbgpd", guarded(fuzz_list_format<roa_lists::read_openbgpd>)},
          {"list-prefix-list", guarded(fuzz_list_format<roa_lists::read_prefix_list>)},
          {"list-rpsl", guarded(fuzz_list_format<roa_lists::read_rpsl>)},
          {"list-table", guarded(fuzz_list_format<roa_lists::read_table>)},
          {"list-yaml", guarded(fuzz_list_format<roa_lists::read_yaml>)},
          {"list-columns", guarded(fuzz_list_columns)},
          {"list-sheets", guarded(fuzz_list_sheets)},
          {"aspa-list", guarded(fuzz_aspa_list)},
          {"comment", guarded(fuzz_comment)},
          {"routes", guarded(fuzz_routes)},
          {"resources", guarded(fuzz_resources)},
          {"mail", guarded(fuzz_mail)},
          {"router-request", guarded(fuzz_router_request)},
          {"rrdp", guarded(fuzz_rrdp)},
          {"values", guarded(fuzz_values)},
          {"setup", guarded(fuzz_setup)},
          {"updown", guarded(fuzz_updown)},
          {"publication", guarded(fuzz_publication)},
          {"signed-message", guarded(fuzz_signed_message)}};
}

}  // namespace press::test

#include "engine/input/roa_lists/formats.hpp"
#include "engine/input/roa_lists/tokens.hpp"
#include "engine/input/roa_lists/words.hpp"
#include "support/text.hpp"

namespace press::roa_lists {
namespace {

constexpr std::string_view kBirdFormat = "a BIRD ROA table";

/// Reads BIRD 1's `roa table` and the static protocols of BIRD 2 and 3, or just the statements inside them.
class BirdReader {
 public:
  BirdReader(std::string_view text, ListBuilder& list) : tokens_(text), list_(list) {}

  void read() {
    while (!tokens_.peek().empty()) {
      if (tokens_.accept(";")) continue;
      if (tokens_.accept("define")) {
        read_definition();
      } else if (tokens_.accept("protocol")) {
        read_protocol();
      } else if (tokens_.accept("roa")) {
        if (tokens_.accept("table")) {
          read_table_of_bird_1();
        } else {
          read_roa();
        }
      } else if (tokens_.accept("route")) {
        read_route();
      } else if (is_among(tokens_.peek(), "roa4 roa6 aspa")) {
        skip_statement();
      } else if (is_among(tokens_.peek(), "router log debug timeformat filter function template table ipv4 ipv6")) {
        list_.leave_out("other statement");
        skip_statement();
      } else {
        tokens_.reject(kBirdFormat);
      }
    }
  }

 private:
  void skip_statement() {
    for (std::string_view token = tokens_.take(); token != ";"; token = tokens_.take()) {
      if (token != "{") continue;
      tokens_.skip_block();
      return;
    }
  }

  void read_definition() {
    constexpr std::size_t kMostConstants = 100'000;
    const std::string_view name = tokens_.take();
    tokens_.expect("=");
    const std::string_view value = tokens_.take();
    if (!tokens_.accept(";")) {
      while (tokens_.take() != ";") {
      }
    } else if (constants_.size() < kMostConstants) {
      constants_.emplace(name, value);
    }
  }

  std::string_view take_value() {
    const std::string_view token = tokens_.take();
    const auto found = constants_.find(token);
    return found == constants_.end() ? token : found->second;
  }

  void read_table_of_bird_1() {
    tokens_.take();
    if (!tokens_.accept("{")) return;
    while (!tokens_.accept("}")) {
      if (!tokens_.accept("roa")) tokens_.reject(kBirdFormat);
      read_roa();
    }
  }

  void read_protocol() {
    if (!tokens_.accept("static")) {
      list_.leave_out("other statement");
      skip_statement();
      return;
    }
    if (tokens_.peek() != "{") tokens_.take();
    tokens_.expect("{");
    while (!tokens_.accept("}")) {
      if (tokens_.accept(";")) continue;
      if (tokens_.accept("route")) {
        read_route();
      } else if (is_among(tokens_.peek(), "roa4 roa6 aspa ipv4 ipv6 description")) {
        skip_statement();
      } else {
        tokens_.reject(kBirdFormat);
      }
    }
  }

  void read_route() {
    if (tokens_.peek() == "aspa") {
      list_.leave_out("ASPA");
      skip_statement();
    } else {
      read_roa();
    }
  }

  void read_roa() {
    const int line = tokens_.line();
    const std::string_view prefix = take_value();
    if (is_among(tokens_.peek(), "via blackhole unreachable prohibit reject drop recursive")) {
      list_.leave_out("static route");
      skip_statement();
      return;
    }
    tokens_.expect("max");
    const std::string_view max_length = take_value();
    tokens_.expect("as");
    const std::string_view asn = take_value();
    tokens_.expect(";");
    list_.attempt(line, [&] { list_.add(RoaPayload::parse(prefix, max_length, asn), line, tokens_.comment()); });
  }

  Tokens tokens_;
  ListBuilder& list_;
  std::map<std::string_view, std::string_view> constants_;
};

}  // namespace

void read_bird(std::string_view text, ListBuilder& list) {
  list.set_format(std::string{kBirdFormat});
  BirdReader{text, list}.read();
}

}  // namespace press::roa_lists

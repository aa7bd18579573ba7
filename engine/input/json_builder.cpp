#include "engine/input/json_builder.hpp"

namespace press {
namespace {

class JsonBuilder final : public nlohmann::json_sax<Json> {
 public:
  bool null() override { return add(nullptr); }
  bool boolean(bool value) override { return add(value); }
  bool number_integer(number_integer_t value) override { return add(value); }
  bool number_unsigned(number_unsigned_t value) override { return add(value); }
  bool number_float(number_float_t value, const string_t& /*text*/) override { return add(value); }
  bool string(string_t& value) override { return add(std::move(value)); }
  bool binary(binary_t& /*value*/) override { return false; }
  bool start_object(std::size_t /*size*/) override { return open(); }
  bool start_array(std::size_t /*size*/) override { return open(); }
  bool parse_error(std::size_t /*position*/, const std::string& /*token*/,
                   const nlohmann::detail::exception& /*error*/) override {
    return false;
  }

  bool key(string_t& name) override {
    open_.back().keys.push_back(std::move(name));
    return true;
  }

  bool end_array() override {
    Json array(std::move(open_.back().values));
    open_.pop_back();
    return add(std::move(array));
  }

  bool end_object() override {
    auto& [keys, values] = open_.back();
    Json object = Json::object();
    auto& members = object.get_ref<Json::object_t&>();
    members.reserve(keys.size());
    for (std::size_t i = 0; i < keys.size(); ++i) members.emplace_back(std::move(keys[i]), std::move(values[i]));
    open_.pop_back();
    return add(std::move(object));
  }

  [[nodiscard]] Json result() && { return std::move(open_.front().values.at(0)); }

 private:
  struct Container {
    std::vector<std::string> keys;
    Json::array_t values;
  };

  bool open() {
    open_.emplace_back();
    return true;
  }

  bool add(Json value) {
    open_.back().values.push_back(std::move(value));
    return true;
  }

  /// The first one takes the whole document.
  std::vector<Container> open_ = std::vector<Container>(1);
};

}  // namespace

Json build_json(std::string_view text) {
  JsonBuilder builder;
  Json::sax_parse(text, &builder);
  return std::move(builder).result();
}

}  // namespace press

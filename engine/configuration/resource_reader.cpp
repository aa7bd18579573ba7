#include "engine/configuration/resource_reader.hpp"

#include "engine/configuration/values.hpp"
#include "support/text.hpp"

namespace press {

ResourceSet ResourceReader::read(const YamlSection& section, DeclaredCa& ca) {
  std::vector<ResourceList> lists;
  for (const YamlNode* item : section.list("resources")) {
    const auto read_item = [&] {
      const std::string_view text = YamlSection::text_of(*item, "a resource");
      if (text.starts_with('@'))
        reject_input(in_quotes(text) + " is not a resource", "name a file under resources_from");
      lists.push_back({ResourceSet::parse(text)});
    };
    if (!problems_.attempt(section.where(*item), read_item)) ca.incomplete = true;
  }
  const std::vector<const YamlNode*> sources = section.list("resources_from");
  for (const YamlNode* item : sources) {
    std::optional<ResourceList> list;
    problems_.attempt(section.where(*item), [&] { list = read_source(*item, section.where(*item)); });
    if (list) {
      lists.push_back(std::move(*list));
    } else {
      ca.incomplete = true;
    }
  }
  ResourceList all = ResourceList::union_of(lists);
  if (!sources.empty()) ca.resource_list = all;
  return std::move(all.resources);
}

std::optional<ResourceList> ResourceReader::read_source(const YamlNode& item, const Location& where) {
  auto [name, holder] = split_file_and_holder(item.text);
  if (item.kind == YamlNode::Kind::map) {
    constexpr std::array<std::string_view, 2> kKeys{"file", "holder"};
    const YamlSection fields{&item, "resources_from", kKeys, where.file, problems_};
    const YamlNode* file = fields.find("file");
    if (file == nullptr) reject_input("this entry has no file", "add it");
    name = YamlSection::text_of(*file, "file");
    if (const YamlNode* node = fields.find("holder")) holder = YamlSection::text_of(*node, "holder");
  }
  const Path path = resolve_path(Path{where.file}.parent_path(), name);
  const auto [entry, is_new] = read_.try_emplace(path.lexically_normal());
  std::optional<ResourceFile>& file = entry->second;
  if (is_new) file.emplace(source_of(files_, path), path.native());
  if (!file) return std::nullopt;
  return file->select(holder);
}

}  // namespace press

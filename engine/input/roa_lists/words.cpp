#include "engine/input/roa_lists/words.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <unordered_map>

#include "support/error.hpp"
#include "support/text.hpp"

namespace press::roa_lists {
namespace {

/// No heading or state is longer, and a title shows what it is by then.
constexpr std::size_t kLongestPhrase = 400;

/// Returns the letter under U+00C0 to U+017F, or a blank for what is none.
char base_letter(unsigned code) {
  constexpr std::string_view kLetters =
      "aaaaaaaceeeeiiiidnooooo ouuuuyts"
      "aaaaaaaceeeeiiiidnooooo ouuuuyty"
      "aaaaaaccccccccddddeeeeeeeeeegggg"
      "gggghhhhiiiiiiiiiiiijjkkklllllll"
      "lllnnnnnnnnnoooooooorrrrrrssssss"
      "ssttttttuuuuuuuuuuuuwwyyyzzzzzzs";
  return kLetters.at(code - 0xc0);
}

/// Folds a character that takes two bytes in UTF-8.
std::string folded(unsigned code) {
  if (code < 0xc0) return " ";
  if (code < 0x180) return {base_letter(code)};
  if (code >= 0x300 && code < 0x370) return {};     // combining accents
  if (code >= 0x410 && code < 0x430) code += 0x20;  // Cyrillic capitals
  return {static_cast<char>(0xc0U | (code >> 6U)), static_cast<char>(0x80U | (code & 0x3fU))};
}

std::unordered_map<std::string_view, Verdict> make_verdicts() {
  constexpr std::array<std::pair<Verdict, std::string_view>, 8> kWords{{
      {Verdict::wanted,
       "active enabled enable add added create created keep kept retain permit permitted allow allowed accept "
       "published publish approved authorized authorised unchanged nochange present aktiv hinzufugen behalten anlegen "
       "activo activa agregar anadir crear mantener ativo ativa adicionar criar manter actif ajouter conserver garder "
       "attivo aggiungi actief toevoegen aktywny lisaa laggtill pridat ekle tambah aktif активен активный добавить "
       "有效 有効"},
      {Verdict::in_use,
       "valid ok success current live inuse used assigned allocated announced advertised production prod dormant "
       "issued signed configured existing exists new insert roa gultig neu inbetrieb valido valide vigente enuso "
       "emuso nuevo novo assignedpa assignedpi allocatedpa allocatedpi allocatedbyrir allocatedbylir"},
      {Verdict::unwanted,
       "deny denied reject rejected blocked drop dropped discard exclude excluded skip ignore inactive "
       "notactive deactivate deactivated disabled disable deprecated obsolete retired decommissioned expired revoked "
       "withdrawn removed "
       "deleted cancelled canceled terminated archived absent unpublished inaktiv deaktiviert geloscht entfernt "
       "abgelaufen veraltet gekundigt inactivo inactiva eliminado obsoleto baja inativo inativa removido excluido "
       "revogado inactif supprime inattivo inactief verwijderd nieaktywny неактивен удален 无效 無効"},
      {Verdict::removal,
       "remove delete del rm withdraw revoke toremove todelete toberemoved tobedeleted loschen loeschen entfernen "
       "eliminar borrar quitar retirar remover excluir apagar supprimer retirer rimuovi elimina verwijderen usun "
       "poista tabort slet slett fjern odstranit smazat sil hapus удалить 删除 削除"},
      {Verdict::validity,
       "invalid invalidasn invalidas invalidlength invalidorigin notfound unknown rpkiinvalid ungultig invalido "
       "invalide hijack hijacked"},
      {Verdict::undecided,
       "planned reserved pending draft proposed suggested requested candidate staged container available free unused "
       "fail failed sunset before received learned suspended stale old former modify update change replace not never "
       "geplant reserviert frei planificado "
       "reservado pendiente planejado pendente prevu reserve"},
      {Verdict::yes, "yes y true on x ja wahr si sim oui vrai verdadero verdadeiro tak да ✓ ✔ 是"},
      {Verdict::no, "no n false off nein falsch nao non faux falso nee nie нет ✗ ✘ 否"},
  }};
  std::unordered_map<std::string_view, Verdict> verdicts;
  for (const auto& [verdict, words] : kWords) {
    for (const std::string_view word : split(words, ' ')) verdicts.emplace(word, verdict);
  }
  return verdicts;
}

[[noreturn]] void reject_title(std::string_view title, int line) {
  reject_line(line,
              fmt::format("the heading {} leaves it unclear whether ROAs that should exist follow", in_quotes(title)),
              "if they do, delete the heading or start it with #");
}

}  // namespace

std::vector<std::string> words_of(std::string_view text) {
  text = text.substr(0, kLongestPhrase);
  std::string spaced;
  for (std::size_t at = 0; at < text.size(); ++at) {
    const char c = text[at];
    const unsigned byte = static_cast<unsigned char>(c);
    if ((byte & 0xe0U) == 0xc0 && at + 1 < text.size()) {
      ++at;
      spaced += folded(((byte & 0x1fU) << 6U) | (static_cast<unsigned char>(text[at]) & 0x3fU));
    } else if (c >= 'A' && c <= 'Z') {
      if (at > 0 && text[at - 1] >= 'a' && text[at - 1] <= 'z') spaced += ' ';
      spaced += static_cast<char>(c - 'A' + 'a');
    } else {
      spaced += is_alphanumeric(c) || byte >= 0x80 ? c : ' ';
    }
  }
  const auto words = split_words(spaced);
  return {words.begin(), words.end()};
}

std::string key_of(std::string_view text) { return join(words_of(text), ""); }

bool is_among(std::string_view word, std::string_view list) {
  if (word.empty()) return false;
  for (std::size_t at = list.find(word); at != std::string_view::npos; at = list.find(word, at + 1)) {
    const std::size_t end = at + word.size();
    if ((at == 0 || list[at - 1] == ' ') && (end == list.size() || list[end] == ' ')) return true;
  }
  return false;
}

bool has_word_among(std::string_view text, std::string_view list) {
  return std::ranges::any_of(words_of(text), [&](const std::string& word) { return is_among(word, list); });
}

Verdict verdict_of(std::string_view cell) {
  static const auto kVerdicts = make_verdicts();
  if (cell == "+") return Verdict::wanted;
  const std::string key = key_of(cell);
  if (const auto found = kVerdicts.find(key); found != kVerdicts.end()) return found->second;
  // These are the states of Krill's BGP analysis.
  if (is_among(key,
               "roaseen roaredundant roaunseen roadisallowing roatoopermissive roaas0 roaas0redundant roanotheld "
               "roanoannouncementinfo")) {
    return Verdict::wanted;
  }
  return key.starts_with("announcement") || key == "igp" ? Verdict::announcement : Verdict::unknown;
}

std::optional<std::string> warning_word(std::string_view title) {
  constexpr std::string_view kStems =
      "remov delet withdraw revok invalid suggest hijack reject obsolet deprecat propos announcement retired "
      "decommission candidat recommend exclu unauthori disallow blacklist blocklist bogon losch loesch geloscht "
      "entfern "
      "vorschl ungultig veraltet elimin borrar suger sugest supprim verwijder удал";
  constexpr std::string_view kWords =
      "deny denied stale old former previous planned pending draft disabled inactive expired blocked dropped unwanted "
      "leak leaks leaked could archive archived filters observed received learned";
  for (const std::string& word : words_of(title)) {
    const auto starts_word = [&](std::string_view stem) { return word.starts_with(stem); };
    if (is_among(word, kWords) || std::ranges::any_of(split(kStems, ' '), starts_word)) return word;
  }
  return std::nullopt;
}

void check_title(std::string_view title, int line) {
  if (warning_word(title)) reject_title(title, line);
}

void check_heading(std::string_view title, int line, bool is_above_indented) {
  check_title(title, line);
  if (has_word_among(title, "seen unseen missing uncovered unprotected may might should consider"))
    reject_title(title, line);
  if (!is_above_indented && !trim(title).ends_with(':')) return;
  std::vector<std::string> words = words_of(title);
  std::erase_if(words, [](const std::string& word) { return is_among(word, "our my all the current list ipv4 ipv6"); });
  // BIRD names the table above what it shows.
  if (title.starts_with("Table ") && split_words(title).size() == 2 && !is_above_indented) return;
  // "ROAs of acme" will do, but not "ROAs that lapse".
  const bool names_roas = !words.empty() && is_among(words[0], "roa roas vrp vrps authorizations authorisations");
  if (!names_roas || (words.size() > 1 && !is_among(words[1], "of for from"))) reject_title(title, line);
}

}  // namespace press::roa_lists

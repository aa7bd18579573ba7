# Bash completion for rpki-press. It reads the program's own --help, and so knows every command and option.
# shellcheck shell=bash

# Prints a row for each command, option and argument that "$@" takes: its section, name and placeholder.
_rpki_press_rows() {
  "$@" --help 2> /dev/null | awk '
    /^[^ ]/ { section = $1 }
    section ~ /^(Commands|Options|Positionals):/ && /^  [^ ]/ {
      split(substr($0, 3), columns, /  +/)
      split(columns[1], words, " ")
      count = split(words[1], names, ",")
      for (i = 1; i <= count; i++) print section, names[i], section == "Positionals:" ? names[i] : words[2]
    }'
}

_rpki_press() {
  local command=("${1/#\~\//$HOME/}") current=$2 top rows word wanted='' position=0 choices=''
  top=$(_rpki_press_rows "${command[@]}")
  rows=$top
  for word in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
    if [[ -n $wanted ]]; then
      [[ $word == = ]] || wanted=''
    elif [[ $word == -?* ]]; then
      wanted=$(awk -v name="$word" '$2 == name { print $3; exit }' <<< "$rows"$'\n'"$top")
    elif grep -qxF "Commands: $word " <<< "$rows"; then
      command+=("$word")
      rows=$(_rpki_press_rows "${command[@]}")
    else
      position=$((position + 1))
    fi
  done

  if [[ -z $wanted && $current == -* ]]; then
    choices=$(awk '$1 == "Options:" && !seen[$2]++ { print $2 }' <<< "$rows"$'\n'"$top")
  elif [[ -z $wanted ]]; then
    choices=$(awk '$1 == "Commands:" { print $2 }' <<< "$rows")
    wanted=$(awk -v skip="$position" '$1 == "Positionals:" && skip-- == 0 { print $3 }' <<< "$rows")
  fi
  case $wanted in
    *FILE* | *CERT*) mapfile -t COMPREPLY < <(compgen -f -- "$current") ;;
    *DIR*) mapfile -t COMPREPLY < <(compgen -d -- "$current") ;;
    *) mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$current") ;;
  esac
  if [[ -z $choices ]]; then compopt -o filenames 2> /dev/null || true; fi
}

complete -F _rpki_press rpki-press

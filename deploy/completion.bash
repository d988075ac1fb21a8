# shellcheck shell=bash
# Bash completion for ccf and ccfd. It reads the program's --help, so it knows what that knows.

# _ccf_help PROGRAM [COMMAND]: a line for each command and flag, with its description.
_ccf_help() {
  "$@" --help 2>/dev/null | sed -zE 's/\nExamples:.*//; s/\n {3,}/  /g' | grep -E '^  [-a-z]'
}

_ccf_names() {
  awk '{ gsub(",", "\n", $1); print $1 }'
}

# _ccf_choices DESCRIPTION: the words, if it ends in a list such as "tsv, csv or jsonl".
_ccf_choices() {
  local word='[-a-z0-9]+'
  sed -nE "s/.*(: |  )($word(, $word)*) or ($word)\$/\\2 \\4/p" <<<"$1" | tr -d ,
}

# What is not completed here is completed as a file's name.
_ccf_complete() {
  local program=${1/#\~\//$HOME/} current=$2 previous=$3 help commands word line words=
  help=$(_ccf_help "$program")
  commands=$(_ccf_names <<<"$help" | grep -v '^-')
  for word in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
    if [[ -n $word ]] && grep -qxF -- "$word" <<<"$commands"; then
      help=$(_ccf_help "$program" "$word")
      commands=
    fi
  done

  # A flag that takes a value has the value's name after it.
  line=$(flag=$previous awk 'index("," $1 ",", "," ENVIRON["flag"] ",") && /^  -[^ ]+ [A-Z]/' \
    <<<"$help")
  if [[ -n $line ]]; then
    words=$(_ccf_choices "$line")
  elif [[ $current == -* ]]; then
    words=$(_ccf_names <<<"$help" | grep '^-')
  else
    words=$commands
  fi
  mapfile -t COMPREPLY < <(compgen -W "$words" -- "$current")
}

complete -o default -F _ccf_complete ccf ccfd

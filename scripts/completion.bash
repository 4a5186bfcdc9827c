# shellcheck shell=bash
# Completion for dftapar. It reads the tool's own help, so it cannot fall out of date.

_dftapar() {
  local tool=${COMP_WORDS[0]} current=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]}
  local commands word command=() help words=
  commands=$("$tool" --help | sed -n '/^Commands:/,/^$/s/^  \([a-z]\+\) .*/\1/p')
  for word in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
    ((${#command[@]} == 0)) && grep -qxF -- "$word" <<<"$commands" && command=("$word")
  done
  help=$("$tool" "${command[@]}" --help)
  if [[ $previous =~ ^-[a-z-]+$ ]]; then
    words=$(sed -n "/^  \(-., \)\?${previous}[ ,]/s/.* \([a-z0-9]\+|[a-z0-9|]\+\).*/\1/p" <<<"$help" | tr '|' ' ')
  fi
  if [[ -z $words && $current == -* ]]; then
    words=$(sed -n 's/^  \(-., \)\?\(--[a-z-]\+\).*/\2/p' <<<"$help")
  elif [[ -z $words && $COMP_CWORD == 1 ]]; then
    words=$commands
  fi
  mapfile -t COMPREPLY < <(compgen -W "$words" -- "$current")
}

complete -o default -F _dftapar dftapar

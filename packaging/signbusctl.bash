# shellcheck shell=bash
# Completion for signbusctl. Subcommands and options come from its help, names from the daemon.

_signbusctl_names() {
    timeout 1 "$1" status 2>/dev/null | awk -v RS= -F '\n' -v table="$2" \
        'index($1, table) == 1 { for (row = 2; row <= NF; row++) { split($row, cell, "  "); print cell[1] } }'
}

_signbusctl() {
    local program=$1 current=$2 path=() word candidates
    for word in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
        if "$program" "${path[@]}" --help | sed -n '/^Subcommands:/,$p' | grep -qF "  $word "; then
            path+=("$word")
        fi
    done
    if [[ $current == -* ]]; then
        candidates=$("$program" "${path[@]}" --help | grep -oE -- '--[a-z-]+')
    else
        case ${path[*]} in
            '' | zone) candidates=$("$program" "${path[@]}" --help | sed -n '/^Subcommands:/,$s/^  \([a-z]\+\) .*/\1/p') ;;
            zone\ *) candidates=$(_signbusctl_names "$program" ZONE) ;;
            points) candidates=$(_signbusctl_names "$program" DEVICE) ;;
            scan | trace) candidates=$(_signbusctl_names "$program" BUS) ;;
            *) candidates=$(_signbusctl_names "$program" DISPLAY) ;;
        esac
    fi
    # Not compgen -W, which would expand whatever a name holds.
    COMPREPLY=()
    while IFS= read -r word; do
        if [[ -n $word && $word == "$current"* ]]; then
            COMPREPLY+=("$(printf %q "$word")")
        fi
    done <<<"$candidates"
}

complete -o default -F _signbusctl signbusctl

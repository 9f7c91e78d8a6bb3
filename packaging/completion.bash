# Bash completion for drivetrace. Commands, options, profiles and rules are asked of the program.
# shellcheck shell=bash

_drivetrace_commands() {
    "$1" --help 2>/dev/null | sed -n '/^Commands:/,/^$/s/^  \([a-z]*\) .*/\1/p'
}

# A line for each option: "-o --output FILE".
_drivetrace_options() {
    "$1" help "$2" 2>/dev/null |
        sed -n -E 's/^  (-(.), |    )(--[a-z-]+) ([^ ]*).*/-\2 \3 \4/p'
}

# The names that the program lists when it is given one that it does not know.
_drivetrace_choices() {
    "$@" 2>&1 </dev/null | sed -n -E 's/.*( is not one of | are )([^;]*).*/\2/p' | tr ',' ' '
}

_drivetrace_rules() {
    "$1" explain rule 2>/dev/null | grep -o -E '^ *[a-z]+\.[a-z_]+'
}

_drivetrace_values() {
    local program=$1 command=$2 option=$3
    case $option in
    --profile | --device-type | --mode)
        _drivetrace_choices "$program" explain statusword 0 "$option" '?'
        ;;
    --format | --kind | --timestamps)
        _drivetrace_choices "$program" "$command" "$option" '?' -
        ;;
    --fail-on) echo error warning never ;;
    --bitrate) echo 10k 20k 50k 125k 250k 500k 800k 1M ;;
    --ignore) _drivetrace_rules "$program" ;;
    --interface) ls /sys/class/net 2>/dev/null ;;
    esac
}

_drivetrace_offer() {
    mapfile -t -O "${#COMPREPLY[@]}" COMPREPLY < <(compgen "${@:2}" -- "$1")
}

_drivetrace_offer_paths() {
    compopt -o filenames 2>/dev/null
    _drivetrace_offer "$@"
}

_drivetrace() {
    local program=$1 word=${COMP_WORDS[COMP_CWORD]} command=${COMP_WORDS[1]} commands
    local before=$((COMP_CWORD - 1)) short long argument
    COMPREPLY=()
    commands=$(_drivetrace_commands "$program")
    if ((COMP_CWORD == 1)) || ! grep -q -x -F -e "$command" <<<"$commands"$'\nhelp'; then
        command=analyze
    fi

    # Bash splits words at "=" and ":", as in --format=json and --profile can0:3=cia402.
    if [[ $word == [=:] ]]; then
        word=
        before=$COMP_CWORD
    fi
    while ((before > 1)) && [[ ${COMP_WORDS[before]} == [=:] ]]; do
        before=$((before - 1))
        [[ ${COMP_WORDS[before]} == -* ]] || before=$((before - 1))
    done

    while read -r short long argument; do
        if [[ -n $argument && $short != - && ${COMP_WORDS[before]} == "$short" ]] ||
            [[ -n $argument && ${COMP_WORDS[before]} == "$long" ]]; then
            case $argument in
            DIR) _drivetrace_offer_paths "$word" -d ;;
            *FILE | *PATH | CAPTURE) _drivetrace_offer_paths "$word" -f ;;
            *) _drivetrace_offer "$word" -W "$(_drivetrace_values "$program" "$command" "$long")" ;;
            esac
            return 0
        fi
    done < <(_drivetrace_options "$program" "$command")

    if [[ $word == -* ]]; then
        _drivetrace_offer "$word" -W "$(_drivetrace_options "$program" "$command" | cut -d' ' -f2)"
        ((COMP_CWORD > 1)) || _drivetrace_offer "$word" -W --version
    elif [[ $command == help ]]; then
        _drivetrace_offer "$word" -W "$commands"
    elif [[ $command == explain && ${COMP_WORDS[before]} == rule ]]; then
        _drivetrace_offer "$word" -W "$(_drivetrace_rules "$program")"
    elif [[ $command == explain && ${COMP_WORDS[before]} == explain ]]; then
        _drivetrace_offer "$word" -W "$(_drivetrace_choices "$program" explain '?')"
    elif [[ $command != explain ]]; then
        ((COMP_CWORD > 1)) || _drivetrace_offer "$word" -W "$commands help"
        _drivetrace_offer_paths "$word" -f
    fi
    return 0
}

complete -F _drivetrace drivetrace

# shellcheck shell=bash
# Completion for canids. Commands, options and settings come from its own help.

_canids() {
    local program=$1 word=$2 before=$3 command=${COMP_WORDS[1]} words=
    # Bash cuts "--format=json" at the sign.
    if [[ $word == = ]]; then
        word=
    elif [[ $before == = ]]; then
        before=${COMP_WORDS[COMP_CWORD - 2]}
    fi

    if ((COMP_CWORD == 1)); then
        words="--help --version $("$program" --help | sed -n 's/^  \([a-z]*\) .*/\1/p')"
    else
        case $before in
        --format) [[ $command == eval ]] && words="table json" || words="text json frames" ;;
        --attack | --class) words="flooding fuzzing spoofing replay suspension masquerade diagnostic protocol" ;;
        --method) words="id ecu bus_off reset silence impersonate output keys sweep claim requests hold overclear overlap" ;;
        --modification) words="const random delta add_incr add_decr change_incr change_decr replay scale" ;;
        --detectors) words=$("$program" train --help | sed -n 's/^  \([a-z0-9]*\): .*/\1/p') ;;
        --set)
            words=$("$program" train --all | sed -n 's/^    \([a-z0-9]*\.[a-z_]*=\).*/\1/p')
            compopt -o nospace 2>/dev/null
            ;;
        -i | --interface) words="any $(ls /sys/class/net 2>/dev/null)" ;;
        *)
            [[ $word == -* ]] &&
                words=$("$program" "$command" --help 2>/dev/null | grep -oE -- '^  (-., )?--[a-z-]+' |
                    grep -oE -- '--.*')
            ;;
        esac
    fi

    local head=
    [[ $before == --detectors && $word == *,* ]] && head=${word%,*},
    mapfile -t COMPREPLY < <(compgen -P "$head" -W "$words" -- "${word#"$head"}")
}

complete -o default -F _canids canids

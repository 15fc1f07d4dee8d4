@with_files@
@with_command@
_huffar() {
    local names="@names@" word offered
    if [[ $COMP_CWORD -gt 1 && " $names " == *" ${COMP_WORDS[1]} "* ]]; then
        _huffar_command "$@"
    else
        _huffar_files "$@"
    fi
    [[ $2 == -* ]] && return

    # Flags are offered only after a dash. With nothing left, bash offers files.
    offered=("${COMPREPLY[@]}")
    COMPREPLY=()
    for word in "${offered[@]}"; do
        [[ $word == -* ]] || COMPREPLY+=("$word")
    done
    if [[ $COMP_CWORD -eq 1 && $1 != *unhuffar && $1 != *huffarcat ]] && compgen -W "$names" -- "$2" > /dev/null; then
        compopt -o filenames 2> /dev/null
        while IFS= read -r word; do
            COMPREPLY+=("$word")
        done < <(compgen -W "$names" -f -- "$2")
    fi
}

complete -F _huffar -o bashdefault -o default huffar unhuffar huffarcat

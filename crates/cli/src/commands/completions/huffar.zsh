#compdef huffar unhuffar huffarcat

@with_files@
@with_command@
_huffar() {
    local -a names=(@names@)
    if [[ $service != huffar ]]; then
        _huffar_files "$@"
    elif (( CURRENT > 2 && $names[(Ie)$words[2]] )); then
        _huffar_command "$@"
    elif [[ $CURRENT == 2 && $PREFIX != -* ]]; then
        _alternative 'commands:command:_huffar_command_commands' 'files:file:_files'
    else
        _huffar_files "$@"
    fi
}

if [[ $funcstack[1] == _huffar ]]; then
    _huffar "$@"
else
    compdef _huffar huffar unhuffar huffarcat
fi

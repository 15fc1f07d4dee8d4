@whole@
# In place of the one above: only the first argument can be a command.
function __fish_huffar_needs_command
    set -l words (commandline -opc)
    if contains -- "$words[2]" @names@
        echo $words[2]
        return 1
    end
    return 0
end

complete -c huffar -n "__fish_huffar_using_subcommand completions" -f -a "bash elvish fish powershell zsh"

# shellcheck shell=bash
# Bash completion for daspinn. Where it offers nothing, bash completes file names.
_daspinn() {
    local word=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]} choices=
    COMPREPLY=()
    if ((COMP_CWORD == 1)); then
        choices="run resume check eval sample --help --version"
    elif [[ $word == -* && $previous != --expr ]]; then
        case ${COMP_WORDS[1]} in
        run) choices="--output --overwrite --from --set --max-time --max-steps" ;;
        resume) choices="--set --max-time --max-steps" ;;
        check) choices="--set" ;;
        eval) choices="--points --expr --output" ;;
        sample) choices="--count --seed --output" ;;
        esac
        choices+=" --help --version"
    fi
    mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}
complete -o default -F _daspinn daspinn

#!/bin/bash
# One task of an mpdem job array. Arguments: the list of run folders, named for the array, and the
# time limit in seconds or nothing. The command and its environment come from files of NUL-ended
# words, so no shell ever parses them, and they do not depend on what the site lets sbatch export.
cd -- "$(dirname -- "$1")/$(sed -n "$((SLURM_ARRAY_TASK_ID + 1))p" "$1")" || exit 1
# An array that Slurm accepted late has been replaced, and a requeued task's folder is not fresh.
read -r array _ < .mpdem-ticket && [ "$array.runs" = "$(basename -- "$1")" ] || exit 1
mkdir .mpdem-started || exit 1
mpdem_limit=() mpdem_words=() mpdem_settings=()
if [ -n "$2" ]; then mpdem_limit=("$(command -v timeout)" --kill-after=5 "$2"); fi
while IFS= read -r -d '' word; do mpdem_words+=("$word"); done < .mpdem-command
while IFS= read -r -d '' word; do mpdem_settings+=("$word"); done < .mpdem-env
# A solver may answer a cancellation by exiting with 0. Such a run must leave no exit file.
trap 'exit 143' TERM
(
    # Else srun would start the solver without them.
    if [ "${#mpdem_settings[@]}" != 0 ]; then export SLURM_EXPORT_ENV=ALL "${mpdem_settings[@]}"; fi
    for program in "${mpdem_words[0]}" "${mpdem_limit[@]:0:1}"; do
        [ -x "$(type -P -- "$program")" ] || { echo "${program:-timeout}" > .mpdem-absent; exit 127; }
    done
    exec "${mpdem_limit[@]}" "${mpdem_words[@]}"
) < /dev/null > mpdem.log 2>&1
echo "$?" > .mpdem-exit.new && mv .mpdem-exit.new .mpdem-exit

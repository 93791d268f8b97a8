#!/bin/bash
# One task of an mpdem job array. Arguments: the list of run folders, and the time limit in
# seconds or nothing. The command comes from a file of NUL-ended words, so no shell ever parses it.
cd -- "$(dirname -- "$1")/$(sed -n "$((SLURM_ARRAY_TASK_ID + 1))p" "$1")" || exit 1
words=()
if [ -n "$2" ]; then words=(timeout --kill-after=5 "$2"); fi
while IFS= read -r -d '' word; do words+=("$word"); done < .mpdem-command
# A solver may answer a cancellation by exiting with 0. Such a run must leave no exit file.
trap 'exit 143' TERM
"${words[@]}" < /dev/null > mpdem.log 2>&1
echo "$?" > .mpdem-exit.new && mv .mpdem-exit.new .mpdem-exit

# shellcheck shell=bash
# Runs a script for a worker, whose end of standard input the kernel closes however the worker dies.
# usage: PRIVATE_FOLDER COMMAND...
folder=$1
shift
# A terminal's Ctrl-C is for the worker alone, which needs the script for its last checkpoint.
trap : INT TERM HUP
set -m
"$@" </dev/null &
script=$!
{
  cat
  kill -KILL -- "-$script"
  rm -rf "$folder"
} >/dev/null 2>&1 &
set +m
while :; do
  wait "$script" 2>/dev/null
  status=$?
  kill -0 "$script" 2>/dev/null || exit "$status"
done

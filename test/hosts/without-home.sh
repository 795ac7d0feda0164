#!/bin/sh
# Runs the smoke tests as a container's user: not root, with no HOME and no entry in /etc/passwd.
set -eu
unset HOME
# vitest itself needs a place for its data. The programs under test do not get this variable.
export XDG_DATA_HOME="$PWD/.cache/vitest"
exec unshare --map-user=54321 --map-group=54321 vitest run --project smoke

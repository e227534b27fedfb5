#!/bin/sh
# For a USB stick whose file system cannot mark a program as one: sh start.sh
program="$(cd "$(dirname "$0")" && pwd)/swarmdispatch"
[ -x "$program" ] && exec "$program" "$@"
exec /lib64/ld-linux-x86-64.so.2 "$program" "$@"

#!/bin/sh
# Tests firmware that is built for the PC, and writes the reports hil.xml and hil.html.
# FIRMWARE names the program. Like the reference firmware, it must serve a pseudo-terminal at --link.
# Add lensbeam to your project with `npm install --save-dev`, from its git address or a folder.
# On a runner with a board plugged in, only the last line is needed, with the board's port.
set -eu
"$FIRMWARE" --link "$PWD/board" > firmware.log 2>&1 &
firmware=$!
trap 'kill $firmware' EXIT
until [ -e board ]; do kill -0 $firmware; sleep 0.1; done
npx lensbeam hil --serial board --yes --junit hil.xml --html hil.html

#!/bin/sh
# Writes and builds the sketch for site.yaml, and tests its image on a simulated Uno. Arguments go to `lensbeam hil`.
# Add lensbeam to your project with `npm install --save-dev`, and on Debian:
#   apt install arduino-builder arduino-core-avr avr-libc gcc-avr
# For firmware of your own, replace `lensbeam firmware`, `mkdir` and `arduino-builder` with its build.
set -eu
PATH="$PWD/node_modules/.bin:$PATH"
lensbeam firmware --config site.yaml --out board
mkdir -p build
# Debian's Arduino core needs DECIMAL_DIG, which its compiler lacks.
arduino-builder -compile -hardware /usr/share/arduino/hardware -hardware /usr/share/arduino-builder -tools /usr/bin \
  -fqbn arduino:avr:uno -prefs compiler.cpp.extra_flags=-DDECIMAL_DIG=9 -build-path "$PWD/build" board/board.ino

lensbeam emulator --firmware build/board.ino.hex --config site.yaml --pty "$PWD/port" &
emulator=$!
trap 'kill $emulator' EXIT
until [ -e port ]; do kill -0 $emulator; sleep 0.1; done
lensbeam hil --serial port --yes --junit hil.xml --html hil.html "$@"

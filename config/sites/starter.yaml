# yaml-language-server: $schema=lensbeam-site.schema.json
#
# A lensbeam site. Unchanged, it runs on the built-in emulator. Keys that are commented out show
# their default or an example. docs/site-file.md describes them all.

site:
  name: my-site
  heightM: 6 # the height of the lens above the foot of the mast
  # Needed for reports and tracks in latitude and longitude:
  # latitude: 45.2767
  # longitude: 13.7170
  # minGainDbi: 10 # a user with less gain than this is out of coverage
  # shareMs: 200 # beams of equal priority share the chains in time slices of this length

switches:
  - id: main
    driver: lensbeam # or modbus-io, scpi, program: see docs/drivers.md
    chains: 2 # radio chains, each of which connects to one horn at a time
    link: { type: emulator }
    # For a real board, use one of these instead, and try it with `lensbeam doctor --config FILE`:
    # link: { type: serial, path: /dev/ttyUSB0, baud: 115200, parity: even, unit: 1 }
    # link: { type: tcp, host: 127.0.0.1, port: 5020, unit: 1 }
    # link: { type: rtu-over-tcp, host: 127.0.0.1, port: 4001, unit: 1 }
    # idle: off # what a free chain does: off, keep, or a horn's id
    # shutdown: off # or hold, to leave the chains as they are when lensbeam stops

panels:
  - id: north
    switch: main
    lens: straight-line # or abbe-sine, hyperbolic, or a table from `lensbeam lens table`
    bearingDeg: 0 # where the lens's axis points, clockwise from true north
    downtiltDeg: 3
    # Seen from behind the lens, a horn on the right (a positive angle) makes a beam to the left.
    horns:
      - { id: H1, port: 1, feedAngleDeg: 45 }
      - { id: H2, port: 2, feedAngleDeg: 30 }
      - { id: H3, port: 3, feedAngleDeg: 15 }
      - { id: H4, port: 4, feedAngleDeg: 0 }
      - { id: H5, port: 5, feedAngleDeg: -15 }
      - { id: H6, port: 6, feedAngleDeg: -30 }
      - { id: H7, port: 7, feedAngleDeg: -45 }

# Every key of a scenario. Run it with `lensbeam simulate examples/scenario.yaml`.
# Only `users`, and each user's `id`, are required. Defaults are in parentheses.
description: A van that waits at a gate, behind a group of people
# site: site.yaml # relative to this file (the built-in site)
durationS: 30 # from 1 s to a day (60)
sweepEveryMs: 1000 # how often the baselines sweep every horn for a user who reports a bare level (1000)

channel: # these are the defaults
  # frequencyGhz: 60 # from 0.5 to 100, for every horn (that of each horn's pattern file or lens, or else 28)
  powerDbm: 0 # a chain's power in one subcarrier, which is what RSRP measures
  noiseDbm: -113 # in one subcarrier of 120 kHz, with a noise figure of 10 dB
  shadowingDb: 4 # standard deviation
  outageSinrDb: 0 # a lower SINR counts as outage

users: # up to 1,000
  - id: van
    heightM: 2 # (1.5)
    priority: 1 # (0)
    # blockage: { lossDb: 20, forS: 1, everyS: 5 } # a periodic loss on every path, as from a hand
    speedMps: 8 # (1.4)
    accelerationMps2: 3 # limits starts, stops and turns (3)
    # The user goes back and forth along a path, or loops if the path ends where it began. It stops at a point
    # that has waitS, and rounds the other corners without stopping. With a single point, it stands still.
    path:
      - { eastM: -40, northM: 60 }
      - { eastM: 20, northM: 60, waitS: 5 }
    reports:
      # The forms are place (a position), direction, rsrp (a level for each horn), place+rsrp, and level (a bare
      # level, measured on the horn that the user's chain is on).
      form: place # (place)
      rateHz: 5 # up to 50 (10)
      latencyMs: 150 # (0)
      # Independent Gaussian noise, which the report also states; 0 is exact. Directions take accuracyDeg (2).
      accuracyM: 2 # (1.5)
      # A further position error that drifts slowly, as a GNSS fix does. The report states the combined error.
      driftM: 0 # its standard deviation (0)
      driftS: 30 # its correlation time (30)
      timed: true # whether reports carry timeMs (true)
  - id: walker
    count: 2 # identical users, named walker-1 and walker-2 (1)
    # The user moves between random waypoints in an area, whose azimuths run clockwise. With neither a path nor
    # an area, the waypoints lie anywhere in the site's beams.
    area: { fromAzimuthDeg: -40, toAzimuthDeg: 40, fromRangeM: 40, toRangeM: 90 }
    longestWaitS: 5 # it stops at half of those waypoints, for up to this long (5)
    reports:
      form: rsrp # signal plus noise, before the switch's loss, in whole dB from -140 to -44 dBm
      accuracyDb: 1 # (1)
      bestHorns: 4 # only this many of the strongest are reported (all)

blockers: # screens that stand on the ground, and move as users do
  - count: 6
    widthM: 0.3 # (0.3)
    heightM: 1.7 # (1.7)
    area: { fromAzimuthDeg: 10, toAzimuthDeg: 25, fromRangeM: 58, toRangeM: 62 }

walls: # vertical reflectors, taller than every ray; a user behind one has no line of sight
  - from: { eastM: 35, northM: 10 }
    to: { eastM: 35, northM: 80 }
    lossDb: 7 # of its reflection (7)

# Faults make the simulated antenna differ from the site file, in the run and in its --walk-log.
faults:
  - { kind: bearing, panel: north, errorDeg: 1 } # it faces further clockwise than stated
  - { kind: downtilt, panel: north, errorDeg: 0.5 } # it tilts further down
  - { kind: weak, horn: H1, lossDb: 10 } # its path loses more than stated
  # - { kind: width, panel: north, factor: 1.2 } # its beams are wider in azimuth, with the same gain
  # - { kind: dead, horn: H5 } # it passes nothing
  # - { kind: swapped, horns: [H2, H3] } # two cables are crossed
  # - { kind: mirrored, panel: north } # its horns are cabled in reverse order

# A rooftop that faces a tower. The horns are stacked vertically, so each beam covers a few floors.
site: { name: high-rise, latitude: 45.2767, longitude: 13.7170, heightM: 20 }
switches:
  - { id: main, chains: 3 }
panels:
  - id: tower
    bearingDeg: 0
    horns: # a raised horn lowers its beam
      - { id: low, feedAngleDeg: 0, feedTiltDeg: 15 }
      - { id: level, feedAngleDeg: 0, feedTiltDeg: 0 }
      - { id: high, feedAngleDeg: 0, feedTiltDeg: -15 }
      - { id: top, feedAngleDeg: 0, feedTiltDeg: -30 }

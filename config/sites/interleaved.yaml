# Two panels offset by half a beam spacing, so that each covers the other's crossovers.
# Within 45° of north the worst gain rises from 17.1 dBi to 22.3 dBi.
site: { name: interleaved, latitude: 45.2767, longitude: 13.7170, heightM: 6 }
switches:
  - id: main
    chains: 2
panels:
  - { id: left, switch: main, bearingDeg: -3.625, downtiltDeg: 3 }
  - { id: right, switch: main, bearingDeg: 3.625, downtiltDeg: 3 }

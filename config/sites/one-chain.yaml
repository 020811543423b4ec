# A radio with one chain, which can measure only the horn that is connected.
site: { name: one-chain, latitude: 45.2767, longitude: 13.7170, heightM: 6 }
switches:
  - { id: main, chains: 1 }
panels:
  - { id: north, bearingDeg: 0, downtiltDeg: 3 }

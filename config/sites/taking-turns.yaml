# For more busy beams than chains: after a time slice of 200 ms, a beam gives its chain to one that is waiting.
site: { name: taking-turns, latitude: 45.2767, longitude: 13.7170, heightM: 6, shareMs: 200 }
panels:
  - { id: north, bearingDeg: 0, downtiltDeg: 3 }

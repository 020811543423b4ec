# An array behind a 4 × 4 Butler matrix, on one SP4T switch. docs/your-own-antenna.md explains each figure.
site: { name: butler-matrix, heightM: 6, minGainDbi: 8 }
switches:
  - { id: main, chains: 1 }
panels:
  - id: array
    bearingDeg: 90
    downtiltDeg: 3
    horns:
      - id: 2L
        port: 3
        beam: { offsetDeg: -48.6, gainDbi: 12.5, beamwidthDeg: 38, verticalBeamwidthDeg: 25 }
      - id: 1L
        port: 1
        beam: { offsetDeg: -14.5, gainDbi: 14, beamwidthDeg: 27, verticalBeamwidthDeg: 25 }
      - id: 1R
        port: 4
        beam: { offsetDeg: 14.5, gainDbi: 14, beamwidthDeg: 27, verticalBeamwidthDeg: 25 }
      - id: 2R
        port: 2
        beam: { offsetDeg: 48.6, gainDbi: 12.5, beamwidthDeg: 38, verticalBeamwidthDeg: 25 }

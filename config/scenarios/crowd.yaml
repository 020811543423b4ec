description: Twenty-four people on a square keep all seven beams busy, and share two chains in time slices.
site: ../sites/taking-turns.yaml
durationS: 60
users:
  - id: visitor
    count: 24
    speedMps: 1.2
    area: { fromAzimuthDeg: -46, toAzimuthDeg: 46, fromRangeM: 45, toRangeM: 110 }
    reports: { rateHz: 5, accuracyM: 1.5, latencyMs: 50 }
blockers:
  - count: 10
    area: { fromAzimuthDeg: -46, toAzimuthDeg: 46, fromRangeM: 45, toRangeM: 110 }

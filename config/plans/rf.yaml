description: >
  Measures the insertion loss, isolation and return loss of every crosspoint over band n257. It needs a
  bench command named `analyser`, which an emulator simulates. The limits are examples, so take yours
  from the switch's data sheet.
steps:
  - do: sweep
    name: Every crosspoint meets its RF limits
    steps:
      - { do: measure, quantity: insertionLoss, fromGhz: 26.5, toGhz: 29.5, atMostDb: 4 }
      - { do: measure, quantity: isolation, fromGhz: 26.5, toGhz: 29.5, atLeastDb: 35 }
      - { do: measure, quantity: returnLoss, fromGhz: 26.5, toGhz: 29.5, atLeastDb: 12 }

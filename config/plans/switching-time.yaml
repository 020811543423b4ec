description: >
  Measures the time from command to read-back, ten times for each crosspoint. The limit suits coaxial
  relays. For a solid-state switch, copy this plan and lower it.
steps:
  - do: repeat
    name: Every move is confirmed within 100 ms
    times: 10
    steps:
      - do: sweep
        order: random
        steps:
          - { do: measure, quantity: switchingTime, atMostMs: 100 }

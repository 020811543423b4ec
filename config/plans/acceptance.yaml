description: >
  For a new or repaired switch. It tests the protocol and the switching time, and then runs the real
  controller with moving users.
steps:
  - do: conformance
    powerCycle: power-cycle # skipped if the bench has no such command

  - do: sweep
    name: Every crosspoint switches within 100 ms
    steps:
      - { do: measure, quantity: switchingTime, atMostMs: 100 }

  - do: move-users
    speedDegPerS: 30
    forMs: 6000
    withinMs: 500

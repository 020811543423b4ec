description: >
  The conformance suite, including its slow checks. It tries every pair of ports, takes the command counter
  through its wrap (up to 65,536 commands that move nothing), and checks the rules that the controller does
  not rely on.
steps:
  - do: conformance
    thorough: true
    powerCycle: power-cycle # skipped if the bench has no such command

description: Checks that the board follows the protocol. `lensbeam hil` runs this plan by default.
steps:
  - do: conformance

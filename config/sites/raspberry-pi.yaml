# An SP8T on a Raspberry Pi, with a pin for each port. It needs gpiozero, and has been tested only on mock pins.
# Pull each pin to its off level with a resistor, and add dtparam=strict_gpiod to config.txt: docs/python.md says why.
site: { name: raspberry-pi, latitude: 45.2767, longitude: 13.7170, heightM: 6 }
switches:
  - id: main
    driver: program
    chains: 1
    # Delete this line to run the program.
    link: { type: emulator }
    program:
      # BCM numbers. Run the command with --help for its other options.
      command: [python3, -m, lensbeam.raspberry_pi, --pins, '17,27,22,23,24,25,16']
      # A binary code, with a pin that opens the switch while it changes:
      # command: [python3, -m, lensbeam.raspberry_pi, --binary, --pins, '17,27,22', --off-pin, '23']
      ports: 7
panels:
  - { id: north, bearingDeg: 0, downtiltDeg: 3 }

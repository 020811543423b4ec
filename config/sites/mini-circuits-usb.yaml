# A Mini-Circuits USB-1SP8T. It cannot open, so port 8 has a load on it. It needs PyUSB.
# It has been tested only against a mock of the device.
# On Linux, put this in /etc/udev/rules.d/50-mini-circuits.rules:
#   SUBSYSTEM=="usb", ATTRS{idVendor}=="20ce", ATTRS{idProduct}=="0022", GROUP="dialout", MODE="0660"
site: { name: mini-circuits-usb, latitude: 45.2767, longitude: 13.7170, heightM: 6 }
switches:
  - id: main
    driver: program
    chains: 1
    parkPort: 8
    settleMs: 1
    # Delete this line to run the program.
    link: { type: emulator, minimal: true }
    program:
      # With several boxes, add --serial and each box's serial number, in quotes.
      command: [python3, -m, lensbeam.mini_circuits]
      ports: 8
panels:
  - { id: north, bearingDeg: 0, downtiltDeg: 3 }

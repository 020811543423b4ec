/* The serial line and the clock for any chip, using only the standard Arduino API. */
#pragma once

#include "pins.h"

/* To use a UART other than the one on the USB socket, define this as Serial1, for example. */
#ifndef LB_SERIAL
#define LB_SERIAL Serial
#endif

static void begin_chip() { LB_SERIAL.begin(LB_BAUD, LB_SERIAL_FORMAT); }

uint32_t lb_hal_now_us() { return micros(); }

static int read_byte() { return LB_SERIAL.read(); }

static bool write_byte(uint8_t byte) { return LB_SERIAL.write(byte) == 1; }

#ifdef LB_DRIVER_ENABLE_PIN
static void enable_driver(bool is_enabled) { digitalWrite(LB_DRIVER_ENABLE_PIN, is_enabled ? HIGH : LOW); }

/* flush() blocks, so it is called only when the last byte is about to be sent. */
static bool is_send_complete(uint32_t start_us, size_t length) {
  if (lb_hal_now_us() - start_us < length * LB_BYTE_US * 7 / 8) return false;
  LB_SERIAL.flush();
  return true;
}
#endif

static void idle() {}

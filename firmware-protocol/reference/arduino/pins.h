/* Drives the chains' pins and reads them back, using only calls that all Arduino cores provide. */
#pragma once

#include <Arduino.h>

#include "lensbeam.h"

#ifdef __AVR__
#define IN_FLASH PROGMEM
#define READ_PATTERN(address) pgm_read_dword(address)
#else
#define IN_FLASH
#define READ_PATTERN(address) (*(address))
#endif

const uint32_t NOT_WIRED = 0xFFFFFFFF;

/*
 * A chain's output pins, or its indicator pins. The pins are listed in groups, and each group changes in one write. In
 * the listed order, the writes lead from any port to off without selecting another port. In reverse order, they lead
 * from off to any port.
 */
struct Lines {
  uint8_t pin_count;
  uint8_t write_count;
  const uint8_t *pins;
  const uint8_t *write_ends;
  const uint32_t *patterns; /* The pin levels for off and then for each port. The first pin is bit 0. */

  uint8_t write_start(uint8_t write) const { return write ? write_ends[write - 1] : 0; }
  uint32_t pattern(uint16_t port) const { return READ_PATTERN(patterns + port); }
};

#include "wiring_tables.h"

#ifdef LB_INDEX_PINS
const uint8_t INDEX_PINS[] = {LB_INDEX_PINS};
#endif

/* This is needed only to distinguish a park port from off, since both have the same pin levels. */
static uint16_t driven_ports[LB_CHAIN_CAPACITY];

#ifdef portOutputRegister
static bool share_register(uint8_t pin, uint8_t other) {
  return portOutputRegister(digitalPinToPort(pin)) == portOutputRegister(digitalPinToPort(other));
}

static void write_together(const uint8_t *pins, uint8_t count, uint32_t levels) {
  uint32_t mask = 0, high = 0;
  for (uint8_t index = 0; index < count; index++, levels >>= 1) {
    mask |= digitalPinToBitMask(pins[index]);
    if (levels & 1) high |= digitalPinToBitMask(pins[index]);
  }
  auto output = portOutputRegister(digitalPinToPort(pins[0]));
  noInterrupts();
  *output = (*output & ~mask) | high;
  interrupts();
}
#else
static bool share_register(uint8_t pin, uint8_t other) { return pin == other; }
static void write_together(const uint8_t *, uint8_t, uint32_t) {}
#endif

static void write_port(const Lines &lines, uint16_t port) {
  uint32_t pattern = lines.pattern(port);
  for (uint8_t done = 0; done < lines.write_count; done++) {
    uint8_t write = port == LB_PORT_OFF ? done : lines.write_count - 1 - done;
    uint8_t start = lines.write_start(write), count = lines.write_ends[write] - start;
    if (count > 1) write_together(lines.pins + start, count, pattern >> start);
    else digitalWrite(lines.pins[start], (pattern >> start) & 1 ? HIGH : LOW);
  }
}

static uint32_t read_levels(const uint8_t *pins, uint8_t count) {
  uint32_t levels = 0;
  while (count--) levels = levels << 1 | (digitalRead(pins[count]) == HIGH);
  return levels;
}

/* Turns every chain off. Returns false if pins that must change in one write are in different GPIO registers. */
static bool begin_pins() {
  bool can_write = true;
  for (const Lines &lines : OUTPUTS) {
    for (uint8_t index = 0, write = 0; index < lines.pin_count; index++) {
      uint8_t pin = lines.pins[index];
      auto level = (lines.pattern(LB_PORT_OFF) >> index) & 1 ? HIGH : LOW;
      /*
       * The level is set first, or the pin would start low. It is set again because some cores ignore it on an input.
       */
      digitalWrite(pin, level);
      pinMode(pin, OUTPUT);
      digitalWrite(pin, level);
      if (index == lines.write_ends[write]) write++;
      can_write = can_write && share_register(pin, lines.pins[lines.write_start(write)]);
    }
  }
#if LB_HAS_INDICATORS
  for (const Lines &lines : INDICATORS) {
    for (uint8_t index = 0; index < lines.pin_count; index++) pinMode(lines.pins[index], INPUT);
  }
#endif
  return can_write;
}

void lb_hal_drive(uint16_t chain, uint16_t port) {
  const Lines &lines = OUTPUTS[chain - 1];
  if (lines.pattern(port) == NOT_WIRED) port = LB_PORT_OFF;
  write_port(lines, port);
  driven_ports[chain - 1] = port;
}

uint16_t lb_hal_sense(uint16_t chain) {
#if LB_HAS_INDICATORS
  const Lines &lines = INDICATORS[chain - 1];
#else
  const Lines &lines = OUTPUTS[chain - 1];
#endif
  uint32_t levels = read_levels(lines.pins, lines.pin_count);
  if (levels == lines.pattern(driven_ports[chain - 1])) return driven_ports[chain - 1];
  for (uint16_t port = LB_PORT_OFF; port <= LB_PORT_CAPACITY; port++) {
    if (levels == lines.pattern(port)) return port;
  }
  return LB_PORT_UNKNOWN;
}

/* The trigger and index inputs for the polled stepper, which is used for relays and on chips other than the Uno's. */
#pragma once

#include "lensbeam_schedule.h"
#include "pins.h"

static const lb_stepper &STEPPER = lb_polled_stepper;
const uint16_t MIN_STEP_US = sizeof(int) < 4 ? 5000 : 125;

static volatile uint8_t edge_count, unread_edge_count;

#ifdef LB_TRIGGER_PIN
#ifdef __AVR__
/* The interrupt is detached after this many unread edges. Otherwise a fast trigger would starve an AVR's watchdog. */
const uint8_t MAX_UNREAD_EDGES = 4;
#endif

static void count_edge() {
  edge_count = edge_count + 1;
#ifdef __AVR__
  if (++unread_edge_count == MAX_UNREAD_EDGES) detachInterrupt(digitalPinToInterrupt(LB_TRIGGER_PIN));
#endif
}

static void enable_trigger() { attachInterrupt(digitalPinToInterrupt(LB_TRIGGER_PIN), count_edge, RISING); }
#endif

uint8_t lb_hal_edge_count() {
#if defined(LB_TRIGGER_PIN) && defined(__AVR__)
  noInterrupts();
  if (unread_edge_count >= MAX_UNREAD_EDGES) enable_trigger();
  unread_edge_count = 0;
  interrupts();
  /* A pending edge from while the interrupt was detached is handled here, so it cannot count as a new table's first. */
  _NOP();
#endif
  return edge_count;
}

uint8_t lb_hal_index() {
#ifdef LB_INDEX_PINS
  return read_levels(INDEX_PINS, sizeof INDEX_PINS);
#else
  return 0;
#endif
}

static void begin_inputs() {
#ifdef LB_TRIGGER_PIN
  pinMode(LB_TRIGGER_PIN, INPUT);
  enable_trigger();
#endif
#ifdef LB_INDEX_PINS
  for (uint8_t pin : INDEX_PINS) pinMode(pin, INPUT);
#endif
}

/*
 * The serial line and the clock for an ATmega328P at 16 MHz. This takes over the UART and timers 0 and 1. It avoids
 * Serial and millis(), whose interrupts would delay a step by 10 µs.
 */
#pragma once

#include <avr/sleep.h>

#include "pins.h"

#define ALWAYS_INLINE inline __attribute__((always_inline))

const uint8_t TICKS_PER_US = 2;

constexpr uint8_t bit_of(uint8_t pin) { return _BV(pin < 8 ? pin : pin < 14 ? pin - 8 : pin - 14); }

/* This runs directly after the reset vector, before variables are initialised. */
__attribute__((naked, used, section(".init3"))) static void drive_off_at_reset() { LB_UNO_DRIVE_OFF }

static struct {
  volatile uint8_t bytes[32], head, tail;
} received;

static ALWAYS_INLINE void fetch_byte() {
  uint8_t byte = UDR0, head = (received.head + 1) % sizeof received.bytes;
  if (head == received.tail) return;
  received.bytes[received.head] = byte;
  received.head = head;
}

ISR(USART_RX_vect) { fetch_byte(); }

/* This interrupt only wakes the CPU from idle(). */
EMPTY_INTERRUPT(TIMER0_COMPA_vect)

/* While a table runs, only the stepper may use interrupts. The main loop then polls the UART and never sleeps. */
static bool is_polling;

static void set_polling(bool is_on) {
  UCSR0B = _BV(RXEN0) | _BV(TXEN0) | (is_on ? 0 : _BV(RXCIE0));
  TIMSK0 = is_on ? 0 : _BV(OCIE0A);
  is_polling = is_on;
}

static void begin_chip() {
  UCSR0A = _BV(U2X0);
  UBRR0 = (F_CPU / 8 + LB_BAUD / 2) / LB_BAUD - 1;
  UCSR0C = LB_SERIAL_FORMAT;
  TCCR0A = _BV(WGM01);
  OCR0A = 61; /* Every 248 µs. */
  TCCR1A = 0;
  TCCR1B = _BV(CS11);
  set_polling(false);
}

/* Timer 1 wraps every 33 ms, and the main loop calls this far more often. */
uint32_t lb_hal_now_us() {
  static uint32_t now_us;
  static uint16_t counted_ticks;
  /* An interrupt between the two byte reads would corrupt the timer's shared high-byte register. */
  cli();
  uint16_t ticks = TCNT1;
  sei();
  uint16_t elapsed_us = (uint16_t)(ticks - counted_ticks) / TICKS_PER_US;
  counted_ticks += elapsed_us * TICKS_PER_US;
  return now_us += elapsed_us;
}

static int read_byte() {
  if (is_polling && (UCSR0A & _BV(RXC0))) fetch_byte();
  if (received.tail == received.head) return -1;
  uint8_t byte = received.bytes[received.tail];
  received.tail = (received.tail + 1) % sizeof received.bytes;
  return byte;
}

static bool write_byte(uint8_t byte) {
  if (!(UCSR0A & _BV(UDRE0))) return false;
  /*
   * This clears the transmit-complete flag. If an interrupt delayed that until the byte had gone, the flag would be
   * lost.
   */
  cli();
  UDR0 = byte;
  UCSR0A = _BV(U2X0) | _BV(TXC0);
  sei();
  return true;
}

#ifdef LB_DRIVER_ENABLE_PIN
/* This compiles to one instruction, so it cannot undo an interrupt's write to the same GPIO register. */
static ALWAYS_INLINE void enable_driver(bool is_enabled) {
  const uint8_t pin = LB_DRIVER_ENABLE_PIN, mask = bit_of(pin);
  volatile uint8_t &output = pin < 8 ? PORTD : pin < 14 ? PORTB : PORTC;
  if (is_enabled) output |= mask;
  else output &= ~mask;
}

static bool is_send_complete(uint32_t, size_t) { return UCSR0A & _BV(TXC0); }
#endif

/* Sleeps until the next received byte or timer tick. */
static void idle() {
  if (!is_polling && received.tail == received.head) sleep_mode();
}

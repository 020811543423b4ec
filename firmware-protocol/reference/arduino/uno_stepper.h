/*
 * Steps solid-state switches from an Uno's interrupts. The bits to toggle for the next step are computed in advance, so
 * an interrupt handler writes them first and does its bookkeeping afterwards. A toggle leaves the other pins of a GPIO
 * port unchanged. In this file, "port" in a macro's arguments is a GPIO port: B, C or D.
 *
 * LB_UNO_WRITES has one entry for each GPIO port that each chain uses. An entry gives the write's number, the chain,
 * the GPIO port, the pin mask, the levels for off, and whether the chain must pass through off. Write n uses toggle 2n
 * to break and toggle 2n + 1 to make. LB_UNO_TOGGLES lists the toggles in the order in which they are written.
 */
#pragma once

#include "lensbeam_schedule.h"
#include "uno.h"

#define COUNT_ONE(...) +1
const uint8_t WRITE_COUNT = LB_UNO_WRITES(COUNT_ONE), TOGGLE_COUNT = LB_UNO_TOGGLES(COUNT_ONE);

/* This minimum leaves the main loop enough time to poll the UART. */
const uint16_t MIN_STEP_US = 40 + 10 * WRITE_COUNT;
/* An input is masked for this long after its interrupt, so that no signal can starve the main loop and the watchdog. */
const uint16_t HOLD_OFF_TICKS = TICKS_PER_US * (MIN_STEP_US - 10);
/* The delay from a trigger edge until its handler has read the timer. */
const uint8_t EDGE_DELAY_TICKS = (12 + 3 * TOGGLE_COUNT) / 8;
const uint8_t MAX_REFRESH_TRIES = 8;
const uint8_t NO_STEP = 0xFF;

struct Levels {
  uint8_t of[WRITE_COUNT];
};

struct Toggles {
  uint8_t of[2 * WRITE_COUNT];
};

static volatile Toggles next_toggles;
static volatile uint8_t position, next_position;
/* Incremented whenever an interrupt changes any of the three variables above. */
static volatile uint8_t generation;
/* These 8-bit counts wrap, and the main loop accumulates them into the schedule's counters. */
static volatile struct {
  uint8_t edges, rounds, ignored_edges;
} counts;
static uint8_t added_edges, added_rounds, added_ignored_edges;

static volatile uint16_t due_ticks;
static uint32_t remaining_ticks;
/* The current purpose of timer 1's compare B interrupt. Compare A always marks the end of a step. */
static enum : uint8_t { LONG_STEP, TRIGGER_HOLD_OFF, INDEX_HOLD_OFF, INDEX_FIRST_SAMPLE, INDEX_SECOND_SAMPLE } alarm;

static ALWAYS_INLINE Levels driven_levels() {
  Levels levels;
#define X(write, chain, port, mask, ...) levels.of[write] = PORT##port & mask;
  LB_UNO_WRITES(X)
#undef X
  return levels;
}

static ALWAYS_INLINE Levels levels_at(uint8_t step) {
  const volatile lb_step_port *ports = lb_ports_at(&schedule, step);
  Levels levels;
#define X(write, chain, ...) levels.of[write] = pgm_read_byte(&UNO_LEVELS[write][ports[chain]]);
  LB_UNO_WRITES(X)
#undef X
  return levels;
}

static ALWAYS_INLINE Toggles toggles_between(const Levels &from, const Levels &to) {
  uint8_t changes[LB_CHAIN_CAPACITY] = {};
  Toggles toggles;
#define X(write, chain, ...) changes[chain] |= from.of[write] ^ to.of[write];
  LB_UNO_WRITES(X)
#undef X
#define X(write, chain, port, mask, off, breaks_first)                    \
  toggles.of[2 * write] = breaks_first && changes[chain] ? from.of[write] ^ off : 0; \
  toggles.of[2 * write + 1] = from.of[write] ^ toggles.of[2 * write] ^ to.of[write];
  LB_UNO_WRITES(X)
#undef X
  return toggles;
}

#define WRITE_TOGGLE(toggle, port) PIN##port = toggles.of[toggle];
#define STORE_TOGGLE(toggle, port) next_toggles.of[toggle] = toggles.of[toggle];

/* Call this only while the stepper's interrupts are disabled. */
static void prepare(uint8_t step) {
  Toggles toggles = toggles_between(driven_levels(), levels_at(step));
  LB_UNO_TOGGLES(STORE_TOGGLE)
  next_position = step;
  generation++;
}

static ALWAYS_INLINE void set_alarm(uint16_t ticks) {
  OCR1B = ticks;
  TIFR1 = _BV(OCF1A) | _BV(OCF1B);
  TIMSK1 = _BV(OCIE1B);
}

/*
 * A step is timed from when the previous one was due to end. The timer has 16 bits, so a long step takes several
 * alarms.
 */
static ALWAYS_INLINE void schedule_step_end() {
  if (remaining_ticks > 0xC000) {
    remaining_ticks -= 0x8000;
    alarm = LONG_STEP;
    set_alarm(due_ticks += 0x8000);
  } else {
    OCR1A = due_ticks += remaining_ticks;
    TIFR1 = _BV(OCF1A) | _BV(OCF1B);
    TIMSK1 = _BV(OCIE1A);
  }
}

#ifdef LB_TRIGGER_PIN
const uint8_t TRIGGER = _BV(LB_TRIGGER_PIN - 2);
#else
const uint8_t TRIGGER = 0;
#endif

/* The chip sets the interrupt flag for an edge even while the interrupt is masked. */
static ALWAYS_INLINE void enable_trigger() {
  TIMSK1 = 0;
  if (EIFR & TRIGGER) {
    EIFR = TRIGGER;
    counts.ignored_edges++;
  }
  EIMSK = TRIGGER;
}

/* Does the bookkeeping for a step whose pins have just been toggled. */
static ALWAYS_INLINE void enter_next(bool is_by_edge) {
  const lb_table *table = lb_running_table(&schedule);
  uint8_t step = position = next_position;
  if (step == 0) counts.rounds++;
  if (lb_is_timed(table, step)) {
    remaining_ticks = TICKS_PER_US * table->steps[step].duration_us;
    schedule_step_end();
  } else if (is_by_edge) {
    alarm = TRIGGER_HOLD_OFF;
    set_alarm(due_ticks + HOLD_OFF_TICKS);
  } else {
    enable_trigger();
  }
  prepare(step + 1u < table->step_count ? step + 1 : 0);
}

/* These instructions use only r24, and leave the status flags unchanged. */
#define TOGGLE_IN_ASSEMBLY(toggle, port) \
  asm volatile("lds r24, %0\n out %1, r24" ::"i"(&next_toggles.of[toggle]), "I"(_SFR_IO_ADDR(PIN##port)));

/*
 * The naked handlers toggle the pins first, because a normal one would save a dozen registers before that. They then
 * jump to a normal handler, whose name the compiler requires to begin with __vector.
 */
extern "C" void __vector_after_step() __attribute__((signal, used));
void __vector_after_step() { enter_next(false); }

ISR(TIMER1_COMPA_vect, ISR_NAKED) {
  asm volatile("push r24");
  LB_UNO_TOGGLES(TOGGLE_IN_ASSEMBLY)
  asm volatile("pop r24\n jmp %x0" ::"i"(__vector_after_step));
}

#ifdef LB_TRIGGER_PIN
extern "C" void __vector_after_edge() __attribute__((signal, used));
void __vector_after_edge() {
  EIMSK = 0;
  counts.edges++;
  due_ticks -= EDGE_DELAY_TICKS;
  enter_next(true);
}

#if LB_TRIGGER_PIN == 2
#define TRIGGER_vect INT0_vect
#else
#define TRIGGER_vect INT1_vect
#endif

ISR(TRIGGER_vect, ISR_NAKED) {
  asm volatile("push r24");
  LB_UNO_TOGGLES(TOGGLE_IN_ASSEMBLY)
  asm volatile("lds r24, %1\n sts %0, r24\n lds r24, %1 + 1\n sts %0 + 1, r24"
               :
               : "i"(&due_ticks), "i"(_SFR_MEM_ADDR(TCNT1)));
  asm volatile("pop r24\n jmp %x0" ::"i"(__vector_after_edge));
}
#endif

#ifdef LB_INDEX_PINS
const uint8_t ANY_PORT = _BV(PCIF0) | _BV(PCIF1) | _BV(PCIF2);
static bool has_index;

static ALWAYS_INLINE uint8_t read_index() { return 0; }

template <class... Pins>
static ALWAYS_INLINE uint8_t read_index(uint8_t pin, Pins... higher) {
  return read_index(higher...) << 1 | (((pin < 8 ? PIND : pin < 14 ? PINB : PINC) & bit_of(pin)) != 0);
}

/* The chip flags any pin change from here on, so the index is steady if no flag is set when the alarm fires. */
static void sample_index() {
  PCICR = 0;
  PCIFR = ANY_PORT;
  uint8_t number = read_index(LB_INDEX_PINS);
  set_alarm(TCNT1 + TICKS_PER_US * LB_INDEX_STEADY_US + 3);
  prepare(number);
}

ISR(PCINT0_vect) {
  alarm = INDEX_FIRST_SAMPLE;
  sample_index();
}
ISR(PCINT1_vect, ISR_ALIASOF(PCINT0_vect));
ISR(PCINT2_vect, ISR_ALIASOF(PCINT0_vect));

static ALWAYS_INLINE void apply_index() {
  const volatile Toggles &toggles = next_toggles;
  LB_UNO_TOGGLES(WRITE_TOGGLE)
  if (has_index && position != next_position) counts.edges++;
  if (next_position == 0 && position != 0) counts.rounds++;
  has_index = true;
  position = next_position;
  generation++;
}

static ALWAYS_INLINE void handle_index_alarm() {
  if (alarm == INDEX_HOLD_OFF) {
    TIMSK1 = 0;
    PCICR = ANY_PORT;
    if (!(PCIFR & ANY_PORT)) return;
    alarm = INDEX_FIRST_SAMPLE;
    return sample_index();
  }
  if (!(PCIFR & ANY_PORT)) {
    apply_index();
  } else if (alarm == INDEX_FIRST_SAMPLE) {
    alarm = INDEX_SECOND_SAMPLE;
    return sample_index();
  }
  alarm = INDEX_HOLD_OFF;
  set_alarm(TCNT1 + HOLD_OFF_TICKS);
}
#endif

ISR(TIMER1_COMPB_vect) {
  if (alarm == LONG_STEP) schedule_step_end();
  else if (alarm == TRIGGER_HOLD_OFF) enable_trigger();
#ifdef LB_INDEX_PINS
  else handle_index_alarm();
#endif
}

/*
 * Computes with interrupts enabled and retries if one occurred, so that no interrupt is delayed by more than a few
 * writes.
 */
static void refresh_pins(lb_board *) {
  bool is_done = false;
  for (uint8_t tries = 0; !is_done; tries++) {
    /* One late step is better than a main loop that never finishes this. */
    if (tries == MAX_REFRESH_TRIES) cli();
    uint8_t seen = generation;
    Levels levels = levels_at(position);
    Toggles now = toggles_between(driven_levels(), levels), next = toggles_between(levels, levels_at(next_position));
#define X(toggle, port) asm volatile("" : "+r"(now.of[toggle]), "+r"(next.of[toggle]));
    LB_UNO_TOGGLES(X) /* Keeps the compiler from moving this work past cli(). */
#undef X
    cli();
    if (generation == seen) {
#define X(toggle, port) PIN##port = now.of[toggle], next_toggles.of[toggle] = next.of[toggle];
      LB_UNO_TOGGLES(X)
#undef X
      is_done = true;
    }
    sei();
  }
}

static void stop_stepping(lb_board *) {
  cli();
  EIMSK = PCICR = TIMSK1 = 0;
  sei();
  set_polling(false);
  for (uint8_t index = 0; index < LB_CHAIN_CAPACITY; index++) {
    driven_ports[index] = lb_ports_at(&schedule, position)[index];
    lb_contacts_assume(&board, index, driven_ports[index]);
  }
}

static void add_counts(lb_board *) {
  uint8_t edges = counts.edges - added_edges, rounds = counts.rounds - added_rounds;
  uint8_t ignored_edges = counts.ignored_edges - added_ignored_edges;
  added_edges += edges, added_rounds += rounds, added_ignored_edges += ignored_edges;
  /* The flag is polled here, because the interrupt handlers would count all ignored edges in a frame as one. */
  if ((EIFR & TRIGGER) && (lb_running_table(&schedule)->advance & (LB_ADVANCE_EDGE | LB_ADVANCE_FRAME))) {
    cli();
    if (!EIMSK && (EIFR & TRIGGER)) EIFR = TRIGGER, ignored_edges++;
    sei();
  }
  if (!(edges | rounds | ignored_edges)) return;
  schedule.edge_count += edges + ignored_edges;
  schedule.round_count += rounds;
  schedule.ignored_edge_count += ignored_edges;
}

static void start_stepping(lb_board *) {
  uint16_t advance = lb_running_table(&schedule)->advance;
  /* This cancels any move that contacts.c has not finished. */
  for (uint8_t index = 0; index < LB_CHAIN_CAPACITY; index++) lb_contacts_assume(&board, index, LB_PORT_OFF);
  set_polling(true);
  added_edges = counts.edges, added_rounds = counts.rounds, added_ignored_edges = counts.ignored_edges;
  position = advance == LB_ADVANCE_TIMER ? 0 : NO_STEP;
  next_position = 0;
  refresh_pins(&board);
  cli();
  if (advance == LB_ADVANCE_TIMER) {
    due_ticks = TCNT1;
    remaining_ticks = 8 * TICKS_PER_US;
    schedule_step_end();
  } else if (advance != LB_ADVANCE_INDEX) {
    EIFR = TRIGGER;
    EIMSK = TRIGGER;
  }
#ifdef LB_INDEX_PINS
  else {
    has_index = false;
    alarm = INDEX_FIRST_SAMPLE;
    sample_index();
  }
#endif
  sei();
}

static const lb_stepper STEPPER = {start_stepping, refresh_pins, stop_stepping, add_counts};

static void begin_inputs() {
  EICRA = _BV(ISC11) | _BV(ISC10) | _BV(ISC01) | _BV(ISC00); /* Rising edges. */
#ifdef LB_INDEX_PINS
  for (uint8_t pin : INDEX_PINS) *digitalPinToPCMSK(pin) |= bit_of(pin);
#endif
}

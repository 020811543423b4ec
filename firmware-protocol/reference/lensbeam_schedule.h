/*
 * Schedules: tables that the board steps through by itself. To have them, define LB_STEP_CAPACITY, add schedule.c
 * and stepper.c, write the two lb_hal_ functions below, and call lb_enable_schedules() after lb_init().
 */
#ifndef LENSBEAM_SCHEDULE_H
#define LENSBEAM_SCHEDULE_H

#include "lensbeam.h"

#if LB_STEP_CAPACITY

#ifdef __cplusplus
extern "C" {
#endif

/* Returns the number of rising edges on the trigger so far, modulo 256. */
uint8_t lb_hal_edge_count(void);
/* Returns the number on the index pins. */
uint8_t lb_hal_index(void);

/* A stepper moves the chains through a table, and updates the schedule's counters. */
typedef struct {
  void (*start)(lb_board *board);
  /* Called when the table's ports or the steered ports have changed. After it returns, no old port may be used. */
  void (*refresh)(lb_board *board);
  /* A stepper that drove the pins directly must call lb_contacts_assume() for each chain here. */
  void (*stop)(lb_board *board);
  void (*poll)(lb_board *board);
} lb_stepper;

/* This stepper runs in lb_poll(), so its timing is only as accurate as the main loop's. */
extern const lb_stepper lb_polled_stepper;

typedef struct {
  const lb_stepper *stepper;
  uint16_t shortest_step_us; /* Must exceed the longest pass of the main loop. */
  bool has_trigger;
  uint8_t index_pin_count;
  uint16_t index_steady_us;
} lb_schedule_config;

/* Holds a port, or one of the two special values below. */
#if LB_PORT_CAPACITY < 0xFE
typedef uint8_t lb_step_port;
#else
typedef uint16_t lb_step_port;
#endif
#define LB_STEP_STEERED ((lb_step_port)LB_PORT_STEERED)
#define LB_STEP_BAD_PORT ((lb_step_port)LB_PORT_UNKNOWN)

typedef struct {
  uint32_t duration_us;
  lb_step_port ports[LB_CHAIN_CAPACITY];
} lb_step;

typedef struct {
  uint16_t advance;
  uint16_t step_count;
  lb_step steps[LB_STEP_CAPACITY];
} lb_table;

/*
 * Tables and steered ports are double-buffered, so that a one-byte write switches an interrupt handler to the new set.
 */
typedef struct lb_schedule {
  lb_schedule_config config;
  bool is_running;
  volatile uint8_t table_side, steered_side;
  uint32_t checksum;
  uint32_t edge_count, round_count, ignored_edge_count;
  volatile lb_step_port steered[2][LB_CHAIN_CAPACITY];
  lb_step_port all_off[LB_CHAIN_CAPACITY];
  lb_table tables[2];
  struct {
    uint16_t position;
    uint32_t since_us; /* When the step began, or the index last changed. */
    uint32_t step_us;  /* 0 if the step isn't timed. */
    uint8_t input;     /* The edge count or the index, as last seen. */
  } polled;
} lb_schedule;

/* Does nothing unless the board has LB_CAN_ORDERED and LB_CAN_WATCHDOG. `schedule` must live as long as the board. */
void lb_enable_schedules(lb_board *board, lb_schedule *schedule, const lb_schedule_config *config);

/* The declarations below are needed only to write your own stepper. */

/* Tells the core which port a stepper has driven a chain to. Chains are indexed from 0 here. */
void lb_contacts_assume(lb_board *board, uint16_t index, uint16_t port);

static inline const lb_table *lb_running_table(const lb_schedule *schedule) {
  return &schedule->tables[schedule->table_side];
}

static inline bool lb_is_timed(const lb_table *table, uint16_t position) {
  return table->advance == LB_ADVANCE_TIMER || (table->advance == LB_ADVANCE_FRAME && position + 1 < table->step_count);
}

/* Returns the chains' ports at a position in the table. Past the end of the table, all are off. */
static inline const volatile lb_step_port *lb_ports_at(const lb_schedule *schedule, uint16_t position) {
  const lb_table *table = lb_running_table(schedule);
  if (position >= table->step_count) return schedule->all_off;
  const lb_step_port *ports = table->steps[position].ports;
  return ports[0] == LB_STEP_STEERED ? schedule->steered[schedule->steered_side] : ports;
}

#ifdef __cplusplus
}
#endif

#endif
#endif

/*
 * Reference firmware for a lensbeam switch board on Modbus RTU: C99, with no allocation.
 * It has been tested on a PC and on a simulated Uno, and has not run on silicon.
 *
 * To port it, write the five lb_hal_ functions, call lb_init() once and lb_poll() in the main loop.
 */
#ifndef LENSBEAM_H
#define LENSBEAM_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "lensbeam_registers.h"

/* Every file must see the same settings. Define them on the compiler's command line, or in lensbeam_config.h. */
#ifdef __has_include
#if __has_include("lensbeam_config.h")
#include "lensbeam_config.h"
#endif
#endif

#ifdef __cplusplus
extern "C" {
#endif

#ifndef LB_CHAIN_CAPACITY
#define LB_CHAIN_CAPACITY 4
#endif
#ifndef LB_PORT_CAPACITY
#define LB_PORT_CAPACITY 32
#endif

/*
 * If this is 1, every reported port comes from lb_hal_sense(). Without sensors, that function reads the outputs back.
 */
#ifndef LB_READ_BACK
#define LB_READ_BACK 0
#endif

/*
 * The maximum number of steps in a schedule. With 0 there are no schedules, and schedule.c and stepper.c aren't needed.
 */
#ifndef LB_STEP_CAPACITY
#define LB_STEP_CAPACITY 0
#endif

#define LB_FRAME_CAPACITY 256

/*
 * This leaves out LB_CAN_PLAIN_MEMORY, which is for boards that reply before they see a request, and LB_CAN_SCHEDULE,
 * which lb_enable_schedules() sets.
 */
#define LB_ALL_CAPABILITIES \
  (LB_CAN_FUNCTION23 | LB_CAN_SENSORS | LB_CAN_ORDERED | LB_CAN_WATCHDOG | LB_CAN_IDENTITY | \
   LB_CAN_CYCLE_COUNTERS)

/* Returns the next received byte, or -1 if none is waiting. It must not block. */
int lb_hal_receive(void);
/*
 * Sends a frame. `bytes` stays valid until lb_hal_receive() next returns a byte. On RS-485, enable the driver only
 * while sending.
 */
void lb_hal_send(const uint8_t *bytes, size_t length);
/* A free-running count of microseconds, which may wrap at 32 bits. */
uint32_t lb_hal_now_us(void);
/* Sets a chain's pins for a port, or for LB_PORT_OFF. Chains count from 1. */
void lb_hal_drive(uint16_t chain, uint16_t port);
/*
 * Returns a chain's sensed position: a port, LB_PORT_OFF or LB_PORT_UNKNOWN. It is called only with LB_CAN_SENSORS or
 * LB_READ_BACK.
 */
uint16_t lb_hal_sense(uint16_t chain);

typedef struct {
  uint8_t unit;
  uint16_t chains;
  uint16_t ports;
  uint16_t capabilities;
  uint32_t open_us;       /* How long a contact takes to open. */
  uint32_t close_us;      /* How long it takes to close, bounce included. */
  uint32_t give_up_us;    /* With sensors or LB_READ_BACK: the timeout for opening, and for closing. */
  uint32_t frame_gap_us;  /* A silence this long ends a frame: 3.5 characters. */
  uint32_t turnaround_us; /* The silence before a reply: 3.5 characters too, on a real line. */
  const char *model;      /* These three are used only with LB_CAN_IDENTITY. */
  const char *firmware;
  const char *serial_number;
} lb_config;

/* The types below are public only so that you can declare an lb_board. Don't access their members. */

typedef enum { LB_RESTING, LB_WAITING, LB_MOVING } lb_motion;
typedef enum { LB_IDLE, LB_OPENING, LB_CLOSING } lb_phase;

typedef struct {
  uint16_t target[LB_CHAIN_CAPACITY];
  lb_motion motion[LB_CHAIN_CAPACITY];
  lb_phase phase;
  uint32_t phase_start_us;
  uint32_t cycles[LB_PORT_CAPACITY];
} lb_contacts;

typedef struct {
  uint16_t timeout_ms;
  uint16_t trip_count;
  uint32_t fed_us;
  bool is_counting;
  bool has_tripped;
} lb_watchdog;

typedef struct {
  uint8_t request[LB_FRAME_CAPACITY];
  uint8_t reply[LB_FRAME_CAPACITY];
  size_t request_length;
  size_t reply_length;
  uint32_t last_byte_us;
} lb_line;

struct lb_schedule;

typedef struct {
  lb_config config;
  uint16_t sequence;
  uint16_t commanded[LB_CHAIN_CAPACITY];
  uint16_t command_count;
  lb_contacts contacts;
  lb_watchdog watchdog;
  lb_line line;
  struct lb_schedule *schedule;
} lb_board;

/* Turns every chain off. Returns false if the configuration is invalid or exceeds this build's capacities. */
bool lb_init(lb_board *board, const lb_config *config);

/* Does all pending work without blocking. Call it as often as you can, and never from an interrupt. */
void lb_poll(lb_board *board);

#ifdef __cplusplus
}
#endif

#endif

/* The interfaces between the firmware's source files. */
#ifndef LENSBEAM_INTERNAL_H
#define LENSBEAM_INTERNAL_H

#include "lensbeam.h"

/* Modbus exception codes. */
typedef enum {
  LB_OK = 0,
  LB_ILLEGAL_FUNCTION = 1,
  LB_ILLEGAL_ADDRESS = 2,
  LB_ILLEGAL_VALUE = 3,
  LB_REFUSED = 4
} lb_result;

static inline bool lb_can(const lb_board *board, uint16_t capability) {
  return (board->config.capabilities & capability) != 0;
}

/* Returns the 16-bit value at `index` in an array of big-endian values. */
static inline uint16_t lb_word(const uint8_t *bytes, size_t index) {
  return (uint16_t)((unsigned)bytes[2 * index] << 8 | bytes[2 * index + 1]);
}

/* The result is correct even if the clock has wrapped. */
static inline uint32_t lb_since_us(uint32_t then_us) { return (uint32_t)(lb_hal_now_us() - then_us); }

/* contacts.c. Here chains are indexed from 0. */
void lb_contacts_set_target(lb_board *board, uint16_t index, uint16_t port);
void lb_contacts_poll(lb_board *board);
bool lb_contacts_are_settling(const lb_board *board);
uint16_t lb_contacts_port(const lb_board *board, uint16_t index);

/* board.c */
bool lb_are_ports_valid(const lb_board *board, const uint8_t *ports);
/* Stores a valid command's number, counts it and feeds the watchdog. Returns false if the command must be ignored. */
bool lb_accept_sequence(lb_board *board, uint16_t sequence);
/* Ends any running table, and moves the chains to `ports`. NULL turns them all off. */
void lb_move(lb_board *board, const uint8_t *ports);
bool lb_is_readable(const lb_board *board, uint16_t address, uint16_t count);
uint16_t lb_read(const lb_board *board, uint16_t address);
lb_result lb_write(lb_board *board, uint16_t address, uint16_t count, const uint8_t *values);

/* schedule.c. Its registers are only reached with LB_CAN_SCHEDULE. */
#if LB_STEP_CAPACITY
bool lb_is_scheduled(const lb_board *board);
void lb_schedule_end(lb_board *board);
void lb_schedule_poll(lb_board *board);
uint16_t lb_schedule_read(const lb_board *board, uint16_t address);
lb_result lb_schedule_write(lb_board *board, uint16_t address, uint16_t count, const uint8_t *values);
#else
#define lb_is_scheduled(board) false
#define lb_schedule_end(board) ((void)0)
#define lb_schedule_poll(board) ((void)0)
#define lb_schedule_read(board, address) 0
#define lb_schedule_write(board, address, count, values) LB_ILLEGAL_ADDRESS
#endif

/* modbus.c */
void lb_modbus_poll(lb_board *board);

#endif

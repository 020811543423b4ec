/* The registers, the rules for commands, and the watchdog. */
#include <string.h>

#include "internal.h"

static void feed_watchdog(lb_watchdog *watchdog) {
  watchdog->fed_us = lb_hal_now_us();
  watchdog->is_counting = watchdog->timeout_ms != 0;
}

static void poll_watchdog(lb_board *board) {
  lb_watchdog *watchdog = &board->watchdog;
  if (!watchdog->is_counting || lb_since_us(watchdog->fed_us) < UINT32_C(1000) * watchdog->timeout_ms) return;
  watchdog->is_counting = false;
  watchdog->has_tripped = true;
  watchdog->trip_count++;
  lb_move(board, NULL);
}

bool lb_are_ports_valid(const lb_board *board, const uint8_t *ports) {
  for (uint16_t index = 0; index < board->config.chains; index++) {
    uint16_t port = lb_word(ports, index);
    if (port > board->config.ports) return false;
    for (uint16_t other = 0; other < index; other++) {
      if (port != LB_PORT_OFF && port == lb_word(ports, other)) return false;
    }
  }
  return true;
}

static bool is_ignored(const lb_board *board, uint16_t sequence) {
  if (board->sequence == 0) return false;
  /* Sequence numbers skip 0, so they wrap after 65,535 steps. */
  uint32_t steps_behind = ((uint32_t)board->sequence + LB_LAST_SEQUENCE - sequence) % LB_LAST_SEQUENCE;
  return steps_behind <= (lb_can(board, LB_CAN_ORDERED) ? LB_ORDER_WINDOW : 0);
}

bool lb_accept_sequence(lb_board *board, uint16_t sequence) {
  if (is_ignored(board, sequence)) return false;
  board->sequence = sequence;
  board->command_count++;
  board->watchdog.has_tripped = false;
  feed_watchdog(&board->watchdog);
  return true;
}

void lb_move(lb_board *board, const uint8_t *ports) {
  lb_schedule_end(board);
  for (uint16_t index = 0; index < board->config.chains; index++) {
    lb_contacts_set_target(board, index, ports ? lb_word(ports, index) : LB_PORT_OFF);
  }
  lb_contacts_poll(board);
}

static lb_result handle_command(lb_board *board, uint16_t sequence, const uint8_t *ports) {
  if (sequence == 0 || !lb_are_ports_valid(board, ports)) return LB_REFUSED;
  if (!lb_accept_sequence(board, sequence)) return LB_OK;
  for (uint16_t index = 0; index < board->config.chains; index++) board->commanded[index] = lb_word(ports, index);
  lb_move(board, ports);
  return LB_OK;
}

lb_result lb_write(lb_board *board, uint16_t address, uint16_t count, const uint8_t *values) {
  if (address == LB_REG_COMMAND_SEQUENCE && count == 1 + board->config.chains) {
    return handle_command(board, lb_word(values, 0), values + 2);
  }
  if (address == LB_REG_WATCHDOG_TIMEOUT_MS && count == 1 && lb_can(board, LB_CAN_WATCHDOG)) {
    board->watchdog.timeout_ms = lb_word(values, 0);
    feed_watchdog(&board->watchdog);
    return LB_OK;
  }
  if (lb_can(board, LB_CAN_SCHEDULE)) return lb_schedule_write(board, address, count, values);
  return LB_ILLEGAL_ADDRESS;
}

/* Returns the address just past the only block that could contain `address`, or 0 if the board lacks that block. */
static uint32_t block_end(const lb_board *board, uint16_t address) {
  const lb_config *config = &board->config;
  if (address >= LB_REG_PORT_CYCLES) {
    return lb_can(board, LB_CAN_CYCLE_COUNTERS) ? LB_REG_PORT_CYCLES + LB_LEN_PORT_CYCLES * config->ports : 0;
  }
  if (address >= LB_REG_SCHEDULE_MAGIC && lb_can(board, LB_CAN_SCHEDULE)) {
    return address >= LB_REG_SCHEDULE_APPLIED_SEQUENCE ? LB_REG_IGNORED_EDGE_COUNT + LB_LEN_IGNORED_EDGE_COUNT
                                                       : LB_REG_RELAY_CLOSE_US + LB_LEN_RELAY_CLOSE_US;
  }
  if (address >= LB_REG_MODEL) {
    return lb_can(board, LB_CAN_IDENTITY) ? LB_REG_SERIAL_NUMBER + LB_LEN_SERIAL_NUMBER : 0;
  }
  if (address >= LB_REG_WATCHDOG_TIMEOUT_MS) {
    return lb_can(board, LB_CAN_WATCHDOG) ? LB_REG_WATCHDOG_TRIP_COUNT + 1 : 0;
  }
  if (address >= LB_REG_APPLIED_SEQUENCE) return LB_REG_ACTUAL_PORTS + config->chains;
  if (address >= LB_REG_COMMAND_SEQUENCE) return LB_REG_COMMAND_PORTS + config->chains;
  return LB_REG_CAPABILITIES + 1;
}

bool lb_is_readable(const lb_board *board, uint16_t address, uint16_t count) {
  return (uint32_t)address + count <= block_end(board, address);
}

static uint16_t text_word(const char *text, size_t index) {
  size_t length = text ? strlen(text) : 0;
  /* If the text has an odd length, its terminating zero pads the last word. */
  return 2 * index < length ? lb_word((const uint8_t *)text, index) : 0;
}

static uint16_t cycles_word(const lb_board *board, size_t index) {
  uint32_t cycles = board->contacts.cycles[index / LB_LEN_PORT_CYCLES];
  return (uint16_t)(index % LB_LEN_PORT_CYCLES == 0 ? cycles >> 16 : cycles);
}

static uint16_t flags(const lb_board *board) {
  if (lb_is_scheduled(board)) return LB_FLAG_SCHEDULED;
  return (uint16_t)((lb_contacts_are_settling(board) ? LB_FLAG_SETTLING : 0) |
                    (board->watchdog.has_tripped ? LB_FLAG_WATCHDOG_TRIPPED : 0));
}

/* Contacts move only between requests, so the reads that make up one reply are one snapshot. */
uint16_t lb_read(const lb_board *board, uint16_t address) {
  const lb_config *config = &board->config;
  switch (address) {
    case LB_REG_MAGIC: return LB_MAGIC;
    case LB_REG_VERSION: return LB_PROTOCOL_VERSION;
    case LB_REG_CHAIN_COUNT: return config->chains;
    case LB_REG_PORT_COUNT: return config->ports;
    case LB_REG_CAPABILITIES: return config->capabilities;
    case LB_REG_COMMAND_SEQUENCE:
    case LB_REG_SCHEDULE_APPLIED_SEQUENCE:
    case LB_REG_APPLIED_SEQUENCE: return board->sequence;
    case LB_REG_SCHEDULE_FLAGS:
    case LB_REG_FLAGS: return flags(board);
    case LB_REG_SCHEDULE_COMMAND_COUNT:
    case LB_REG_COMMAND_COUNT: return board->command_count;
    case LB_REG_WATCHDOG_TIMEOUT_MS: return board->watchdog.timeout_ms;
    case LB_REG_WATCHDOG_TRIP_COUNT: return board->watchdog.trip_count;
    default: break;
  }
  if (address >= LB_REG_PORT_CYCLES) return cycles_word(board, address - LB_REG_PORT_CYCLES);
  if (address >= LB_REG_SCHEDULE_MAGIC) return lb_schedule_read(board, address);
  if (address >= LB_REG_SERIAL_NUMBER) return text_word(config->serial_number, address - LB_REG_SERIAL_NUMBER);
  if (address >= LB_REG_FIRMWARE) return text_word(config->firmware, address - LB_REG_FIRMWARE);
  if (address >= LB_REG_MODEL) return text_word(config->model, address - LB_REG_MODEL);
  if (address < LB_REG_ACTUAL_PORTS) return board->commanded[address - LB_REG_COMMAND_PORTS];
  if (lb_is_scheduled(board)) return LB_PORT_UNKNOWN;
  return lb_contacts_port(board, (uint16_t)(address - LB_REG_ACTUAL_PORTS));
}

static bool is_config_valid(const lb_config *config) {
  bool chains_fit = config->chains <= LB_CHAIN_CAPACITY && config->chains <= LB_MAX_CHAINS;
  bool ports_fit = config->ports <= LB_PORT_CAPACITY && config->ports <= LB_MAX_PORTS;
  return config->unit != 0 && config->chains != 0 && config->ports != 0 && chains_fit && ports_fit &&
         (config->capabilities & ~LB_ALL_CAPABILITIES) == 0;
}

bool lb_init(lb_board *board, const lb_config *config) {
  if (!is_config_valid(config)) return false;
  memset(board, 0, sizeof *board);
  board->config = *config;
  for (uint16_t chain = 1; chain <= config->chains; chain++) lb_hal_drive(chain, LB_PORT_OFF);
  return true;
}

void lb_poll(lb_board *board) {
  poll_watchdog(board);
  lb_schedule_poll(board);
  lb_contacts_poll(board);
  lb_modbus_poll(board);
}

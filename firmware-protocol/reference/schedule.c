/* The registers of schedules, and the rules for tables and schedule commands. */
#include <string.h>

#include "internal.h"
#include "lensbeam_schedule.h"

#if LB_STEP_CAPACITY

enum {
  HEADER_LENGTH = LB_REG_TABLE_STEPS - LB_REG_TABLE_ADVANCE,
  MAX_STEP_REGISTERS = LB_REG_PORT_CYCLES - LB_REG_TABLE_STEPS,
  COMMAND_HEADER_LENGTH = LB_REG_STEERED_PORTS - LB_REG_SCHEDULE_SEQUENCE
};

static uint16_t step_length(const lb_board *board) { return (uint16_t)(LB_LEN_TABLE_STEPS + board->config.chains); }

static uint16_t step_capacity(const lb_board *board) {
  uint16_t max_steps = (uint16_t)(MAX_STEP_REGISTERS / step_length(board));
  return max_steps < LB_STEP_CAPACITY ? max_steps : LB_STEP_CAPACITY;
}

static uint16_t advances(const lb_schedule_config *config) {
  return (uint16_t)(LB_ADVANCE_TIMER | (config->has_trigger ? LB_ADVANCE_EDGE | LB_ADVANCE_FRAME : 0) |
                    (config->index_pin_count ? LB_ADVANCE_INDEX : 0));
}

static lb_table *spare_table(lb_schedule *schedule) { return &schedule->tables[!schedule->table_side]; }

static void store_word(lb_board *board, uint16_t offset, uint16_t value) {
  lb_table *table = spare_table(board->schedule);
  if (offset < HEADER_LENGTH) {
    *(offset == 0 ? &table->advance : &table->step_count) = value;
    return;
  }
  lb_step *step = &table->steps[(offset - HEADER_LENGTH) / step_length(board)];
  uint16_t field = (uint16_t)((offset - HEADER_LENGTH) % step_length(board));
  bool is_port = value <= board->config.ports || value == LB_PORT_STEERED;
  if (field == 0) step->duration_us = (uint32_t)value << 16 | (uint16_t)step->duration_us;
  else if (field == 1) step->duration_us = (step->duration_us & 0xFFFF0000u) | value;
  else step->ports[field - LB_LEN_TABLE_STEPS] = is_port ? (lb_step_port)value : LB_STEP_BAD_PORT;
}

static uint32_t add_to_crc32(uint32_t crc, uint16_t word) {
  crc ^= (uint16_t)(word >> 8 | word << 8);
  for (uint8_t bit = 0; bit < 16; bit++) crc = crc & 1 ? (crc >> 1) ^ 0xEDB88320u : crc >> 1;
  return crc;
}

static uint32_t checksum_of(const lb_board *board, const lb_table *table) {
  uint32_t crc = add_to_crc32(add_to_crc32(0xFFFFFFFFu, table->advance), table->step_count);
  for (const lb_step *step = table->steps; step < table->steps + table->step_count; step++) {
    crc = add_to_crc32(add_to_crc32(crc, (uint16_t)(step->duration_us >> 16)), (uint16_t)step->duration_us);
    for (uint16_t index = 0; index < board->config.chains; index++) {
      crc = add_to_crc32(crc, step->ports[index] == LB_STEP_STEERED ? LB_PORT_STEERED : step->ports[index]);
    }
  }
  return ~crc;
}

static bool are_step_ports_valid(const lb_board *board, const lb_step_port *ports) {
  bool is_steered = ports[0] == LB_STEP_STEERED;
  for (uint16_t index = 0; index < board->config.chains; index++) {
    if (ports[index] == LB_STEP_BAD_PORT || (ports[index] == LB_STEP_STEERED) != is_steered) return false;
    for (uint16_t other = 0; other < index && !is_steered; other++) {
      if (ports[index] != LB_PORT_OFF && ports[index] == ports[other]) return false;
    }
  }
  return true;
}

static bool can_run(const lb_board *board, const lb_table *table, uint32_t checksum) {
  const lb_schedule_config *config = &board->schedule->config;
  uint32_t min_step_us = board->config.open_us + board->config.close_us;
  if (min_step_us < config->shortest_step_us) min_step_us = config->shortest_step_us;
  bool is_one_advance = (table->advance & (table->advance - 1)) == 0 && (table->advance & advances(config));
  if (!is_one_advance || table->step_count == 0 || table->step_count > step_capacity(board)) return false;
  for (uint16_t position = 0; position < table->step_count; position++) {
    const lb_step *step = &table->steps[position];
    uint32_t duration_us = step->duration_us;
    bool can_time = duration_us != 0 && duration_us >= min_step_us && duration_us <= LB_LONGEST_STEP_US;
    if (!are_step_ports_valid(board, step->ports) || (lb_is_timed(table, position) && !can_time)) return false;
  }
  return checksum_of(board, table) == checksum;
}

static void steer(lb_board *board, const uint8_t *ports) {
  lb_schedule *schedule = board->schedule;
  uint8_t side = !schedule->steered_side;
  for (uint16_t index = 0; index < board->config.chains; index++) {
    schedule->steered[side][index] = (lb_step_port)lb_word(ports, index);
  }
  schedule->steered_side = side;
}

static void activate_spare(lb_board *board, bool is_amendment, uint32_t checksum, const uint8_t *ports) {
  lb_schedule *schedule = board->schedule;
  const lb_table *old = lb_running_table(schedule), *table = spare_table(schedule);
  bool keeps_position =
      is_amendment && schedule->is_running && old->advance == table->advance && old->step_count == table->step_count;
  if (!keeps_position) lb_schedule_end(board);
  steer(board, ports);
  schedule->table_side = !schedule->table_side;
  schedule->checksum = checksum;
  schedule->is_running = true;
  if (keeps_position) {
    schedule->config.stepper->refresh(board);
  } else {
    schedule->edge_count = schedule->round_count = schedule->ignored_edge_count = 0;
    schedule->config.stepper->start(board);
  }
  /* The old table is erased. Otherwise a repeated old start command could bring it back. */
  memset(spare_table(schedule), 0, sizeof *table);
}

static lb_result handle_command(lb_board *board, const uint8_t *values) {
  lb_schedule *schedule = board->schedule;
  uint16_t sequence = lb_word(values, 0), action = lb_word(values, 1);
  uint32_t checksum = (uint32_t)lb_word(values, 2) << 16 | lb_word(values, 3);
  const uint8_t *ports = values + 2 * COMMAND_HEADER_LENGTH;
  bool has_table = action == LB_ACTION_START || action == LB_ACTION_AMEND;
  if (sequence == 0 || !lb_are_ports_valid(board, ports)) return LB_REFUSED;
  if (has_table ? !can_run(board, spare_table(schedule), checksum) : action != LB_ACTION_KEEP_ALIVE) return LB_REFUSED;
  if (!lb_accept_sequence(board, sequence)) return LB_OK;
  if (has_table) {
    activate_spare(board, action == LB_ACTION_AMEND, checksum, ports);
  } else if (schedule->is_running && schedule->checksum == checksum) {
    steer(board, ports);
    schedule->config.stepper->refresh(board);
  } else {
    lb_move(board, NULL);
  }
  return LB_OK;
}

lb_result lb_schedule_write(lb_board *board, uint16_t address, uint16_t count, const uint8_t *values) {
  if (address == LB_REG_SCHEDULE_SEQUENCE && count == COMMAND_HEADER_LENGTH + board->config.chains) {
    return handle_command(board, values);
  }
  uint32_t end = LB_REG_TABLE_STEPS + (uint32_t)step_capacity(board) * step_length(board);
  if (address < LB_REG_TABLE_ADVANCE || (uint32_t)address + count > end) return LB_ILLEGAL_ADDRESS;
  for (uint16_t index = 0; index < count; index++) {
    store_word(board, (uint16_t)(address - LB_REG_TABLE_ADVANCE + index), lb_word(values, index));
  }
  return LB_OK;
}

/* Returns the word at `address` of a 32-bit number whose high word is at `first`. */
static uint16_t half(uint32_t number, uint16_t first, uint16_t address) {
  return (uint16_t)(address == first ? number >> 16 : number);
}

uint16_t lb_schedule_read(const lb_board *board, uint16_t address) {
  const lb_schedule *schedule = board->schedule;
  switch (address) {
    case LB_REG_SCHEDULE_MAGIC: return LB_SCHEDULE_MAGIC;
    case LB_REG_STEP_CAPACITY: return step_capacity(board);
    case LB_REG_ADVANCES: return advances(&schedule->config);
    case LB_REG_INDEX_PIN_COUNT: return schedule->config.index_pin_count;
    case LB_REG_SHORTEST_STEP_US: return schedule->config.shortest_step_us;
    default: break;
  }
  if (address >= LB_REG_IGNORED_EDGE_COUNT) {
    return half(schedule->ignored_edge_count, LB_REG_IGNORED_EDGE_COUNT, address);
  }
  if (address >= LB_REG_ROUND_COUNT) return half(schedule->round_count, LB_REG_ROUND_COUNT, address);
  if (address >= LB_REG_EDGE_COUNT) return half(schedule->edge_count, LB_REG_EDGE_COUNT, address);
  if (address >= LB_REG_RUNNING_CHECKSUM) return half(schedule->checksum, LB_REG_RUNNING_CHECKSUM, address);
  if (address >= LB_REG_RELAY_CLOSE_US) return half(board->config.close_us, LB_REG_RELAY_CLOSE_US, address);
  return half(board->config.open_us, LB_REG_RELAY_OPEN_US, address);
}

bool lb_is_scheduled(const lb_board *board) { return board->schedule && board->schedule->is_running; }

void lb_schedule_end(lb_board *board) {
  if (!lb_is_scheduled(board)) return;
  board->schedule->config.stepper->stop(board);
  board->schedule->is_running = false;
  board->schedule->checksum = 0;
}

void lb_schedule_poll(lb_board *board) {
  if (lb_is_scheduled(board)) board->schedule->config.stepper->poll(board);
}

void lb_enable_schedules(lb_board *board, lb_schedule *schedule, const lb_schedule_config *config) {
  if (!lb_can(board, LB_CAN_ORDERED) || !lb_can(board, LB_CAN_WATCHDOG)) return;
  memset(schedule, 0, sizeof *schedule);
  schedule->config = *config;
  board->schedule = schedule;
  board->config.capabilities |= LB_CAN_SCHEDULE;
}

#endif

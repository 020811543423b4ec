/*
 * Moves the chains in two phases that never overlap: first every moving chain opens, then they close.
 * A command that comes while contacts are closing waits for the next opening phase.
 */
#include "internal.h"

static uint16_t sense(uint16_t index) { return lb_hal_sense((uint16_t)(index + 1)); }

static bool can_sense(const lb_board *board) { return LB_READ_BACK || lb_can(board, LB_CAN_SENSORS); }

static void drive(uint16_t index, uint16_t port) { lb_hal_drive((uint16_t)(index + 1), port); }

static void begin_phase(lb_contacts *contacts, lb_phase phase) {
  contacts->phase = phase;
  contacts->phase_start_us = lb_hal_now_us();
}

static bool phase_is_over(const lb_board *board) {
  const lb_contacts *contacts = &board->contacts;
  bool is_opening = contacts->phase == LB_OPENING;
  uint32_t elapsed_us = lb_since_us(contacts->phase_start_us);
  if (elapsed_us < (is_opening ? board->config.open_us : board->config.close_us)) return false;
  if (!can_sense(board) || elapsed_us >= board->config.give_up_us) return true;
  for (uint16_t index = 0; index < board->config.chains; index++) {
    uint16_t expected = is_opening ? LB_PORT_OFF : contacts->target[index];
    if (contacts->motion[index] == LB_MOVING && sense(index) != expected) return false;
  }
  return true;
}

static void open_waiting_chains(lb_board *board) {
  lb_contacts *contacts = &board->contacts;
  for (uint16_t index = 0; index < board->config.chains; index++) {
    if (contacts->motion[index] != LB_WAITING) continue;
    drive(index, LB_PORT_OFF);
    contacts->motion[index] = LB_MOVING;
    begin_phase(contacts, LB_OPENING);
  }
}

/* After a contact has failed to open, its chain must not close on a second port, nor another chain on its port. */
static bool is_safe_to_close(const lb_board *board, uint16_t index) {
  uint16_t port = board->contacts.target[index];
  if (!can_sense(board)) return true;
  for (uint16_t other = 0; other < board->config.chains; other++) {
    if (other != index && sense(other) == port) return false;
  }
  /*
   * Without sensors, the check ends here: a dead line of a binary code corrupts the off code, but some ports still
   * work.
   */
  if (!lb_can(board, LB_CAN_SENSORS)) return true;
  return sense(index) == LB_PORT_OFF || sense(index) == port;
}

static void close_moving_chains(lb_board *board) {
  lb_contacts *contacts = &board->contacts;
  for (uint16_t index = 0; index < board->config.chains; index++) {
    uint16_t port = contacts->target[index];
    if (contacts->motion[index] != LB_MOVING || port == LB_PORT_OFF) continue;
    if (!is_safe_to_close(board, index)) continue;
    drive(index, port);
    contacts->cycles[port - 1]++;
  }
  begin_phase(contacts, LB_CLOSING);
}

static void finish_move(lb_board *board) {
  lb_contacts *contacts = &board->contacts;
  for (uint16_t index = 0; index < board->config.chains; index++) {
    if (contacts->motion[index] == LB_MOVING) contacts->motion[index] = LB_RESTING;
  }
  contacts->phase = LB_IDLE;
}

void lb_contacts_set_target(lb_board *board, uint16_t index, uint16_t port) {
  lb_contacts *contacts = &board->contacts;
  if (contacts->target[index] == port) return;
  contacts->target[index] = port;
  contacts->motion[index] = LB_WAITING;
}

void lb_contacts_assume(lb_board *board, uint16_t index, uint16_t port) {
  board->contacts.target[index] = port;
  board->contacts.motion[index] = LB_RESTING;
}

void lb_contacts_poll(lb_board *board) {
  const lb_contacts *contacts = &board->contacts;
  if (contacts->phase != LB_CLOSING) open_waiting_chains(board);
  if (contacts->phase == LB_OPENING && phase_is_over(board)) close_moving_chains(board);
  if (contacts->phase == LB_CLOSING && phase_is_over(board)) finish_move(board);
}

bool lb_contacts_are_settling(const lb_board *board) {
  for (uint16_t index = 0; index < board->config.chains; index++) {
    if (board->contacts.motion[index] != LB_RESTING) return true;
  }
  return false;
}

uint16_t lb_contacts_port(const lb_board *board, uint16_t index) {
  uint16_t target = board->contacts.target[index];
  if (board->contacts.motion[index] != LB_RESTING) {
    /*
     * Sensors are reported during a move, so that a test can check its order. Outputs are not, as they lead the relays.
     */
    return LB_READ_BACK && lb_can(board, LB_CAN_SENSORS) ? sense(index) : LB_PORT_UNKNOWN;
  }
  if (!can_sense(board)) return target;
  uint16_t sensed = sense(index);
  return sensed == LB_PORT_OFF && target != LB_PORT_OFF ? LB_PORT_UNKNOWN : sensed;
}

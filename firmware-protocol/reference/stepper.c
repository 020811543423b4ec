/* Steps through a table from the main loop, and leaves the moves to contacts.c. */
#include "internal.h"
#include "lensbeam_schedule.h"

#if LB_STEP_CAPACITY

#define NO_STEP UINT16_MAX

static void enter(lb_schedule *schedule, uint16_t position) {
  const lb_table *table = lb_running_table(schedule);
  schedule->polled.position = position;
  schedule->polled.step_us = lb_is_timed(table, position) ? table->steps[position].duration_us : 0;
  if (position == 0) schedule->round_count++;
}

static void enter_next(lb_schedule *schedule) {
  uint16_t next = (uint16_t)(schedule->polled.position + 1u);
  enter(schedule, next < lb_running_table(schedule)->step_count ? next : 0);
}

static void follow_clock(lb_schedule *schedule) {
  uint32_t now_us = lb_hal_now_us();
  while (schedule->polled.step_us && now_us - schedule->polled.since_us >= schedule->polled.step_us) {
    schedule->polled.since_us += schedule->polled.step_us;
    enter_next(schedule);
  }
}

static void follow_trigger(lb_schedule *schedule) {
  for (uint8_t count = lb_hal_edge_count(); schedule->polled.input != count; schedule->polled.input++) {
    schedule->edge_count++;
    if (schedule->polled.step_us) {
      schedule->ignored_edge_count++;
    } else {
      schedule->polled.since_us = lb_hal_now_us();
      enter_next(schedule);
    }
  }
}

static void follow_index(lb_schedule *schedule) {
  /* The time is read before the pins, so that a pause between the two reads cannot make the index seem steady. */
  bool is_steady = lb_since_us(schedule->polled.since_us) >= schedule->config.index_steady_us;
  uint8_t number = lb_hal_index();
  if (number != schedule->polled.input) {
    schedule->polled.input = number;
    schedule->polled.since_us = lb_hal_now_us();
  } else if (is_steady && number != schedule->polled.position) {
    if (schedule->polled.position != NO_STEP) schedule->edge_count++;
    enter(schedule, number);
  }
}

static void refresh(lb_board *board) {
  const volatile lb_step_port *ports = lb_ports_at(board->schedule, board->schedule->polled.position);
  for (uint16_t index = 0; index < board->config.chains; index++) lb_contacts_set_target(board, index, ports[index]);
  lb_contacts_poll(board);
}

static void poll(lb_board *board) {
  lb_schedule *schedule = board->schedule;
  uint16_t advance = lb_running_table(schedule)->advance, position = schedule->polled.position;
  follow_clock(schedule);
  if (advance == LB_ADVANCE_INDEX) follow_index(schedule);
  else if (advance != LB_ADVANCE_TIMER) follow_trigger(schedule);
  if (schedule->polled.position != position) refresh(board);
}

static void start(lb_board *board) {
  lb_schedule *schedule = board->schedule;
  uint16_t advance = lb_running_table(schedule)->advance;
  schedule->polled.position = NO_STEP;
  schedule->polled.step_us = 0;
  schedule->polled.input = advance == LB_ADVANCE_INDEX ? lb_hal_index() : lb_hal_edge_count();
  schedule->polled.since_us = lb_hal_now_us();
  if (advance == LB_ADVANCE_TIMER) enter(schedule, 0);
  if (advance == LB_ADVANCE_INDEX) follow_index(schedule);
  refresh(board);
}

static void stop(lb_board *board) { (void)board; }

const lb_stepper lb_polled_stepper = {start, refresh, stop, poll};

#endif

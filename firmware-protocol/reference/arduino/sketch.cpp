/* The Arduino port of the reference firmware. Define LB_ANY_CHIP to leave out the Uno-specific code. */
#include "sketch.h"

#include "lensbeam_schedule.h"
#include "pins.h"

static lb_board board;
static lb_schedule schedule;
static bool is_serving;

#if defined(__AVR_ATmega328P__) && F_CPU == 16000000L && defined(LB_UNO_DRIVE_OFF) && !defined(LB_ANY_CHIP)
#include "uno.h"
#else
#include "any_chip.h"
#undef LB_UNO_WRITES
#endif

#ifdef LB_UNO_WRITES
#include "uno_stepper.h"
#else
#include "polled_inputs.h"
#endif

/* The main loop sends the reply one byte at a time, so that nothing blocks on the UART. */
static struct {
  const uint8_t *bytes;
  size_t length, sent_count;
  uint32_t start_us;
} reply;

int lb_hal_receive() { return reply.length ? -1 : read_byte(); }

void lb_hal_send(const uint8_t *bytes, size_t length) {
  reply = {bytes, length, 0, lb_hal_now_us()};
#ifdef LB_DRIVER_ENABLE_PIN
  enable_driver(true);
#endif
}

static void send_reply() {
  if (reply.sent_count < reply.length && write_byte(reply.bytes[reply.sent_count])) reply.sent_count++;
  bool is_over = reply.sent_count == reply.length;
#ifdef LB_DRIVER_ENABLE_PIN
  is_over = is_over && is_send_complete(reply.start_us, reply.length);
  if (is_over) enable_driver(false);
  /* On two-wire RS-485 the board may receive its own bytes. */
  while (read_byte() >= 0) continue;
#endif
  if (is_over) reply.length = 0;
}

void lb_sketch_setup() {
  bool can_write = begin_pins();
#ifdef LB_DRIVER_ENABLE_PIN
  pinMode(LB_DRIVER_ENABLE_PIN, OUTPUT);
  enable_driver(false);
#endif
  begin_chip();
  lb_config config = {};
  config.unit = LB_UNIT;
  config.chains = LB_CHAIN_CAPACITY;
  config.ports = LB_PORT_CAPACITY;
  config.capabilities = LB_HAS_INDICATORS ? LB_ALL_CAPABILITIES : LB_ALL_CAPABILITIES & ~LB_CAN_SENSORS;
  config.open_us = LB_OPEN_US;
  config.close_us = LB_CLOSE_US;
  config.give_up_us = LB_GIVE_UP_US;
  config.frame_gap_us = config.turnaround_us = LB_FRAME_GAP_US;
  config.model = "lensbeam sketch";
  config.firmware = LB_VERSION;
  config.serial_number = LB_SWITCH_ID;
  is_serving = can_write && lb_init(&board, &config);

  lb_schedule_config limits = {};
  limits.stepper = &STEPPER;
  limits.shortest_step_us = MIN_STEP_US;
#ifdef LB_TRIGGER_PIN
  limits.has_trigger = true;
#endif
#ifdef LB_INDEX_PINS
  limits.index_pin_count = sizeof INDEX_PINS;
  limits.index_steady_us = LB_INDEX_STEADY_US;
#endif
  begin_inputs();
  lb_enable_schedules(&board, &schedule, &limits);
}

void lb_sketch_loop() {
  if (!is_serving) return;
  lb_poll(&board);
  if (reply.length) send_reply();
  else idle();
}

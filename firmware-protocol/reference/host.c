/*
 * The firmware on a PC: its UART is a pseudo-terminal, and its relays are variables. It prints the
 * terminal's path on standard error, and a line of JSON for each change of a relay on standard output.
 * With --schedules, SIGUSR1 is an edge on its trigger, and SIGUSR2 adds 1 to the number on its index pins.
 */
#define _XOPEN_SOURCE 700
#define _DEFAULT_SOURCE
#define _DARWIN_C_SOURCE

#include <errno.h>
#include <fcntl.h>
#include <getopt.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <termios.h>
#include <time.h>
#include <unistd.h>

#include "lensbeam_schedule.h"

enum { EXIT_CANNOT_RUN = 2, POLL_MS = 1 };

static const char USAGE[] =
    "Usage: lensbeam-board [--link PATH] [--chains N] [--ports N] [--unit N] [--settle-ms N] [--minimal]\n"
    "                      [--model TEXT] [--serial-number TEXT] [--welded-port N] [--schedules]\n";

static lb_config config = {
    .unit = 1,
    .chains = 2,
    .ports = 8,
    .capabilities = LB_ALL_CAPABILITIES,
    /* A pseudo-terminal has no character timing, and a busy PC pauses for far longer than a UART would. */
    .frame_gap_us = 20000,
    .model = "lensbeam reference firmware",
    .firmware = "1",
    .serial_number = "HOST",
};

static int terminal;
static const char *link_path;
static bool has_schedules;
static uint16_t relays[LB_CHAIN_CAPACITY];
/* A chain that reaches this port never leaves it. */
static uint16_t welded_port = LB_PORT_UNKNOWN;
static volatile sig_atomic_t is_stopping;

int lb_hal_receive(void) {
  uint8_t byte;
  return read(terminal, &byte, 1) == 1 ? byte : -1;
}

void lb_hal_send(const uint8_t *bytes, size_t length) {
  if (write(terminal, bytes, length) < 0 && errno != EAGAIN) perror("Cannot send");
}

uint32_t lb_hal_now_us(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (uint32_t)now.tv_sec * 1000000u + (uint32_t)(now.tv_nsec / 1000);
}

void lb_hal_drive(uint16_t chain, uint16_t port) {
  struct timespec now;
  if (relays[chain - 1] == port || relays[chain - 1] == welded_port) return;
  relays[chain - 1] = port;
  clock_gettime(CLOCK_REALTIME, &now);
  printf("{\"timeMs\":%.3f,\"ports\":[", (double)now.tv_sec * 1e3 + (double)now.tv_nsec / 1e6);
  for (int index = 0; index < config.chains; index++) printf(index ? ",%d" : "%d", relays[index]);
  printf("]}\n");
  fflush(stdout);
}

uint16_t lb_hal_sense(uint16_t chain) { return relays[chain - 1]; }

static void fail(const char *what) {
  perror(what);
  exit(EXIT_CANNOT_RUN);
}

static uint16_t number_argument(const char *name, long min, long max) {
  char *end;
  long value = strtol(optarg, &end, 10);
  if (end != optarg && *end == '\0' && value >= min && value <= max) return (uint16_t)value;
  fprintf(stderr, "--%s must be a whole number from %ld to %ld.\n", name, min, max);
  exit(EXIT_CANNOT_RUN);
}

static void read_options(int argc, char **argv) {
  static const struct option options[] = {
      {"link", required_argument, NULL, 'l'},        {"chains", required_argument, NULL, 'c'},
      {"ports", required_argument, NULL, 'p'},       {"unit", required_argument, NULL, 'u'},
      {"settle-ms", required_argument, NULL, 's'},   {"minimal", no_argument, NULL, 'm'},
      {"model", required_argument, NULL, 'o'},       {"serial-number", required_argument, NULL, 'n'},
      {"welded-port", required_argument, NULL, 'w'}, {"help", no_argument, NULL, 'h'},
      {"schedules", no_argument, NULL, 't'},         {NULL, 0, NULL, 0},
  };
  for (int key; (key = getopt_long(argc, argv, "", options, NULL)) != -1;) {
    switch (key) {
      case 'l': link_path = optarg; break;
      case 'c': config.chains = number_argument("chains", 1, LB_CHAIN_CAPACITY); break;
      case 'p': config.ports = number_argument("ports", 1, LB_PORT_CAPACITY); break;
      case 'u': config.unit = (uint8_t)number_argument("unit", 1, 247); break;
      case 's': config.open_us = config.close_us = 500u * number_argument("settle-ms", 0, 60000); break;
      case 'm': config.capabilities = 0; break;
      case 't': has_schedules = true; break;
      case 'o': config.model = optarg; break;
      case 'n': config.serial_number = optarg; break;
      case 'w': welded_port = number_argument("welded-port", 1, LB_PORT_CAPACITY); break;
      default: fputs(USAGE, stderr); exit(key == 'h' ? EXIT_SUCCESS : EXIT_CANNOT_RUN);
    }
  }
  config.give_up_us = config.close_us + 50000u;
}

/* This process keeps the host's end open, so that the terminal survives each program that opens and closes it. */
static const char *open_terminal(void) {
  struct termios settings;
  terminal = posix_openpt(O_RDWR | O_NOCTTY);
  if (terminal < 0 || grantpt(terminal) < 0 || unlockpt(terminal) < 0) fail("Cannot make a pseudo-terminal");
  const char *path = ptsname(terminal);
  int host_end = open(path, O_RDWR | O_NOCTTY);
  if (host_end < 0 || tcgetattr(host_end, &settings) < 0) fail(path);
  cfmakeraw(&settings);
  if (tcsetattr(host_end, TCSANOW, &settings) < 0 || fcntl(terminal, F_SETFL, O_NONBLOCK) < 0) fail(path);
  return path;
}

#if LB_STEP_CAPACITY
static volatile sig_atomic_t edge_count, index_number;

uint8_t lb_hal_edge_count(void) { return (uint8_t)edge_count; }

uint8_t lb_hal_index(void) { return (uint8_t)index_number; }

static void change_input(int signal_number) {
  if (signal_number == SIGUSR1) edge_count = (uint8_t)(edge_count + 1);
  else index_number = (uint8_t)(index_number + 1);
}

/* These limits accept the same tables as the emulator, although steps shorter than POLL_MS are skipped. */
static void enable_schedules(lb_board *board) {
  static lb_schedule schedule;
  static const lb_schedule_config limits = {
      .stepper = &lb_polled_stepper, .shortest_step_us = 10, .has_trigger = true, .index_pin_count = 8};
  lb_enable_schedules(board, &schedule, &limits);
  signal(SIGUSR1, change_input);
  signal(SIGUSR2, change_input);
}
#else
#define enable_schedules(board) ((void)0)
#endif

static void stop(int signal_number) { is_stopping = signal_number; }

int main(int argc, char **argv) {
  static lb_board board;
  read_options(argc, argv);
  if (!lb_init(&board, &config)) {
    fputs("This build doesn't support that many chains or ports.\n", stderr);
    return EXIT_CANNOT_RUN;
  }
  if (has_schedules) enable_schedules(&board);
  const char *path = open_terminal();
  signal(SIGINT, stop);
  signal(SIGTERM, stop);
  if (link_path && symlink(path, link_path) < 0) fail(link_path);
  fprintf(stderr, "Reference firmware listening on %s\n", link_path ? link_path : path);
  while (!is_stopping) {
    struct pollfd input = {.fd = terminal, .events = POLLIN};
    poll(&input, 1, POLL_MS);
    lb_poll(&board);
  }
  if (link_path) unlink(link_path);
  return EXIT_SUCCESS;
}

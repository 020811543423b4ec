/* A Modbus RTU server for functions 3, 6, 16 and 23. */
#include "internal.h"

enum { READ = 3, WRITE_ONE = 6, WRITE = 16, READ_WRITE = 23, EXCEPTION_BIT = 0x80 };
enum { BROADCAST_UNIT = 0, MAX_READ_COUNT = 125, CRC_LENGTH = 2, MIN_FRAME_LENGTH = 4 };

/* The result is 0 for a whole valid frame, including its CRC. */
static uint16_t crc16(const uint8_t *bytes, size_t length) {
  uint16_t crc = 0xFFFF;
  for (size_t index = 0; index < length; index++) {
    crc ^= bytes[index];
    for (int bit = 0; bit < 8; bit++) crc = (uint16_t)(crc & 1 ? (crc >> 1) ^ 0xA001 : crc >> 1);
  }
  return crc;
}

static void put_byte(lb_line *line, unsigned byte) { line->reply[line->reply_length++] = (uint8_t)byte; }

/* In this function and the next two, `fields` is an address and then a count. */
static bool is_read_count_valid(const uint8_t *fields) {
  return lb_word(fields, 1) >= 1 && lb_word(fields, 1) <= MAX_READ_COUNT;
}

static bool is_write_count_valid(const uint8_t *fields) {
  return lb_word(fields, 1) >= 1 && fields[4] == UINT32_C(2) * lb_word(fields, 1);
}

static void put_registers(lb_board *board, const uint8_t *fields) {
  uint16_t address = lb_word(fields, 0), count = lb_word(fields, 1);
  put_byte(&board->line, 2u * count);
  for (uint16_t index = 0; index < count; index++) {
    uint16_t value = lb_read(board, (uint16_t)(address + index));
    put_byte(&board->line, value >> 8);
    put_byte(&board->line, value);
  }
}

/* Answers function 3, or function 23 if `write` is given. The write is done only after the read has been validated. */
static lb_result answer_read(lb_board *board, const uint8_t *read, const uint8_t *write) {
  if (!is_read_count_valid(read) || (write && !is_write_count_valid(write))) return LB_ILLEGAL_VALUE;
  if (!lb_is_readable(board, lb_word(read, 0), lb_word(read, 1))) return LB_ILLEGAL_ADDRESS;
  lb_result result = write ? lb_write(board, lb_word(write, 0), lb_word(write, 1), write + 5) : LB_OK;
  if (result == LB_OK) put_registers(board, read);
  return result;
}

static lb_result answer_write(lb_board *board, const uint8_t *data, uint16_t count, const uint8_t *values) {
  for (size_t index = 0; index < 4; index++) put_byte(&board->line, data[index]);
  return lb_write(board, lb_word(data, 0), count, values);
}

static lb_result answer(lb_board *board, uint8_t function, const uint8_t *data) {
  if (function == READ) return answer_read(board, data, NULL);
  if (function == READ_WRITE && lb_can(board, LB_CAN_FUNCTION23)) return answer_read(board, data, data + 4);
  if (function == WRITE_ONE && lb_can(board, LB_CAN_WATCHDOG)) return answer_write(board, data, 1, data + 2);
  if (function != WRITE) return LB_ILLEGAL_FUNCTION;
  return is_write_count_valid(data) ? answer_write(board, data, lb_word(data, 1), data + 5) : LB_ILLEGAL_VALUE;
}

static void handle_frame(lb_board *board) {
  lb_line *line = &board->line;
  uint8_t unit = line->request[0], function = line->request[1];
  bool is_broadcast = unit == BROADCAST_UNIT && (function == WRITE || function == WRITE_ONE);
  if ((unit != board->config.unit && !is_broadcast) || (function & EXCEPTION_BIT)) return;
  if (line->request_length < MIN_FRAME_LENGTH || crc16(line->request, line->request_length) != 0) return;

  put_byte(line, unit);
  put_byte(line, function);
  lb_result result = answer(board, function, line->request + 2);
  if (result != LB_OK) {
    line->reply_length = 1;
    put_byte(line, function | EXCEPTION_BIT);
    put_byte(line, result);
  }
  uint16_t crc = crc16(line->reply, line->reply_length);
  put_byte(line, crc);
  put_byte(line, crc >> 8);
  if (is_broadcast) line->reply_length = 0;
}

static size_t length_by_byte_count(const lb_line *line, size_t count_index) {
  size_t byte_count = line->request_length > count_index ? line->request[count_index] : 0;
  return count_index + 1 + byte_count + CRC_LENGTH;
}

/* Returns the minimum length of the request received so far, or 0 if only a silence can show where it ends. */
static size_t expected_length(const lb_line *line) {
  if (line->request_length < 2) return MIN_FRAME_LENGTH;
  switch (line->request[1]) {
    case READ:
    case WRITE_ONE: return 6 + CRC_LENGTH;
    case WRITE: return length_by_byte_count(line, 6);
    case READ_WRITE: return length_by_byte_count(line, 10);
    default: return 0;
  }
}

static void handle_byte(lb_board *board, uint8_t byte) {
  lb_line *line = &board->line;
  line->last_byte_us = lb_hal_now_us();
  if (line->request_length == LB_FRAME_CAPACITY) line->request_length = 0;
  line->request[line->request_length++] = byte;
  if (line->request_length != expected_length(line)) return;
  handle_frame(board);
  line->request_length = 0;
}

static void handle_silence(lb_board *board) {
  lb_line *line = &board->line;
  if (lb_since_us(line->last_byte_us) < board->config.frame_gap_us) return;
  if (expected_length(line) == 0) handle_frame(board);
  line->request_length = 0;
}

void lb_modbus_poll(lb_board *board) {
  lb_line *line = &board->line;
  /* The loop is bounded, so that continuous noise cannot starve the contacts and the watchdog. */
  for (size_t count = 0; count < LB_FRAME_CAPACITY && line->reply_length == 0; count++) {
    int byte = lb_hal_receive();
    if (byte < 0) {
      handle_silence(board);
      break;
    }
    handle_byte(board, (uint8_t)byte);
  }
  if (line->reply_length == 0 || lb_since_us(line->last_byte_us) < board->config.turnaround_us) return;
  lb_hal_send(line->reply, line->reply_length);
  line->reply_length = 0;
}

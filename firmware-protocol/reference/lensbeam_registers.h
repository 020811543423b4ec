/* Generated from firmware-protocol/registers.ts. Do not edit. */

#ifndef LENSBEAM_REGISTERS_H
#define LENSBEAM_REGISTERS_H

#define LB_PROTOCOL_VERSION 1u
#define LB_MAX_CHAINS 120u
#define LB_MAX_PORTS 4096u
#define LB_ORDER_WINDOW 255u
#define LB_LONGEST_STEP_US 1000000000u

#define LB_MAGIC 0x4C42u
#define LB_PORT_OFF 0x0000u
#define LB_PORT_UNKNOWN 0xFFFFu
#define LB_LAST_SEQUENCE 0xFFFFu
#define LB_PORT_STEERED 0xFFFEu
#define LB_SCHEDULE_MAGIC 0x5343u

#define LB_CAN_FUNCTION23 0x0001u
#define LB_CAN_SENSORS 0x0002u
#define LB_CAN_PLAIN_MEMORY 0x0004u
#define LB_CAN_ORDERED 0x0008u
#define LB_CAN_WATCHDOG 0x0010u
#define LB_CAN_IDENTITY 0x0020u
#define LB_CAN_CYCLE_COUNTERS 0x0040u
#define LB_CAN_SCHEDULE 0x0080u

#define LB_FLAG_SETTLING 0x0001u
#define LB_FLAG_REFUSED 0x0002u
#define LB_FLAG_WATCHDOG_TRIPPED 0x0004u
#define LB_FLAG_SCHEDULED 0x0008u

#define LB_ADVANCE_TIMER 0x0001u
#define LB_ADVANCE_EDGE 0x0002u
#define LB_ADVANCE_FRAME 0x0004u
#define LB_ADVANCE_INDEX 0x0008u

#define LB_ACTION_KEEP_ALIVE 0x0001u
#define LB_ACTION_START 0x0002u
#define LB_ACTION_AMEND 0x0003u

/* Always 0x4C42, the letters LB. */
#define LB_REG_MAGIC 0x0000u
/* Protocol version: 1. */
#define LB_REG_VERSION 0x0001u
/* Number of chains. */
#define LB_REG_CHAIN_COUNT 0x0002u
/* Number of ports. */
#define LB_REG_PORT_COUNT 0x0003u
/* Capability bits. */
#define LB_REG_CAPABILITIES 0x0004u
/* The command's sequence number, 1 to 65,535. */
#define LB_REG_COMMAND_SEQUENCE 0x0100u
/* The port that the chain should be on, or 0 for off. One for each chain. */
#define LB_REG_COMMAND_PORTS 0x0101u
/* Sequence number of the last applied command, or 0 if there was none since power-up. */
#define LB_REG_APPLIED_SEQUENCE 0x0200u
/* Flag bits. */
#define LB_REG_FLAGS 0x0201u
/* Number of commands applied since power-up; wraps from 65,535 to 0. */
#define LB_REG_COMMAND_COUNT 0x0202u
/* The port that the chain is on: 0 for off, 0xFFFF for unknown or more than one. One for each chain. */
#define LB_REG_ACTUAL_PORTS 0x0203u
/* Watchdog timeout in milliseconds, or 0 for disarmed. */
#define LB_REG_WATCHDOG_TIMEOUT_MS 0x0300u
/* Number of watchdog trips since power-up; wraps from 65,535 to 0. */
#define LB_REG_WATCHDOG_TRIP_COUNT 0x0301u
/* Model, as text. */
#define LB_REG_MODEL 0x0400u
#define LB_LEN_MODEL 16u
/* Firmware version, as text. */
#define LB_REG_FIRMWARE 0x0410u
#define LB_LEN_FIRMWARE 8u
/* Serial number, as text. */
#define LB_REG_SERIAL_NUMBER 0x0418u
#define LB_LEN_SERIAL_NUMBER 8u
/* Always 0x5343, the letters SC. */
#define LB_REG_SCHEDULE_MAGIC 0x0500u
/* The maximum number of steps in a table. */
#define LB_REG_STEP_CAPACITY 0x0501u
/* Bit mask of the supported advance modes: 1 timer, 2 edge, 4 frame, 8 index. */
#define LB_REG_ADVANCES 0x0502u
/* Number of index pins. */
#define LB_REG_INDEX_PIN_COUNT 0x0503u
/* The shortest step that the board can time, in microseconds. */
#define LB_REG_SHORTEST_STEP_US 0x0504u
/* Time for a contact to open, in microseconds; 0 for solid state. */
#define LB_REG_RELAY_OPEN_US 0x0505u
#define LB_LEN_RELAY_OPEN_US 2u
/* Time for a contact to close, in microseconds; 0 for solid state. */
#define LB_REG_RELAY_CLOSE_US 0x0507u
#define LB_LEN_RELAY_CLOSE_US 2u
/* The schedule command's sequence number. */
#define LB_REG_SCHEDULE_SEQUENCE 0x0600u
/* The action: 1 keep alive, 2 start, 3 amend. */
#define LB_REG_SCHEDULE_ACTION 0x0601u
/* Checksum of the table that the command refers to. */
#define LB_REG_SCHEDULE_CHECKSUM 0x0602u
#define LB_LEN_SCHEDULE_CHECKSUM 2u
/* The chain's port in steered steps, or 0 for off. One for each chain. */
#define LB_REG_STEERED_PORTS 0x0604u
/* The same as appliedSequence. */
#define LB_REG_SCHEDULE_APPLIED_SEQUENCE 0x0700u
/* The same as flags. */
#define LB_REG_SCHEDULE_FLAGS 0x0701u
/* The same as commandCount. */
#define LB_REG_SCHEDULE_COMMAND_COUNT 0x0702u
/* Checksum of the running table, or 0 if none is running. */
#define LB_REG_RUNNING_CHECKSUM 0x0703u
#define LB_LEN_RUNNING_CHECKSUM 2u
/* Rising trigger edges, or changes of index, since the table started. */
#define LB_REG_EDGE_COUNT 0x0705u
#define LB_LEN_EDGE_COUNT 2u
/* Number of times that step 0 has begun since the table started. */
#define LB_REG_ROUND_COUNT 0x0707u
#define LB_LEN_ROUND_COUNT 2u
/* Ignored trigger edges, such as those in the middle of a frame, since the table started. */
#define LB_REG_IGNORED_EDGE_COUNT 0x0709u
#define LB_LEN_IGNORED_EDGE_COUNT 2u
/* The table's advance mode: 1 timer, 2 edge, 4 frame, 8 index. */
#define LB_REG_TABLE_ADVANCE 0x0800u
/* Number of steps in the table. */
#define LB_REG_TABLE_STEP_COUNT 0x0801u
/* The first step's duration in microseconds. A port for each chain follows, then the next step. */
#define LB_REG_TABLE_STEPS 0x0802u
#define LB_LEN_TABLE_STEPS 2u
/* Number of times that a chain was switched onto the port: 32 bits, high word first. One for each port. */
#define LB_REG_PORT_CYCLES 0x1000u
#define LB_LEN_PORT_CYCLES 2u

#endif

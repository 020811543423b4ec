/** Tables that a board steps through by itself, as README.md describes under "Schedules". */
import { crc32 } from 'node:zlib';
import {
  ADVANCE,
  type Block,
  blockOf,
  PORT_OFF,
  PORT_STEERED,
  REGISTERS,
  SCHEDULE_MAGIC,
  type Status,
} from './registers.js';

export type Advance = keyof typeof ADVANCE;

export interface Step {
  /** 0 if the step is not timed. */
  readonly durationUs: number;
  /** A port for each chain, or none if the step is steered. */
  readonly ports: readonly number[] | undefined;
}

export interface Table {
  readonly advance: Advance;
  readonly steps: readonly Step[];
}

export const SCHEDULE_LIMITS_BLOCK = blockOf(REGISTERS.scheduleMagic, REGISTERS.relayCloseUs);
export const SCHEDULE_STATUS_BLOCK = blockOf(REGISTERS.scheduleAppliedSequence, REGISTERS.ignoredEdgeCount);

/** A write of this size fits the receive buffer of any board. */
export const REGISTERS_PER_TABLE_WRITE = 32;
/** A table's header holds its advance mode and its step count. */
export const TABLE_HEADER_LENGTH = REGISTERS.tableSteps.address - REGISTERS.tableAdvance.address;
export const stepLength = (chains: number): number => 2 + chains;

export const scheduleCommandBlock = (chains: number): Block =>
  blockOf(REGISTERS.scheduleSequence, REGISTERS.steeredPorts, chains);

export const wordsOf = (value: number): [number, number] => [value >>> 16, value & 0xffff];
export const uint32Of = ([high = 0, low = 0]: readonly number[]): number => high * 0x10000 + low;

/** Whether the board stays off until a pulse comes on its trigger pin. */
export const isTriggered = ({ advance }: { advance: Advance }): boolean =>
  advance === 'edge' || advance === 'frame';

/** Whether the board leaves the step after its duration. */
export const isTimed = (
  { advance, steps }: { advance: Advance; steps: readonly unknown[] },
  index: number,
): boolean => advance === 'timer' || (advance === 'frame' && index < steps.length - 1);

/** `chains` is the board's number of chains. A chain for which a step gives no port is off. */
export function encodeTable({ advance, steps }: Table, chains: number): number[] {
  const encode = ({ durationUs, ports }: Step): number[] => [
    ...wordsOf(durationUs),
    ...Array.from({ length: chains }, (_, index) => (ports ? (ports[index] ?? PORT_OFF) : PORT_STEERED)),
  ];
  return [ADVANCE[advance], steps.length, ...steps.flatMap(encode)];
}

export function checksumOf(registers: readonly number[]): number {
  return crc32(Buffer.from(registers.flatMap((word) => [word >> 8, word & 0xff])));
}

export interface ScheduleLimits {
  readonly stepCapacity: number;
  readonly advances: readonly Advance[];
  readonly indexPinCount: number;
  readonly shortestStepUs: number;
  /** The sum of the opening and closing times, which is 0 for a solid-state switch. */
  readonly relayUs: number;
}

/** Undefined if the magic number is wrong. */
export function decodeScheduleLimits(registers: readonly number[]): ScheduleLimits | undefined {
  const [magic, stepCapacity = 0, advanceBits = 0, indexPinCount = 0, shortestStepUs = 0] = registers;
  if (magic !== SCHEDULE_MAGIC) return undefined;
  const advances = (Object.keys(ADVANCE) as Advance[]).filter((name) => advanceBits & ADVANCE[name]);
  const relayUs = uint32Of(registers.slice(5)) + uint32Of(registers.slice(7));
  return { stepCapacity, advances, indexPinCount, shortestStepUs, relayUs };
}

export interface ScheduleCounters {
  readonly edgeCount: number;
  readonly roundCount: number;
  readonly ignoredEdgeCount: number;
}

export interface ScheduleStatus extends Status {
  readonly checksum: number;
  readonly counters: ScheduleCounters;
}

export function decodeScheduleStatus(registers: readonly number[]): ScheduleStatus {
  const [sequence = 0, flags = 0, commandCount = 0] = registers;
  const longAt = (index: number): number => uint32Of(registers.slice(index));
  const counters = { edgeCount: longAt(5), roundCount: longAt(7), ignoredEdgeCount: longAt(9) };
  return { sequence, flags, commandCount, ports: [], checksum: longAt(3), counters };
}

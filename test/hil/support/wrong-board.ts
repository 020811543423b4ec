import type { Framing } from '../../../firmware-protocol/frames.js';
import {
  FUNCTION_23,
  ORDERED,
  PLAIN_MEMORY,
  SENSORS,
  TestBoard,
  type TestBoardSettings,
} from './test-board.js';

export interface WrongBoard {
  bug: string;
  /** The check that must fail first, and what it must say. */
  check: string;
  says: RegExp;
  /** Methods that replace those of the correct board. The originals are in `right`. */
  methods: Partial<TestBoard> & ThisType<TestBoard & Record<string, any>>;
  settings: TestBoardSettings;
  framing: Framing;
}

export const right = TestBoard.prototype;
export const sensors = { capabilities: SENSORS };
export const ordered = { capabilities: ORDERED };
export const plain = { capabilities: PLAIN_MEMORY };
export const function23 = { capabilities: FUNCTION_23 };

const on =
  (framing: Framing) =>
  (
    bug: string,
    check: string,
    says: RegExp,
    methods: WrongBoard['methods'],
    settings: TestBoardSettings = {},
  ): WrongBoard => ({
    bug,
    check,
    says,
    methods,
    settings,
    framing,
  });
export const [wrong, wrongOnRtu] = [on('mbap'), on('rtu')];

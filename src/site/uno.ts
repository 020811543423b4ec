/** Facts about an Arduino Uno, or any board with an ATmega328P at 16 MHz. */

export const UNO = {
  clockHz: 16_000_000,
  flashBytes: 32_768,
  ramBytes: 2048,
  lastPin: 19,
  ledPin: 13,
} as const;

export type UnoRegister = 'B' | 'C' | 'D';

/** Gives a pin's I/O register, which the data sheet calls a port. One write can change all pins of a register. */
export function unoPin(pin: number): { readonly register: UnoRegister; readonly bit: number } {
  if (pin < 8) return { register: 'D', bit: pin };
  return pin < 14 ? { register: 'B', bit: pin - 8 } : { register: 'C', bit: pin - 14 };
}

/** Gives the nearest baud rate that the UART can generate. */
export const unoBaud = (baud: number): number => UNO.clockHz / 8 / Math.round(UNO.clockHz / 8 / baud);

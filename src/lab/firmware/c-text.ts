export const hex = (value: number): string => `0x${value.toString(16).toUpperCase()}`;

export const list = (items: readonly (string | number)[]): string => `{${items.join(', ')}}`;

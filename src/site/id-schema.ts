import { z } from 'zod';

/** YAML reads `id: 1` as a number, and YAML 1.1 tools turn `off` into false. Both are converted back to text. */
export const idSchema = z.preprocess(
  (value) => (typeof value === 'number' ? String(value) : value === false ? 'off' : value),
  z
    .string()
    .min(1)
    .max(64)
    .regex(/^\P{Cc}*$/u, 'must not hold control characters.'),
);

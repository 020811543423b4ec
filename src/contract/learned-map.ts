import { z } from 'zod';

const spotSchema = z.object({
  azimuthDeg: z.number(),
  rangeM: z.number().nullable().describe('Null if it was learned from directions'),
  elevationDeg: z.number().nullable(),
  horn: z.string().describe('The strongest horn in the reports from this spot'),
  weight: z
    .number()
    .describe('The number of reports behind it, with older and less clear ones counting for less'),
});

export const learnedMapSchema = z.object({
  isLearning: z.boolean().describe("The site file's tracking.learn"),
  spots: z.array(spotSchema),
});

export type LearnedMapView = z.output<typeof learnedMapSchema>;

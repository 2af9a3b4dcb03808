import { z } from 'zod';

/** How to read a file where it does not say so itself. */
export const readingOptionsSchema = z.strictObject({
  encoding: z.string().optional(),
  delimiter: z.string().optional(),
});

export type ReadingOptions = z.infer<typeof readingOptionsSchema>;

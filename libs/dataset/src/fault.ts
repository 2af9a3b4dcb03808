import { unprocessable, type Problem } from '#runtime';

/** `place` is the path inside the definition, such as `columns.time` or `partitionBy[1]`. */
export const badDefinition = (place: string, cause: string): Problem =>
  unprocessable('bad-definition', `${place}: ${cause}`, { column: place });

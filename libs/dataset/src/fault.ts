import { LIMITS, unprocessable, type Problem } from '#runtime';

/** `place` is the path inside the definition, such as `columns.time` or `partitionBy[1]`. */
export const badDefinition = (place: string, cause: string): Problem =>
  unprocessable('bad-definition', `${place}: ${cause}`, { column: place });

export const tooManyColumns = (): Problem =>
  badDefinition('columns', `a dataset has at most ${LIMITS.columns} columns, struct fields included`);

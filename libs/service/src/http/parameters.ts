import { z } from 'zod';
import { badRequest, quote } from '#runtime';

/** A query parameter that is `true` or `false`. Alone, as in `?wait`, it is true. */
export const flagParameter = z.preprocess(
  (text) => (text === 'true' || text === '' ? true : text === 'false' ? false : text),
  z.boolean({ error: 'expected true or false' }),
);

/** A query parameter of digits. */
export function wholeParameter(least = 0) {
  const error = `expected a whole number, ${least} or more`;
  return z.preprocess(
    (text) => (typeof text === 'string' && /^\d+$/.test(text) ? Number(text) : text),
    z.int({ error }).min(least, { error }),
  );
}

export function checkParameters(schema: z.ZodObject | undefined, given: unknown, noun: 'parameter' | 'header') {
  const parsed = schema?.safeParse(given);
  if (!parsed || parsed.success) return parsed?.data;
  const [{ path, message }] = parsed.error.issues;
  if (path.length === 0) throw badRequest(`bad-${noun}`, message);
  const name = String(path[0]);
  const value = (given as Record<string, unknown>)[name];
  const repeated = Array.isArray(value) && path.length === 1;
  const cause = value === undefined ? 'it is required' : repeated ? 'it is given more than once' : message;
  throw badRequest(`bad-${noun}`, `Bad ${noun} ${quote(name)}: ${cause}`, { [noun]: name });
}

/** A misspelt filter that was ignored would give a wrong answer that looks right. */
export function refuseUnknownParameters(schema: z.ZodObject | undefined, given: object): void {
  const shape = schema?.shape ?? {};
  const name = Object.keys(given).find((each) => !Object.hasOwn(shape, each));
  if (name === undefined) return;
  const known = Object.keys(shape).join(', ') || 'none';
  throw badRequest('unknown-parameter', `There is no parameter ${quote(name)}; this route takes ${known}`, {
    parameter: name,
  });
}

import { move, transferableSymbol, valueSymbol } from 'piscina';
import { isProblem, type ProblemDetails } from './problem.js';
import { movableBuffers } from './transfer.js';

export interface Call {
  module: string;
  name: string;
  input: unknown;
}

/** Cloning an error drops its own fields, so a Problem travels as data. */
export type Outcome = { value: unknown } | { problem: [number, string, string, ProblemDetails] };

export default async function call({ module, name, input }: Call): Promise<unknown> {
  const tasks = (await import(module)) as Record<string, (input: unknown) => unknown>;
  try {
    const value = await tasks[name](input);
    const moved = { [transferableSymbol]: [...movableBuffers(value)], [valueSymbol]: { value } satisfies Outcome };
    return move(moved);
  } catch (error) {
    if (!isProblem(error)) throw error;
    return { problem: [error.status, error.code, error.message, error.details] } satisfies Outcome;
  }
}

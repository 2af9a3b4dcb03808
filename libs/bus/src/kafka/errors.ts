import { messageOf, type Problem, unavailable } from '#runtime';

/** kafkajs wraps an error once for each layer that retried it. */
function rootOf(error: unknown): unknown {
  const { cause, errors } = error as { cause?: unknown; errors?: unknown[] };
  const inner = cause ?? errors?.[0];
  return inner ? rootOf(inner) : error;
}

/** The protocol's name for the error, such as `NOT_LEADER_FOR_PARTITION`, if a broker sent it. */
export const errorType = (error: unknown): string | undefined => (rootOf(error) as { type?: string }).type;

export const reasonOf = (error: unknown): string => messageOf(rootOf(error));

export const kafkaUnavailable = (error: unknown): Problem => unavailable('Kafka', rootOf(error));

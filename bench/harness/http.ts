import { createReadStream } from 'node:fs';
import { Agent, request, type IncomingMessage } from 'node:http';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';

const agent = new Agent({ keepAlive: true, timeout: 2000 });

export type Parameters = Record<string, string | number | boolean>;

export interface Call {
  method?: string;
  query?: Parameters;
  body?: string | Uint8Array | Readable;
}

/** The answer as a stream. It throws unless the status is a success. */
export async function open(
  server: { url: string },
  path: string,
  { method = 'GET', query = {}, body }: Call = {},
): Promise<IncomingMessage> {
  const search = new URLSearchParams(
    Object.entries(query).map(([name, value]): [string, string] => [name, String(value)]),
  );
  const answer = await new Promise<IncomingMessage>((resolve, reject) => {
    const outgoing = request(`${server.url}${path}?${String(search)}`, { method, agent }, resolve).on('error', reject);
    if (body instanceof Readable) pipeline(body, outgoing).catch(reject);
    else outgoing.end(body);
  });
  if (answer.statusCode! < 300) return answer;
  throw new Error(`${method} ${path} gave ${answer.statusCode}: ${String(await buffer(answer))}`);
}

export async function bytesOf(server: { url: string }, path: string, call?: Call): Promise<Buffer> {
  const chunks: Buffer[] = [];
  for await (const chunk of await open(server, path, call)) chunks.push(chunk as Buffer);
  return Buffer.concat(chunks);
}

export const json = async <Answer>(server: { url: string }, path: string, call?: Call): Promise<Answer> =>
  JSON.parse(String(await bytesOf(server, path, call))) as Answer;

export interface Summary {
  version: number;
  rows: number;
  files: number;
  bytes: number;
}

export interface Written {
  accepted: number;
  version: number;
}

/** One dataset of one server. */
export class Dataset {
  readonly path: string;

  constructor(
    readonly server: { url: string },
    readonly name: string,
  ) {
    this.path = `/v1/datasets/${name}`;
  }

  async define(definition: object, query?: Parameters): Promise<this> {
    await json(this.server, this.path, { method: 'PUT', query, body: JSON.stringify(definition) });
    return this;
  }

  post(body: Call['body'], query: Parameters = { wait: true }): Promise<Written> {
    return json(this.server, `${this.path}/rows`, { method: 'POST', query, body });
  }

  postFile(file: string, query?: Parameters): Promise<Written> {
    return this.post(createReadStream(file, { highWaterMark: 1 << 20 }), query);
  }

  /** Compacts the dataset, and deletes the replaced files if the server's grace period allows. */
  async maintain(): Promise<void> {
    for (const job of ['compact', 'vacuum']) await json(this.server, `${this.path}/${job}`, { method: 'POST' });
  }

  summary(): Promise<Summary> {
    return json(this.server, this.path);
  }

  async count(query?: Parameters): Promise<number> {
    return (await json<{ count: number }>(this.server, `${this.path}/count`, { query })).count;
  }
}

import { connect as connectPlain, isIP, type Socket } from 'node:net';
import { connect as connectTls } from 'node:tls';
import kafkajs, { type ISocketFactory, type KafkaConfig } from 'kafkajs';
import type { KafkaSettings } from '../kafka-settings.js';
import { within } from '../waiting.js';

/** The longest that a caller waits for Kafka. */
export const DEADLINE_MS = 7_000;

/** The sockets of one kafkajs client. Its own `disconnect` waits for answers that a dead broker never sends. */
export class Sockets {
  private readonly open = new Set<Socket>();
  private closed = false;

  configFor({ brokers, tls, sasl }: KafkaSettings): KafkaConfig {
    return {
      clientId: 'tidemark',
      brokers,
      ssl: tls,
      sasl: sasl as KafkaConfig['sasl'],
      socketFactory: this.connect,
      connectionTimeout: 3_000,
      requestTimeout: DEADLINE_MS,
      retry: { retries: 5, initialRetryTime: 100, maxRetryTime: 1_000, restartOnFailure: () => Promise.resolve(false) },
      // Whatever it would log also reaches us as an error.
      logLevel: kafkajs.logLevel.NOTHING,
    };
  }

  close(): void {
    this.closed = true;
    for (const socket of this.open) socket.destroy(new Error('the client was closed'));
  }

  private readonly connect: ISocketFactory = ({ host, port, ssl, onConnect }) => {
    if (this.closed) throw new Error('the client was closed');
    const socket = ssl
      ? connectTls({ host, port, servername: isIP(host) ? undefined : host, ...ssl }, onConnect)
      : connectPlain({ host, port }, onConnect);
    this.open.add(socket.once('close', () => this.open.delete(socket)));
    return socket.setNoDelay().setKeepAlive(true, 60_000);
  };
}

interface Session<Client> {
  client: Promise<Client>;
  sockets: Sockets;
  users: number;
}

/** A kafkajs client that connects on first use. After a failure its state cannot be trusted, so it is replaced. */
export class RenewedClient<Client> {
  private readonly sessions = new Set<Session<Client>>();
  private current?: Session<Client>;
  private closed = false;

  constructor(
    private readonly settings: KafkaSettings,
    private readonly connect: (config: KafkaConfig) => Promise<Client>,
  ) {}

  async use<T>(action: (client: Client) => Promise<T>, deadlineMs = DEADLINE_MS): Promise<T> {
    if (this.closed) throw new Error('the client was closed');
    const session = (this.current ??= this.begin());
    session.users++;
    try {
      return await within(deadlineMs, session.client.then(action));
    } catch (error) {
      if (this.current === session) this.current = undefined;
      throw error;
    } finally {
      if (--session.users === 0 && this.current !== session) this.end(session);
    }
  }

  close(): void {
    this.closed = true;
    for (const session of this.sessions) this.end(session);
  }

  private begin(): Session<Client> {
    const sockets = new Sockets();
    const session = { client: this.connect(sockets.configFor(this.settings)), sockets, users: 0 };
    this.sessions.add(session);
    return session;
  }

  private end(session: Session<Client>): void {
    session.sockets.close();
    this.sessions.delete(session);
  }
}

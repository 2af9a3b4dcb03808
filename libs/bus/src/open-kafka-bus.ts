import type { Bus } from './bus.js';
import type { KafkaSettings } from './kafka-settings.js';

/** It connects on first use. kafkajs and the codecs are loaded only now, since embedded mode does not need them. */
export async function openKafkaBus(settings: KafkaSettings): Promise<Bus> {
  const { KafkaBus } = await import('./kafka/kafka-bus.js');
  return new KafkaBus(settings);
}

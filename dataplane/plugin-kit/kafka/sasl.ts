import { Slot } from '../../sdk/index.ts';
import type { Sasl } from './connection.ts';

/** What the Kafka upstream of this request logs in with. */
export const KAFKA_SASL = new Slot<Sasl>();

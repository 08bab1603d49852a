/** The options and credentials of a connection to Kafka. */
export { clientOptions, reasonOf, type Sasl } from './connection.ts';
export { KAFKA_SASL } from './sasl.ts';

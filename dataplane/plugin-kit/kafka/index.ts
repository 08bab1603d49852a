/** The options and credentials of a connection to Kafka. */
export { clientOptions, reasonOf, type Sasl } from './connection.ts';
export { KAFKA_SASL } from './sasl.ts';
export { brokerSchema, LogProducer, type ProducerSettings } from './log-producer.ts';

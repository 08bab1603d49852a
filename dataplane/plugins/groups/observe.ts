import type { AnyPlugin } from '../../sdk/index.ts';
import { fileLogger } from '../file-logger/index.ts';
import { httpLogger } from '../http-logger/index.ts';
import { kafkaLogger } from '../kafka-logger/index.ts';
import { kafkaProxy } from '../kafka-proxy/index.ts';
import { opentelemetry } from '../opentelemetry/index.ts';
import { prometheus } from '../prometheus/index.ts';

/** Plugins that report on requests, and the one for Kafka upstreams. */
export const observePlugins: AnyPlugin[] = [opentelemetry, kafkaProxy, prometheus, httpLogger, kafkaLogger, fileLogger];

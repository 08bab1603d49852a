import type { AnyPlugin } from '../../sdk/index.ts';
import { fileLogger } from '../file-logger/index.ts';
import { httpLogger } from '../http-logger/index.ts';
import { kafkaLogger } from '../kafka-logger/index.ts';
import { opentelemetry } from '../opentelemetry/index.ts';
import { prometheus } from '../prometheus/index.ts';

/** Plugins that report on requests. */
export const observePlugins: AnyPlugin[] = [opentelemetry, prometheus, httpLogger, kafkaLogger, fileLogger];

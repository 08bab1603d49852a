import { defineConfig } from 'vitest/config';
import endToEnd from '../vitest.config.ts';

export default defineConfig({ test: { ...endToEnd.test, include: ['e2e/add-ons/*.e2e.ts'] } });

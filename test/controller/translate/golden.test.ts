import { join } from 'node:path';
import { goldenTests } from '../../support/golden.ts';

goldenTests(join(import.meta.dirname, 'golden'));

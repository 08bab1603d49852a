import { fileURLToPath } from 'node:url';
import { goldenTests } from '../../../support/golden.ts';

goldenTests(fileURLToPath(new URL('golden', import.meta.url)));

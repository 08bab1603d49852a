import sluice from '../peers/sluice.mjs';
import plain from './plain.mjs';

export default {
  ...plain,
  description: 'one worker, and two with their primary, all on the one proxy core',
  variants: [
    { ...sluice, name: '1 worker' },
    { ...sluice, name: '2 workers', flags: ['--workers=2'] },
  ],
};

import h2load from '../generators/h2load.mjs';
import browser from './browser.mjs';

export default { ...browser, description: 'the same browser, over HTTP/2', generator: h2load };

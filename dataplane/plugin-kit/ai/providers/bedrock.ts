import { ConfigError } from '../../../sdk/index.ts';
import { without } from '../json.ts';
import { modelSegment } from './model-segment.ts';
import type { Provider } from './provider.ts';

export const bedrock: Provider = {
  host: (config) => `bedrock-runtime.${config.provider_conf?.region}.amazonaws.com`,
  protocols: () => ['bedrock-converse'],
  countsTokens: ['bedrock-converse'],
  pathOf({ model, isStreamed, countsTokens }, own) {
    const action = isStreamed ? '/converse-stream' : '/converse';
    if (own !== undefined) return own.replace(/\/converse(?:-stream)?$/, action);
    return `/model/${modelSegment(model)}${countsTokens ? '/count-tokens' : action}`;
  },
  check({ provider_conf: location, auth }) {
    if (!location?.region) throw new ConfigError('is required for bedrock', 'provider_conf.region');
    if (!auth.aws && !auth.header && auth.workload_identity !== 'aws') {
      throw new ConfigError('is required for bedrock, unless auth has an API key or a workload identity', 'auth.aws');
    }
  },
  finishBody: (body, _url, { protocol }) => (protocol === 'passthrough' ? body : without(body, 'model', 'stream')),
};

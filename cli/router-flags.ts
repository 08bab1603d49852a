import { DEFAULT_ROUTER_MODE, ROUTER_MODES, type RouterMode } from '../dataplane/model/router-mode.ts';
import { grouped, type ValueType, withDefault } from './flags.ts';

const routerMode: ValueType<RouterMode> = {
  placeholder: 'MODE',
  parse(given) {
    const mode = ROUTER_MODES.find((each) => each === given);
    if (mode === undefined) throw new Error(`expected one of ${ROUTER_MODES.join(', ')}, not ${JSON.stringify(given)}`);
    return mode;
  },
};

/** A data plane routes by it. The other commands need it to judge paths as the data plane will. */
export const ROUTER_FLAGS = grouped('As in APISIX', {
  router: withDefault(
    routerMode,
    DEFAULT_ROUTER_MODE,
    'radixtree_uri ranks paths before hosts; radixtree_uri_with_parameter also reads /users/:id',
  ),
});

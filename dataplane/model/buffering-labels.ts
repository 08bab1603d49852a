/**
 * Route labels that ask for buffering where no plugin does, with the value `on` or `off`. Ingress annotations become
 * these and not the plugins, because a data plane that predates the plugins would refuse the route during an upgrade,
 * while it passes over a label.
 */
export const REQUEST_BUFFERING_LABEL = 'sluice/request-buffering';
export const RESPONSE_BUFFERING_LABEL = 'sluice/response-buffering';

import { createSecureContext } from 'node:tls';
import { buildConnector } from 'undici';

const CONNECT_TIMEOUT_MS = 2000;

/** In PEM. */
export interface EtcdTls {
  ca?: string;
  cert?: string;
  key?: string;
}

/** Opens each connection with the latest certificates. Ones that are unreadable or half written leave the last in use. */
export function renewingConnector(first: EtcdTls = {}, readAgain = (): EtcdTls => first): buildConnector.connector {
  let inUse = JSON.stringify(first);
  let connector = buildConnector({ ...first, timeout: CONNECT_TIMEOUT_MS });
  return (target, connected) => {
    try {
      const latest = readAgain();
      if (JSON.stringify(latest) !== inUse && !Object.values(latest).includes('')) {
        createSecureContext(latest);
        connector = buildConnector({ ...latest, timeout: CONNECT_TIMEOUT_MS });
        inUse = JSON.stringify(latest);
      }
    } catch {
      // The next connection reads them again.
    }
    connector(target, connected);
  };
}

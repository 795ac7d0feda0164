import { once } from 'node:events';
import { Problem } from '@evidence-ingest/evidence';
import type { Env } from '@evidence-ingest/io';

const CALLBACK_PATH = '/auth/callback';
const WAIT_MINUTES = 5;

/** Over SSH, a browser would open on another screen than the user's, or could not reach this machine's loopback. */
export function hasBrowser(env: Env): boolean {
  if (env['SSH_CONNECTION'] || env['SSH_TTY']) return false;
  if (['darwin', 'win32'].includes(process.platform)) return true;
  return ['BROWSER', 'DISPLAY', 'WAYLAND_DISPLAY', 'WSL_DISTRO_NAME'].some((name) => env[name]);
}

/** If no browser starts, the user can still follow the address that was printed. */
export async function openBrowser(url: URL, { BROWSER: name }: Env): Promise<void> {
  const { open } = await import('../lazy/oidc.ts');
  await open(url.href, name ? { app: { name } } : {}).catch(() => undefined);
}

/** Listens on loopback while `start` sends the user away, and returns the address at which the browser comes back. */
export async function awaitRedirect(state: string, start: (redirectUri: string) => Promise<void>): Promise<URL> {
  // Importing it loads Node's whole fetch, which no other command should wait for.
  const { createServer } = await import('node:http');
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const address = server.address();
  // Sigstore's provider lets a public client come back to this name, on any port.
  const redirectUri = `http://localhost:${typeof address === 'object' ? (address?.port ?? 0) : 0}${CALLBACK_PATH}`;
  let timer: NodeJS.Timeout | undefined;
  try {
    return await new Promise((resolve, reject) => {
      const late = new Problem('signing_failed', `expected a login within ${WAIT_MINUTES} minutes, got none`, {
        remedy: 'Run pack again, and finish the login in the browser.',
      });
      timer = setTimeout(() => reject(late), WAIT_MINUTES * 60_000);
      server.on('request', ({ url = '' }, response) => {
        const target = URL.parse(url, redirectUri);
        // Any page or program may call this port. Only the answer to our own request ends the wait.
        if (target?.pathname !== CALLBACK_PATH || target.searchParams.get('state') !== state) {
          response.writeHead(404).end();
          return;
        }
        response.on('close', () => resolve(new URL(target.search, redirectUri)));
        response
          .writeHead(200, { 'content-type': 'text/plain' })
          .end('Close this page, and go back to the terminal.\n');
      });
      start(redirectUri).catch(reject);
    });
  } finally {
    clearTimeout(timer);
    server.close().closeAllConnections();
  }
}

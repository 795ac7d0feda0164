import { duration, list, secret, text, unsafeFlag } from './option.ts';

export const NETWORK_OPTIONS = {
  timeout: duration('How long to wait for a connection, for headers, or on a stalled body. 15s unless given.'),
};

export const REGISTRY_OPTIONS = {
  'github-token': secret(text('Sent to the GitHub API and to `ghcr.io`, and nowhere else.')),
  // A password may hold a comma, so only one that starts another entry separates.
  'registry-auth': secret(
    list("Entries of `host=user:password`. Docker's `config.json` is also read.", /\n|,(?=\s*[\w.:-]+=[^:,]*:)/),
  ),
  'plain-http': unsafeFlag('Reach registries without TLS.', 'registries are reached without TLS'),
};

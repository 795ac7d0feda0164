import { mismatch, Problem } from '@evidence-ingest/evidence';
import { Http, type Host } from '@evidence-ingest/io';
import type { ConnectionOptions } from '@evidence-ingest/options';
import { googleCredentials, NO_CREDENTIALS } from './credentials.ts';
import { gcsApi, type GcsApi } from './gcs-api.ts';

function checkCredentialOptions(options: ConnectionOptions): void {
  if (options['service-account'] !== undefined && options['workload-identity-provider'] === undefined) {
    throw new Problem('input_invalid', '--service-account: expected --workload-identity-provider with it, got none');
  }
  const cleartext = [options['sts-endpoint'], options['iam-endpoint']].find((endpoint) =>
    endpoint?.startsWith('http://'),
  );
  if (cleartext !== undefined) throw mismatch('input_invalid', 'a token endpoint', 'https://', cleartext);
}

async function connectGcs(options: ConnectionOptions, host: Host): Promise<GcsApi> {
  const endpoint = options['api-endpoint'] ?? 'https://storage.googleapis.com';
  const http = new Http(options.timeout);
  const credentials = endpoint.startsWith('http://') ? NO_CREDENTIALS : googleCredentials(options, http, host);
  // Get a token now, so that a refusal is reported once and not for each run.
  await credentials.headers();
  return gcsApi(endpoint, credentials, http, options);
}

/** Checks the credential options now, and returns a function that authenticates the first time that it is called. */
export function lazyGcsApi(options: ConnectionOptions, host: Host): () => Promise<GcsApi> {
  checkCredentialOptions(options);
  let api: Promise<GcsApi> | undefined;
  return () => (api ??= connectGcs(options, host));
}

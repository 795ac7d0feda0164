// The providers' SDKs are optional peers: they are not bundled, and are loaded only for a URI that needs one.
import { createPublicKey } from 'node:crypto';
import { errorCode, mismatch, Problem, quote, quoteError } from '@evidence-ingest/evidence';
import { libraryRemedy } from '@evidence-ingest/io';

const TIMEOUT_MS = 20_000;

interface Provider {
  /** The URIs are cosign's. */
  readonly uri: RegExp;
  readonly form: string;
  readonly packages: string;
  readonly fetch: (parts: readonly (string | undefined)[], endpoint: URL | undefined) => Promise<string>;
}

const toPem = (key: Parameters<typeof createPublicKey>[0]): string =>
  createPublicKey(key).export({ type: 'spki', format: 'pem' }).toString();

const google: Provider = {
  uri: /^gcpkms:\/\/(projects\/[^/]+\/locations\/[^/]+\/keyRings\/[^/]+\/cryptoKeys\/[^/]+)\/(?:cryptoKeyVersions|versions)\/(\d+)$/,
  form: 'gcpkms://projects/P/locations/L/keyRings/R/cryptoKeys/K/cryptoKeyVersions/N',
  packages: '@google-cloud/kms',
  async fetch([key = '', version = ''], endpoint) {
    const { KeyManagementServiceClient } = await import('@google-cloud/kms');
    const client = new KeyManagementServiceClient({
      fallback: true,
      ...(endpoint && { apiEndpoint: endpoint.hostname, port: Number(endpoint.port || 443) }),
    });
    await client.initialize();
    const [{ pem }] = await client.getPublicKey(
      { name: `${key}/cryptoKeyVersions/${version}` },
      { timeout: TIMEOUT_MS },
    );
    return toPem(pem ?? '');
  },
};

const aws: Provider = {
  uri: /^awskms:\/\/([^/]*)\/(.+)$/,
  form: 'awskms://[ENDPOINT]/KEY-ID, alias/NAME or ARN',
  packages: '@aws-sdk/client-kms',
  async fetch([host, id = ''], endpoint) {
    const { GetPublicKeyCommand, KMSClient } = await import('@aws-sdk/client-kms');
    const client = new KMSClient({
      endpoint: endpoint?.href ?? (host ? `https://${host}` : undefined),
      region: /^arn:[^:]+:kms:([^:]+):/.exec(id)?.[1],
    });
    const { PublicKey } = await client.send(new GetPublicKeyCommand({ KeyId: id }), {
      abortSignal: AbortSignal.timeout(TIMEOUT_MS),
    });
    return toPem({ key: Buffer.from(PublicKey ?? []), format: 'der', type: 'spki' });
  },
};

const azure: Provider = {
  uri: /^azurekms:\/\/([^/]+)\/([^/]+)(?:\/([^/]+))?$/,
  form: 'azurekms://VAULT.vault.azure.net/KEY[/VERSION]',
  packages: '@azure/keyvault-keys @azure/identity',
  async fetch([vault = '', name = '', version], endpoint) {
    const [{ KeyClient }, { DefaultAzureCredential }] = await Promise.all([
      import('@azure/keyvault-keys'),
      import('@azure/identity'),
    ]);
    const client = new KeyClient(endpoint?.href ?? `https://${vault}`, new DefaultAzureCredential());
    const { key } = await client.getKey(name, { version, abortSignal: AbortSignal.timeout(TIMEOUT_MS) });
    const [x, y, n, e] = [key?.x, key?.y, key?.n, key?.e].map(
      (part) => part && Buffer.from(part).toString('base64url'),
    );
    return toPem({ key: { kty: key?.kty?.replace('-HSM', ''), crv: key?.crv, x, y, n, e }, format: 'jwk' });
  },
};

const PROVIDERS = new Map([
  ['gcpkms', google],
  ['awskms', aws],
  ['azurekms', azure],
]);

/** Fetches only the public key. The signature is then verified here, like any other key's. */
export async function fetchKmsKey(uri: string, endpoint: string | undefined): Promise<string> {
  const provider = PROVIDERS.get(uri.slice(0, uri.indexOf(':')));
  if (!provider) throw mismatch('signer_mode_unsupported', 'KMS of --key', [...PROVIDERS.keys()], uri);
  const parts = provider.uri.exec(uri)?.slice(1);
  if (!parts) throw mismatch('input_invalid', '--key', provider.form, uri);
  try {
    return await provider.fetch(parts, endpoint === undefined ? undefined : new URL(endpoint));
  } catch (error) {
    const remedy =
      errorCode(error) === 'ERR_MODULE_NOT_FOUND'
        ? `Install the SDK beside evidence-ingest:\nnpm install ${provider.packages}`
        : libraryRemedy(error, 'Check the URI, and that your credentials may read the public key.');
    throw new Problem('kms_key_missing', `expected the public key of ${quote(uri)}, but: ${quoteError(error)}`, {
      remedy,
      cause: error,
    });
  }
}
